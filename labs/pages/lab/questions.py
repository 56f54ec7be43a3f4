"""Concept questions: a choice, or a written answer."""

from functools import partial

import streamlit as st

from exercises.lab import Question
from labs.pages.lab.saving import latest, saver, show_if_unsaved, widget_key
from labs.parts.notebook.work import Notebook


@st.fragment
def show_question(notebook: Notebook, question: Question, *, disabled: bool = False) -> None:
    key = widget_key(notebook.lab.id, "response", question.id)
    stored = latest(key, notebook.draft.responses.get(question.id, ""))
    save = saver(key, partial(notebook.workspace.save_response, notebook.lab.id, question.id))
    st.markdown(question.prompt)
    if question.is_written:
        st.text_area(
            question.prompt,
            stored,
            key=key,
            on_change=save,
            label_visibility="collapsed",
            placeholder="A few sentences, in your own words.",
            height=130,
        )
    else:
        options = list(question.options)
        st.radio(
            question.prompt,
            options,
            index=options.index(stored) if stored in options else None,
            format_func=question.options.__getitem__,
            key=key,
            on_change=save,
            disabled=disabled,
            label_visibility="collapsed",
        )
    show_if_unsaved(key)
