"""Importing a class list: the file, which column is which, and what would change."""

import streamlit as st

from grading.classroom import Roster, Staff, read_roster
from grading.classroom.accounts.enrolment import Action, RosterPlan
from grading.classroom.accounts.roster_file import FIELDS
from grading.classroom.course.planning import moving_students
from labs.pages.classroom.frame import counted, done
from labs.pages.classroom.people.join_codes import remember_codes
from labs.pages.classroom.tables import show_rows, styled, with_note
from labs.pages.classroom.wording import person
from labs.parts.messages import plain, show_warnings

PREVIEWED = 200
_ACTIONS: dict[Action, tuple[str, str]] = {
    "skip": ("Skipped", "red"),
    "update": ("Updated", "blue"),
    "add": ("New", "green"),
    "keep": ("No change", ""),
}


def show(staff: Staff) -> None:
    file = st.file_uploader("A gradebook export from Canvas or Moodle, or any class list as CSV or a workbook")
    if file is None:
        st.caption("You see a preview first. Importing a newer list later adds and updates, and removes nobody.")
        return
    roster = read_roster(file.getvalue())
    if len(roster.sheets) > 1 and (sheet := st.selectbox("Another sheet", roster.sheets, None, width=300)):
        roster = read_roster(file.getvalue(), sheet=sheet)
    st.header("Which column is which", anchor=False)
    st.caption(plain(" ".join([f"Read as a {roster.kind} list of {counted(len(roster.rows), 'row')}.", *roster.notes])))
    roster = _mapped(roster, file.file_id)
    plan = staff.people.preview_roster(roster)
    if _confirmed(plan):
        with moving_students(staff.planning) as warnings:
            staff.people.import_roster(roster)
        waiting = [m.user for m in staff.people.members() if m.status == "no code" and m.user.role == "student"]
        remember_codes(staff.people.issue_codes([user.id for user in waiting if not user.simulated]))
        st.query_params["tab"] = "codes"
        done(f"{counted(plan.count('add'), 'student')} added, {plan.count('update')} updated.", warnings)
    _show_plan(plan)


def _mapped(roster: Roster, file_id: str) -> Roster:
    with st.container(key="controls-columns"):
        columns = {
            field: st.selectbox(
                label,
                [None, *range(len(roster.headings))],
                roster.mapping.get(field, -1) + 1,
                lambda position: "(none)" if position is None else roster.headings[position],
                key=f"column/{file_id}/{hash(roster.headings)}/{field}",
                placeholder="(none)",
            )
            for field, label in FIELDS.items()
        }
    return roster.mapped(**columns)


def _confirmed(plan: RosterPlan) -> bool:
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        counts = (f"{plan.count(action)} {_ACTIONS[action][0].lower()}" for action in _ACTIONS if plan.count(action))
        st.header(f"Preview: {', '.join(counts) or 'nobody'}", anchor=False, width="content")
        nothing = not (plan.count("add") or plan.count("update"))
        return st.button("Import and make join codes", type="primary", disabled=nothing)


def _show_plan(plan: RosterPlan) -> None:
    if absent := [person(user) for user in plan.absent if not user.simulated]:
        names = ", ".join(absent[:10]) + (f" and {len(absent) - 10} more" if len(absent) > 10 else "")
        show_warnings([f"Not in this file, but staying in the course: {names}"])
    lines = sorted(plan.lines, key=lambda line: list(_ACTIONS).index(line.action))
    rows = (
        (
            line.entry.row,
            with_note(styled(f"iv-pill {_ACTIONS[line.action][1]}", _ACTIONS[line.action][0]), line.reason),
            *(line.entry.username, line.entry.name, line.entry.email, line.entry.student_id, line.entry.section),
        )
        for line in lines[:PREVIEWED]
    )
    show_rows(("Row", "Outcome", "Username", "Name", "E-mail address", "Number", "Section"), rows, kind="tall")
    if len(lines) > PREVIEWED:
        st.caption(f"The first {PREVIEWED} of {len(lines):,} rows, those with a problem first.")
