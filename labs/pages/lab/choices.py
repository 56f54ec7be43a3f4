"""A choice on the page that is no part of the work, such as which chart is open."""

from collections.abc import Callable, Mapping
from functools import partial

import streamlit as st

from labs.pages.lab.saving import saver, show_if_unsaved, widget_key
from labs.parts.notebook.work import Notebook


def remembered_choice(
    notebook: Notebook,
    name: str,
    label: str,
    options: Mapping[str, str],
    default: str,
    widget: Callable[..., str | None] = st.pills,
) -> str:
    """One of a few options, which is still chosen after a reload."""
    stored = notebook.scratch.get(name)
    key = widget_key(notebook.lab.id, name)
    chosen = widget(
        label,
        list(options),
        default=stored if stored in options else default,
        required=True,
        format_func=options.__getitem__,
        key=key,
        on_change=saver(key, partial(notebook.remember, name)),
        label_visibility="collapsed",
    )
    show_if_unsaved(key)
    return chosen or default
