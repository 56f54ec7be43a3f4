"""Starting the next term's course from this one."""

from datetime import timedelta
from pathlib import Path

import streamlit as st

from grading.classroom import Staff
from grading.classroom.course.terms import A_YEAR, first_date
from hardware.data_folder import data_folder
from labs.parts.messages import plain, refusals, show_warnings


def show(staff: Staff) -> None:
    course = staff.planning.course()
    first = first_date(course)
    st.markdown(
        "The new course has this one's settings, labs, marks per item, rubrics and kept comments. "
        "It has no accounts, groups or work. This course stays as it is.",
        width=640,
    )
    with st.form("next-term", width=640):
        title = st.text_input("Title of the new course", course.settings.title, max_chars=200)
        days = A_YEAR
        if first:
            label = f"The earliest date is {first:%a %d %b %Y}. Move it to"
            start = st.date_input(label, first + timedelta(days=A_YEAR), format="YYYY-MM-DD")
            days = (start - first).days
            st.caption("All other dates move by as many days, and keep their time of day.")
        folder = st.text_input("A new folder on the server", f"{data_folder()}-next").strip()
        if not st.form_submit_button("Start the next term", type="primary"):
            return
    if not Path(folder).expanduser().is_absolute():
        show_warnings(["Give the folder's whole path."])
        return
    with refusals():
        made = staff.terms.start_next(Path(folder), days=days, title=title.strip())
        st.success(plain(f"{made.settings.title} is ready. On the server, start it with:"), width=640)
        st.code(f'ivlab serve --classroom --data-dir "{folder}"', language=None, wrap_lines=True, width=640)
        st.caption(
            "Add your usual options, and another port while this course still runs. It prints a one-time secret."
        )
