"""The bench of a learner who works alone. A class's is among the instructor's settings."""

import streamlit as st

from exercises.bench import Bench
from labs.parts import visitor
from labs.parts.own_bench import show_bench_form


def show() -> None:
    workspace = visitor.current().workspace

    def save(bench: Bench | None) -> None:
        workspace.save_bench(bench)
        st.session_state["bench-saved"] = True
        st.rerun()

    if st.session_state.pop("bench-saved", False):
        st.toast("Saved.", icon=":material/check_circle:")
    st.title("Our bench", anchor=False)
    st.markdown("Say once what you measure with, and each lab asks only for what that can give.")
    show_bench_form(workspace.bench(), workspace.labs(), save)
