"""Asking the staff to look at one mark again, and their reply."""

import streamlit as st

from grading.store import Result, ResultItem
from grading.store.marks import key_of
from grading.store.second_looks import SecondLook
from labs.parts.messages import plain, refusals
from labs.parts.notebook.work import Notebook


def show_exchange(look: SecondLook) -> None:
    reply = f":blue[:material/forum: The reply:] {plain(look.reply)}" if look.reply else ":gray[No reply yet.]"
    st.markdown(f":gray[You asked for a second look:] {plain(look.request)}  \n{reply}")


def offer(notebook: Notebook, result: Result, item: ResultItem) -> None:
    """Once for each item, and only where marks were lost."""
    if item.verdict in ("needs_review", "missing") or item.points >= item.max_points:
        return
    key = f"second-look/{result.id}/{key_of(item)}"
    if st.button("Ask for a second look", key=key, type="tertiary", icon=":material/forum:"):
        _ask(notebook, result, item, key)


@st.dialog("A second look")
def _ask(notebook: Notebook, result: Result, item: ResultItem, key: str) -> None:
    st.markdown(f"**{plain(item.title)}**")
    with st.form(f"{key}/form", border=False):
        request = st.text_area("What do you think was overlooked? You can ask once.", key=f"{key}/request")
        if st.form_submit_button("Ask", type="primary"):
            with refusals():
                notebook.workspace.ask_for_second_look(notebook.lab.id, result.id, key_of(item), request)
                st.rerun()
