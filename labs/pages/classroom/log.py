"""What the staff have done."""

import streamlit as st

from grading.classroom import Staff
from grading.store.settings import local_time
from labs.pages.classroom.frame import choose_section
from labs.pages.classroom.tables import show_rows, with_note
from labs.pages.classroom.wording import person

SHOWN = 300


def show(staff: Staff) -> None:
    course = staff.planning.course()
    titles = {lab.id: lab.title for lab in course.labs()}
    people = {member.user.id: person(member.user) for member in staff.people.members()}
    st.title("Log", anchor=False)
    with st.container(horizontal=True):
        user_id = st.selectbox("About", list(people), None, people.__getitem__, placeholder="Anybody", width=320)
        lab_id = st.selectbox("Lab", list(titles), None, titles.__getitem__, placeholder="Any", width=320)
        section = choose_section(staff)
    entries = staff.overview.log(user_id=user_id, lab_id=lab_id, section=section, limit=SHOWN)
    rows = (
        (
            with_note(entry.actor, local_time(entry.at, course.settings.time_zone)),
            with_note(entry.action.capitalize(), entry.detail),
            person(entry.about) if entry.about else "",
            titles.get(entry.lab or "", entry.lab or ""),
        )
        for entry in entries
    )
    show_rows(("Who and when", "What", "About", "Lab"), rows)
    if len(entries) == SHOWN:
        st.caption(f"The latest {SHOWN}. Narrow it down, or run `ivlab course log` for more.")
