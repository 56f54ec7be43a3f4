"""The Submit button, and handing in."""

from dataclasses import dataclass

import streamlit as st

from exercises.working import scratch_key
from grading.store import SubmissionRefused
from labs.pages.lab.fields import digest_on_screen
from labs.pages.lab.steps import go_to
from labs.parts.deadlines import describe_rules
from labs.parts.messages import plain, show_refusal
from labs.parts.notebook.work import Notebook
from solver.errors import IvlabError


@dataclass(frozen=True)
class _Press:
    """`notebook` is the one that was on the screen."""

    notebook: Notebook
    with_blanks: bool


def _press(notebook: Notebook, with_blanks: bool) -> None:
    """Note that Submit was pressed. Submitting waits, since a field left by the same tap may not be saved yet."""
    st.session_state["submitting"] = _Press(notebook, with_blanks)
    st.rerun()


def _unanswered(notebook: Notebook) -> int:
    lab = notebook.lab
    draft = notebook.workspace.draft(lab.id)
    device = draft.device(notebook.worked.name) if notebook.worked else None
    typed = device.answers if device else {}
    given = [*(typed.get(one.id, "") for one in lab.answers), *(draft.responses.get(q.id, "") for q in lab.questions)]
    unfitted = lab.hand_fit and device and not draft.scratch.get(scratch_key(device.name, lab.hand_fit.panel))
    return sum(not text.strip() for text in given) + bool(unfitted)


def submit_if_pressed(lab_id: str) -> None:
    """Call before anything is drawn: success leads to the result, and anything else is left for `show_submit`."""
    press: _Press | None = st.session_state.pop("submitting", None)
    st.session_state.pop("not-submitted", None)
    if press is None or press.notebook.lab.id != lab_id:
        return
    notebook = press.notebook
    try:
        seen = digest_on_screen(notebook)
        if not press.with_blanks and notebook.rules.attempts_allowed is not None and (blanks := _unanswered(notebook)):
            st.session_state["not-submitted"] = blanks
            return
        st.session_state["receipt"] = notebook.workspace.submit(lab_id, expected=seen)
    except (IvlabError, OSError) as error:
        st.session_state["not-submitted"] = error
    else:
        go_to("result")


def show_submit(notebook: Notebook) -> None:
    rules, obstacle = notebook.rules, st.session_state.pop("not-submitted", None)
    if not rules.can_submit:
        st.info(plain(rules.refusal), icon=":material/lock:")
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        icon = ":material/send:"
        st.button("Submit", key="submit", type="primary", icon=icon, width=180, on_click=_press, args=(notebook, False))
        terms = " · ".join(describe_rules(rules)) or "You can correct your answers and submit as often as you like."
        if rules.teamwork == "joint" and notebook.partner_news:
            terms += f" · also for {', '.join(news.partner.name for news in notebook.partner_news)}"
        st.caption(plain(terms))
    if isinstance(obstacle, int):
        st.warning(f"Not answered yet: {obstacle}. Submitting now uses an attempt.", icon=":material/warning:")
        st.button("Hand it in as it is", key="anyway", on_click=_press, args=(notebook, True))
    elif obstacle:
        show_refusal(obstacle)
    if isinstance(obstacle, SubmissionRefused):
        labels = {answer.id: answer.label for answer in notebook.lab.answers}
        for _, answer_id, message in obstacle.unreadable:
            st.markdown(f"**{plain(labels.get(answer_id, answer_id))}:** {plain(message)}")
