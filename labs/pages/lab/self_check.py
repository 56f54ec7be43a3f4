"""A learner with no instructor holds their written answer against its rubric."""

from functools import partial

import streamlit as st

from exercises.lab import Question
from grading.store import ResultItem
from labs.pages.lab.saving import attempt, show_if_unsaved, widget_key
from labs.parts.notebook.work import Notebook
from labs.parts.verdicts import marks


def show_badge(notebook: Notebook, question: Question, item: ResultItem) -> None:
    if not item.typed.strip():
        st.badge("Still to write", color="orange", icon=":material/edit_note:")
    elif ticked := notebook.ticked(question, item.typed):
        earned = marks(question.points_for(ticked), question.max_points)
        st.badge(f"Your own check · {earned}", color="blue", icon=":material/checklist:")
    else:
        st.badge("Still to check", color="orange", icon=":material/checklist:")


def show_rubric(notebook: Notebook, question: Question, item: ResultItem) -> None:
    ticked = notebook.ticked(question, item.typed)
    key = widget_key(notebook.lab.id, "rubric", question.id)

    def tick(number: int) -> None:
        attempt(key, partial(notebook.tick, question, item.typed), ticked ^ {number})

    st.markdown("**Check it yourself.** Tick each point that your answer makes.")
    for number, criterion in enumerate(question.rubric):
        box = f"{key}/{number}/{hash(item.typed)}"
        st.checkbox(criterion.text, number in ticked, key=box, on_change=tick, args=(number,))
    show_if_unsaved(key)
