"""A learner with no instructor holds their written answer against its rubric."""

from functools import partial

import streamlit as st

from exercises.lab import Question
from grading.store import ResultItem
from labs.pages.lab.saving import attempt, show_if_unsaved, widget_key
from labs.parts.notebook.work import Notebook
from labs.parts.verdicts import marks


@st.fragment
def show_rubric(notebook: Notebook, question: Question, item: ResultItem) -> None:
    ticked = notebook.ticked(question, item.typed)
    key = widget_key(notebook.lab.id, "rubric", question.id)

    def tick(number: int) -> None:
        attempt(key, partial(notebook.tick, question, item.typed), ticked ^ {number})

    st.markdown("**Check it yourself.** Tick each point that your answer makes.")
    for number, criterion in enumerate(question.rubric):
        box = f"{key}/{number}/{hash(item.typed)}"
        st.checkbox(criterion.text, number in ticked, key=box, on_change=tick, args=(number,))
    if ticked:
        earned = question.points_for(ticked)
        st.caption(f"By your own check: {marks(earned, question.max_points)}. These are not added to your marks.")
    show_if_unsaved(key)
