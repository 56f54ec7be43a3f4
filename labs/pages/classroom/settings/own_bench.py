"""The description of the bench by which the class's real measurements are marked."""

import streamlit as st

from exercises.bench import Bench
from grading.classroom import Staff
from labs.pages.classroom.frame import done
from labs.parts.own_bench import show_bench_form


def show(staff: Staff) -> None:
    def save(bench: Bench | None) -> None:
        staff.planning.change_course(bench=bench)
        done("Saved. Work that is already handed in keeps its marks until you regrade it.")

    course = staff.planning.course()
    st.markdown("Say once what your students measure with. Checklists, prompts and tolerances follow in every lab.")
    show_bench_form(course.settings.bench, course.assigned_labs(), save)
