"""From an empty course to a class that can submit, step by step."""

from urllib.parse import urlsplit

import streamlit as st

from grading.classroom import Staff
from grading.store.settings import CourseSettings
from labs.pages.classroom.frame import counted, done, progress
from labs.pages.classroom.tables import link, show_rows, styled, with_note
from labs.parts.messages import plain, refusals
from labs.parts.site import is_loopback


def show_checklist(staff: Staff, *, demonstrating: bool) -> None:
    """Open until a student has joined, and gone once every step is taken."""
    course = staff.planning.course()
    students = [m for m in staff.people.members() if m.user.role == "student" and not m.user.simulated]
    joined = sum(member.status == "joined" for member in students)
    steps = [
        (
            course.settings != CourseSettings(),
            link("Name the course and set its time zone", "settings", tab="course"),
            f"Now: {course.settings.title}, {course.settings.time_zone}",
        ),
        (
            bool(course.lab_settings),
            link("Choose the labs and their dates", "settings"),
            "Until you do, every lab is open, with three attempts and no due date.",
        ),
        (
            bool(students),
            link("Import the roster", "people", tab="roster"),
            counted(len(students), "student") if students else "From Canvas, Moodle or a spreadsheet",
        ),
        (
            joined > 0,
            link("Hand out the join codes", "people", tab="codes"),
            f"{joined} of {len(students)} have joined" if students else "With a code, a student chooses a password.",
        ),
    ]
    finished = sum(taken for taken, *_ in steps)
    if finished == len(steps):
        return
    with st.expander(f"Getting started: {finished} of {len(steps)} steps", expanded=not (joined or demonstrating)):
        rows = (
            (with_note(step, note), styled("iv-pill green", "Done") if taken else styled("iv-pill", "To do"))
            for taken, step, note in steps
        )
        show_rows(("Step", "State"), rows)
        show_address()


def show_address() -> None:
    address = urlsplit(st.context.url or "")
    if is_loopback(address.hostname or "localhost"):
        st.caption(
            "Students need this server's name or public address. If you started it with neither `--host` nor a proxy, "
            "only this computer can reach it."
        )
    else:
        st.caption(plain(f"Students join at {address.scheme}://{address.netloc}/signin/join"))


def offer_demonstration(staff: Staff) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        pressed = st.button("Make a demonstration class", icon=":material/science:")
        st.caption("Simulated students with marked work in three labs, to try these pages on. One click removes them.")
    if pressed:
        with refusals():
            with progress("Simulating students") as advance:
                students = staff.demonstration.create(on_progress=advance)
            done(f"{counted(len(students), 'simulated student')} enrolled.")


def offer_removal(staff: Staff, simulated: int) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="card-prediction"):
        st.markdown(
            f":orange[:material/science:] {counted(simulated, 'simulated student')} in this class.", width="stretch"
        )
        pressed = staff.user.role == "instructor" and st.button("Remove the demonstration class", type="tertiary")
    if pressed:
        with refusals():
            done(f"{counted(staff.demonstration.remove(), 'simulated student')} removed.")
