"""More time or attempts for single students."""

import streamlit as st

from exercises.lab import Lab
from grading.classroom import Staff
from grading.store import User
from grading.store.rules import NO_EXTENSION, Extension
from grading.store.settings import Course, local_time
from labs.pages.classroom.frame import choose_lab, choose_section, done
from labs.pages.classroom.settings.fields import DAY_END, ask_moment
from labs.pages.classroom.tables import show_rows
from labs.pages.classroom.wording import person
from labs.parts.messages import plain, refusals, show_warnings


def show(staff: Staff) -> None:
    course = staff.planning.course()
    zone = course.settings.time_zone
    with st.container(horizontal=True):
        lab = choose_lab(course.assigned_labs() or course.labs())
        section = choose_section(staff)
    students = {m.user.id: m.user for m in staff.people.members(section) if m.user.role == "student"}
    granted = {user.id: extension for user, extension in staff.planning.extensions(lab.id)}
    with st.container(key="two-sides"):
        listing, granting = st.columns([3, 2], gap="large")
    with listing:
        due = course.of(lab.id, section or "").due
        apart = ", unless their section has its own" if course.of(lab.id).sections and not section else ""
        st.caption(plain(f"For everybody else: {f'due {local_time(due, zone)}' if due else 'no due date'}{apart}."))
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
        else:
            _show_form(staff, course, lab, students[user_id], granted.get(user_id, NO_EXTENSION))


def _show_form(staff: Staff, course: Course, lab: Lab, student: User, saved: Extension) -> None:
    rules = staff.planning.rules(lab.id).get(student)
    has_solutions = rules is not None and rules.has_solutions
    if has_solutions:
        show_warnings(["This student has been shown the solutions, and could copy them into another attempt."])
    with st.form(f"extension-{lab.id}-{student.id}", border=False), refusals():
        with st.container(horizontal=True):
            due = ask_moment(f"{lab.id}/{student.id}", "Due", saved.due, course.settings.time_zone, DAY_END)
        extra = st.number_input("Extra attempts", 0, 1000, saved.extra_attempts)
        excused = st.checkbox("Excused: the lab is left out of their total", saved.excused)
        renew = st.checkbox(
            "Give a new specimen",
            has_solutions,
            help="If they can then submit, their draft is emptied and they measure another simulated device. Data that "
            "they have handed in before are refused. The questions stay the same.",
        )
        if course.of(lab.id).teamwork == "joint":
            st.caption("Their partners get the same date, attempts and specimen.")
        with st.container(horizontal=True):
            grant = st.form_submit_button("Grant", type="primary")
            withdraw = st.form_submit_button("Take away", disabled=saved == NO_EXTENSION)
        if grant:
            staff.planning.extend(
                student.id, lab.id, due=due, extra_attempts=extra, excused=excused, new_specimen=renew
            )
            after = staff.planning.rules(lab.id).get(student)
            done(f"The extension is saved{', with a new specimen' if renew and after and after.can_submit else ''}.")
        if withdraw:
            staff.planning.extend(student.id, lab.id)
            done("The extension is taken away.")
