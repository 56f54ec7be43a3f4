"""The theory, and the prediction."""

import re

import streamlit as st

from exercises.lab import Lab, Picture
from labs.pages.lab.questions import show_question
from labs.parts.notebook.work import Notebook
from labs.parts.theme import THEME

_SMALL_HEADING = re.compile(r"^#{3,4} ", re.MULTILINE)  # A screen reader expects the second level under the title.
_INK = (
    f"<style>svg{{color:{THEME['theme.light.textColor']}}}"
    f"@media (prefers-color-scheme:dark){{svg{{color:{THEME['theme.dark.textColor']}}}}}</style>"
)


def _show_picture(picture: Picture) -> None:
    with st.container(horizontal_alignment="center"):
        if picture.path.suffix.lower() == ".svg":
            # An image cannot inherit the page's ink, but it can ask which theme is on.
            drawing = picture.path.read_text(encoding="utf-8-sig")
            drawing = re.sub(r"\A.*?(<svg\b[^>]*>)", lambda start: start[1] + _INK, drawing, count=1, flags=re.DOTALL)
            st.image(drawing, alt=picture.caption or None)
        else:
            st.image(picture.path, alt=picture.caption or None)
        st.caption(picture.caption, text_alignment="center")


def _show_text(lab: Lab) -> None:
    for part in lab.theory:
        if isinstance(part, Picture):
            _show_picture(part)
        else:
            st.markdown(_SMALL_HEADING.sub("## ", part))


def show(notebook: Notebook) -> None:
    with st.container(key="prose"):
        show_prediction(notebook)  # first, because the text answers it
        _show_text(notebook.lab)


@st.fragment
def offer_theory(lab: Lab) -> None:
    """The equations are needed while calculating, without leaving the task."""
    with st.popover("Look up the theory", icon=":material/menu_book:", key="look-up", on_change="rerun") as menu:
        if menu.open:
            with st.container(width=620):
                _show_text(lab)


def show_prediction(notebook: Notebook) -> None:
    """Once there are data to look at, a prediction can no longer be changed."""
    prediction = notebook.lab.prediction
    if prediction is None:
        return
    with st.container(key="card-prediction", gap="xsmall"):
        st.markdown(":orange[:material/lightbulb:] **Predict before you measure**")
        settled = bool(notebook.measured_devices and notebook.draft.responses.get(prediction.id))
        show_question(notebook, prediction, disabled=settled)
        st.caption("A prediction earns no marks. The result will tell you how it turned out.")
