"""What a lab is for, and what it will ask."""

import streamlit as st

from labs.pages.lab.own_bench import show_left_out
from labs.parts.messages import plain
from labs.parts.notebook.work import Notebook
from solver.notation import counted


def show(notebook: Notebook) -> None:
    lab = notebook.lab
    left, right = st.columns([3, 2], gap="large")
    with left:
        with st.container(key="lead"):
            st.markdown(lab.aim)
        st.header("By the end you can", anchor=False)
        st.markdown("\n".join(f"- {objective}" for objective in lab.objectives))
    with right, st.container(key="card-plan", gap="xsmall"):
        st.markdown("**What you will measure**")
        st.markdown("\n".join(f"- {plain(n.title)}{' (optional)' if n.optional else ''}" for n in lab.measurements))
        st.markdown("**What you need**")
        if lab.as_written and not lab.out_of_reach:
            st.markdown(plain(f"The bench: {lab.own_bench}. The simulated rig works too."))
        else:
            st.markdown("Nothing but this page: the rig is simulated. A real rig or a file of your own works too.")
        st.markdown("**What you hand in**")
        questions = f" and {counted(len(lab.questions), 'question')}" if lab.questions else ""
        fit = " a fit by hand," if lab.hand_fit else ""
        st.markdown(f"Your data,{fit} {counted(len(lab.answers), 'value')}{questions}. Everything is saved as you go.")
        show_left_out(lab)
    if lab.source:
        st.caption(f"Source: {lab.source}")
