"""Concept questions: a choice, or a written answer."""

from functools import partial

import streamlit as st

from exercises.lab import Question
from labs.pages.lab import attaching
from labs.pages.lab.fields import Field
from labs.parts.notebook.work import Notebook


def show_question(notebook: Notebook, question: Question, *, disabled: bool = False) -> None:
    if question.attach:
        attaching.show(notebook, question)
    else:
        _show_field(notebook, question, disabled)


@st.fragment
def _show_field(notebook: Notebook, question: Question, disabled: bool) -> None:
    field = Field(
        notebook,
        "response",
        question.id,
        read=lambda draft: draft.responses.get(question.id, ""),
        save=partial(notebook.workspace.save_response, notebook.lab.id, question.id),
        options=question.options,
    )
    st.markdown(question.prompt)
    if question.is_written:
        st.text_area(
            question.prompt,
            field.text,
            label_visibility="collapsed",
            placeholder="A few sentences, in your own words.",
            height=130,
            **field.wiring,
        )
    else:
        field.show_options(question.prompt, disabled=disabled)
    field.show_notes()
