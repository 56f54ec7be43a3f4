"""Each lab's dates, attempts and feedback, and the dates of each section."""

from collections.abc import Mapping
from typing import Any
from zoneinfo import ZoneInfo

import streamlit as st

from exercises.lab import Lab
from grading.classroom import Staff
from grading.classroom.course.planning import reopened
from grading.classroom.course.wording import TEAMWORK
from grading.store import Rules, User
from grading.store.settings import Course, LabSettings, SectionRules
from labs.pages.classroom.frame import choose_lab, counted, done
from labs.pages.classroom.settings.fields import DAY_END, DAY_START, ask_moment, starting_at
from labs.pages.classroom.tables import Html, link, show_rows, with_note
from labs.parts.messages import plain, refusals, show_warnings

_FEEDBACK = {"on_submission": "On submission", "after_due": "After the due date", "withheld": "Withheld"}
_SOLUTIONS = {**_FEEDBACK, "after_last_attempt": "After the last attempt"}
_COUNTS = {"best": "The best", "last": "The last"}


def show_labs(staff: Staff) -> None:
    course = staff.planning.course()
    labs = course.labs()
    with st.container(key="two-sides"):
        listing, rules = st.columns([2, 3], gap="large")
    with rules:
        _show_rules(staff, course, choose_lab(labs))
    with listing:
        show_rows(("Lab", "Due"), (_summary(course, lab) for lab in labs))
        with st.popover("Choose the labs of the course"), st.form("assigned", border=False):
            chosen = {lab.id: st.checkbox(plain(lab.title), course.of(lab.id).assigned) for lab in labs}
            if st.form_submit_button("Save the choice"):
                for lab_id, assigned in chosen.items():
                    staff.planning.change_lab(lab_id, assigned=assigned)
                done(f"The course has {counted(sum(chosen.values()), 'lab')}.")


def _summary(course: Course, lab: Lab) -> tuple[Html, str]:
    settings, zone = course.of(lab.id), ZoneInfo(course.settings.time_zone)
    attempts = "unlimited attempts" if settings.attempts is None else counted(settings.attempts, "attempt")
    opens = f" · opens {settings.opens.astimezone(zone):%d %b}" if settings.opens else ""
    note = f"{attempts} · weight {settings.weight:g}{opens}"
    note += " · in groups" * (settings.teamwork != "alone") + " · sections differ" * bool(settings.sections)
    if not settings.assigned:
        note = "New, and not yet part of the course" if course.is_new(lab.id) else "Not part of the course"
    due = f"{settings.due.astimezone(zone):%d %b, %H:%M}" if settings.due and settings.assigned else "–"
    return with_note(link(lab.title, "settings", lab=lab.id), note), due


def _choice(label: str, words: Mapping[str, str], saved: str) -> str:
    return st.selectbox(label, list(words), list(words).index(saved), words.__getitem__)


def _show_rules(staff: Staff, course: Course, lab: Lab) -> None:
    saved, zone = course.of(lab.id), course.settings.time_zone
    own: dict[str, Any] = {}
    with st.form(f"rules-{lab.id}", enter_to_submit=False):
        own["assigned"] = st.toggle("Part of the course", saved.assigned)
        with st.container(horizontal=True):
            own["opens"] = ask_moment(lab.id, "Opens", saved.opens, zone, DAY_START)
            own["due"] = ask_moment(lab.id, "Due", saved.due, zone, DAY_END)
        st.caption(plain(f"In {zone}. Without dates, the lab is open now and never late."))
        shared = _ask_rules(lab.id, saved)
        with st.container(horizontal=True):
            own["teamwork"] = _choice("Students work", TEAMWORK, saved.teamwork)
            own["weight"] = st.number_input(
                "Weight in the total", 0.0, value=float(saved.weight), format="%g", width=150
            )
        everywhere = st.checkbox("Use these rules in every lab, apart from dates, groups and weight")
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            pressed = st.form_submit_button("Save the rules", type="primary")
            st.html(link("Tolerances and marks", "regrade", lab=lab.id).markup, width="content")
        if pressed:
            with refusals():
                before = staff.planning.rules(lab.id)
                staff.planning.change_lab(lab.id, **own, **shared)
                _note_reopening(staff, lab, before)
                for other in course.labs() if everywhere else ():
                    staff.planning.change_lab(other.id, **shared)
                done(f"The rules of {'every lab' if everywhere else lab.title} are saved.")
    show_warnings([*st.session_state.pop("reopened", ()), *_surprises(saved)])
    if saved.teamwork != "alone" and not course.settings.group_size and not staff.groups.all():
        st.html(
            link("There are no groups yet, so everybody works alone. Form them here.", "people", tab="groups").markup
        )
    _show_sections(staff, course, lab)


def _note_reopening(staff: Staff, lab: Lab, before: Mapping[User, Rules]) -> None:
    if students := reopened(before, staff.planning.rules(lab.id)):
        names = ", ".join(student.name for student in students[:10]) + (" and others" if len(students) > 10 else "")
        st.session_state["reopened"] = [
            f"{counted(len(students), 'student')} who had been shown the solutions can now submit again: {names}. "
            "Set the rule back, or give each a new specimen under Extensions."
        ]


def _show_sections(staff: Staff, course: Course, lab: Lab) -> None:
    saved, zone = course.of(lab.id).sections, course.settings.time_zone
    sections = sorted({*staff.people.sections(), *saved})
    if len(sections) < 2 and not saved:
        return
    with st.expander("Dates for each section", expanded=bool(saved)), st.form(f"sections-{lab.id}", border=False):
        st.caption("A date left empty is the lab's own.")
        dates = {}
        for section in sections:
            rules, place = saved.get(section, SectionRules()), f"{lab.id}/section/{section}"
            others = rules.model_dump(exclude={"opens", "due"}, exclude_none=True)
            also = f" :gray[(also its own {', '.join(others).replace('_', ' ')})]" if others else ""
            st.markdown(f"**{plain(section)}**{also}")
            with st.container(horizontal=True):
                opens = ask_moment(place, "Opens", rules.opens, zone, DAY_START)
                dates[section] = {"opens": opens, "due": ask_moment(place, "Due", rules.due, zone, DAY_END)}
        if st.form_submit_button("Save the sections' dates"):
            with refusals():
                before = staff.planning.rules(lab.id)
                for section, given in dates.items():
                    staff.planning.change_section(lab.id, section, **given)
                _note_reopening(staff, lab, before)
                done("The sections' dates are saved.")


def _ask_rules(lab_id: str, saved: LabSettings) -> dict[str, Any]:
    rules: dict[str, Any] = {}
    with st.container(horizontal=True):
        key = starting_at(f"{lab_id}/attempts", saved.attempts)
        rules["attempts"] = st.number_input("Attempts", 1, value=None, placeholder="Unlimited", key=key)
        rules["counts"] = _choice("Which attempt counts", _COUNTS, saved.counts)
    with st.container(horizontal=True):
        penalty = st.number_input("Late penalty, % per day begun", 0.0, 100.0, 100.0 * saved.late_penalty, format="%g")
        rules["late_penalty"] = round(penalty / 100, 9)
        key, label = starting_at(f"{lab_id}/late-days", saved.late_days), "Days that late work is accepted"
        rules["late_days"] = st.number_input(label, 0, value=None, placeholder="Any number", key=key)
    with st.container(horizontal=True):
        rules["feedback"] = _choice("Marks and feedback are shown", _FEEDBACK, saved.feedback)
        rules["solutions"] = _choice("Worked solutions are shown", _SOLUTIONS, saved.solutions)
    rules["workbench"] = st.toggle("Allow the workbench while this lab can be submitted", saved.workbench)
    rules["comparisons"] = st.toggle(
        "Compare the devices as soon as a student can submit no more",
        saved.comparisons,
        help="Otherwise the comparison comes with the solutions. It gives answers away, so it never comes sooner.",
    )
    return rules


def _surprises(settings: LabSettings) -> list[str]:
    notes = []
    undated = settings.due is None and not any(rules.due for rules in settings.sections.values())
    if undated and "after_due" in (settings.feedback, settings.solutions):
        what = "marks and feedback" if settings.feedback == "after_due" else "worked solutions"
        notes.append(f"This lab has no due date yet, so its {what} stay hidden.")
    if (
        settings.feedback == "after_due"
        and settings.late_days != 0
        and not settings.late_penalty
        and settings.attempts != 1
    ):
        notes.append("Students see their feedback at the due date, and can then submit late at no cost.")
    if settings.solutions == settings.feedback == "on_submission" and settings.attempts != 1:
        notes.append("Students see the solutions and can then submit again. That suits practice only.")
    return notes
