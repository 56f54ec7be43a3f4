"""A lab's tasks are shown one at a time: that is less to take in, and building charts is most of a page's time."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from exercises.lab import Lab, Panel
from labs.pages.lab.saving import attempt, widget_key
from labs.parts.messages import plain
from labs.parts.notebook.work import Notebook

TASK_FRAGMENT = "task"


def current_task(notebook: Notebook, step: str, panels: Sequence[Panel]) -> Panel:
    stored = notebook.scratch.get(f"task/{step}")
    return next((panel for panel in panels if panel.id == stored), panels[0])


def open_task(notebook: Notebook, step: str, panel: Panel) -> None:
    attempt(widget_key(notebook.lab.id, "task"), partial(notebook.remember, f"task/{step}"), panel.id)
    if step == "analyse":  # Named, because the tap may have come with a change in another fragment.
        st.rerun(TASK_FRAGMENT)


def numbered_title(lab: Lab, panel: Panel) -> str:
    """A task keeps its number beside the answers, where only some are listed."""
    among = lab.analysis if panel in lab.analysis else lab.comparison
    return f"{among.index(panel) + 1}&ensp;{plain(panel.title)}"


def choose_task(notebook: Notebook, step: str, panels: Sequence[Panel], prefix: str = "open") -> Panel:
    current = current_task(notebook, step, panels)
    if len(panels) > 1:
        with st.container(horizontal=True, gap=None, key=f"tabs-{step}"):
            for panel in panels:
                st.button(
                    numbered_title(notebook.lab, panel),
                    key=f"{prefix}-{panel.id}",
                    type="secondary" if panel is current else "tertiary",
                    on_click=open_task,
                    args=(notebook, step, panel),
                )
    return current
