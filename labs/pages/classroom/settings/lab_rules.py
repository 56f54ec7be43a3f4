"""Each lab's dates, attempts and feedback, and the exceptions for single students."""

from collections.abc import Mapping
from datetime import datetime, time
from typing import Any
from zoneinfo import ZoneInfo

import streamlit as st

from exercises.lab import Lab
from grading.classroom import Staff
from grading.store.rules import NO_EXTENSION
from grading.store.settings import Course, LabSettings, local_time
from labs.pages.classroom.frame import choose_lab, counted, done
from labs.pages.classroom.tables import Html, link, show_rows, with_note
from labs.pages.classroom.wording import person
from labs.parts.messages import plain, refusals, show_warnings

_FEEDBACK = {"on_submission": "On submission", "after_due": "After the due date", "withheld": "Withheld"}
_SOLUTIONS = {**_FEEDBACK, "after_last_attempt": "After the last attempt"}
_COUNTS = {"best": "The best", "last": "The last"}
_START, _END = time(0, 0), time(23, 59)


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
    note = f"{attempts} · weight {settings.weight:g}{opens}" if settings.assigned else "Not part of the course"
    due = f"{settings.due.astimezone(zone):%d %b, %H:%M}" if settings.due and settings.assigned else "–"
    return with_note(link(lab.title, "settings", lab=lab.id), note), due


def _moment(place: str, label: str, saved: datetime | None, zone: str, usual: time) -> datetime | None:
    """A date and a time on the course's clock. Left alone, the saved moment stays, to the second."""
    shown = saved.astimezone(ZoneInfo(zone)).replace(tzinfo=None, second=0, microsecond=0) if saved else None
    key = _starting_at(f"{place}/{label}", shown.date() if shown else None)
    day = st.date_input(label, None, format="YYYY-MM-DD", width=165, key=key)
    hour = st.time_input(f"{label} at", shown.time() if shown else usual, step=60, width=100)
    given = datetime.combine(day, hour or usual) if day else None
    return saved if given == shown else given


def _choice(label: str, words: Mapping[str, str], saved: str) -> str:
    return st.selectbox(label, list(words), list(words).index(saved), words.__getitem__)


def _show_rules(staff: Staff, course: Course, lab: Lab) -> None:
    saved, zone = course.of(lab.id), course.settings.time_zone
    own: dict[str, Any] = {}
    with st.form(f"rules-{lab.id}", enter_to_submit=False):
        own["assigned"] = st.toggle("Part of the course", saved.assigned)
        with st.container(horizontal=True):
            own["opens"] = _moment(lab.id, "Opens", saved.opens, zone, _START)
            own["due"] = _moment(lab.id, "Due", saved.due, zone, _END)
        st.caption(plain(f"In {zone}. Without dates, the lab is open now and never late."))
        shared = _ask_rules(lab.id, saved)
        own["weight"] = st.number_input("Weight in the total", 0.0, value=float(saved.weight), format="%g", width=150)
        everywhere = st.checkbox("Use these rules in every lab, apart from dates and weight")
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            pressed = st.form_submit_button("Save the rules", type="primary")
            st.html(link("Tolerances and marks", "regrade", lab=lab.id).markup, width="content")
        if pressed:
            with refusals():
                staff.planning.change_lab(lab.id, **own, **shared)
                for other in course.labs() if everywhere else ():
                    staff.planning.change_lab(other.id, **shared)
                done(f"The rules of {'every lab' if everywhere else lab.title} are saved.")
    show_warnings(_surprises(saved))


def _ask_rules(lab_id: str, saved: LabSettings) -> dict[str, Any]:
    rules: dict[str, Any] = {}
    with st.container(horizontal=True):
        key = _starting_at(f"{lab_id}/attempts", saved.attempts)
        rules["attempts"] = st.number_input("Attempts", 1, value=None, placeholder="Unlimited", key=key)
        rules["counts"] = _choice("Which attempt counts", _COUNTS, saved.counts)
    with st.container(horizontal=True):
        penalty = st.number_input("Late penalty, % per day begun", 0.0, 100.0, 100.0 * saved.late_penalty, format="%g")
        rules["late_penalty"] = round(penalty / 100, 9)
        key, label = _starting_at(f"{lab_id}/late-days", saved.late_days), "Days that late work is accepted"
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


def _starting_at(place: str, saved: object) -> str:
    """A key that holds the saved value: Streamlit lets a field be emptied only if it has no default."""
    key = f"rule/{place}/{saved}"
    st.session_state.setdefault(key, saved)
    return key


def _surprises(settings: LabSettings) -> list[str]:
    notes = []
    if settings.due is None and "after_due" in (settings.feedback, settings.solutions):
        what = "marks and feedback" if settings.feedback == "after_due" else "worked solutions"
        notes.append(f"This lab has no due date yet, so its {what} stay hidden.")
    if settings.solutions == settings.feedback == "on_submission" and settings.attempts != 1:
        notes.append("Students see the solutions and can then submit again. That suits practice only.")
    return notes


def show_extensions(staff: Staff) -> None:
    course = staff.planning.course()
    zone = course.settings.time_zone
    lab = choose_lab(course.assigned_labs() or course.labs())
    students = {m.user.id: m.user for m in staff.people.members() if m.user.role == "student"}
    granted = {user.id: extension for user, extension in staff.planning.extensions(lab.id)}
    with st.container(key="two-sides"):
        listing, granting = st.columns([3, 2], gap="large")
    with listing:
        due = course.of(lab.id).due
        st.caption(plain(f"For everybody else: {f'due {local_time(due, zone)}' if due else 'no due date'}."))
        rows = (
            (
                person(students[key]),
                local_time(one.due, zone) if one.due else "–",
                one.extra_attempts,
                "Yes" if one.excused else "–",
            )
            for key, one in granted.items()
            if key in students
        )
        show_rows(("Student", "Due", "Extra attempts", "Excused"), rows)
    with granting, st.container(key="card-extension"):
        user_id = st.selectbox("Student", list(students), None, lambda key: person(students[key]))
        if user_id is None:
            st.caption("An extension granted after a late submission lifts its penalty.")
            return
        saved = granted.get(user_id, NO_EXTENSION)
        with st.form(f"extension-{lab.id}-{user_id}", border=False), refusals():
            with st.container(horizontal=True):
                own_due = _moment(f"{lab.id}/{user_id}", "Due", saved.due, zone, _END)
            extra = st.number_input("Extra attempts", 0, 1000, saved.extra_attempts)
            excused = st.checkbox("Excused: the lab is left out of their total", saved.excused)
            with st.container(horizontal=True):
                grant = st.form_submit_button("Grant", type="primary")
                withdraw = st.form_submit_button("Take away", disabled=user_id not in granted)
            if grant:
                staff.planning.extend(user_id, lab.id, due=own_due, extra_attempts=extra, excused=excused)
                done("The extension is saved.")
            if withdraw:
                staff.planning.extend(user_id, lab.id)
                done("The extension is taken away.")
