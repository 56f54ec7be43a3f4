"""The answers, beside the chart that they come from, then the comparison, the questions and Submit."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby

import streamlit as st

from exercises.lab import Answer, Lab, Panel
from exercises.units import show as show_value
from grading.marking.answers import UnreadableAnswer
from grading.marking.typed import read_typed, typing_hint
from labs.pages.lab.analyse import choose_worked
from labs.pages.lab.comparison import show_while_answering
from labs.pages.lab.fields import Field
from labs.pages.lab.own_bench import show_left_out
from labs.pages.lab.panel import show_panel
from labs.pages.lab.questions import show_question
from labs.pages.lab.saving import attempt, show_if_unsaved, widget_key
from labs.pages.lab.submitting import show_submit
from labs.pages.lab.tasks import choose_task, numbered_title
from labs.parts.messages import plain
from labs.parts.notebook.drawings import MeasuredDevice
from labs.parts.notebook.work import Notebook
from labs.parts.verdicts import VERDICTS

TYPING_PAUSE = "500ms"


def show(notebook: Notebook) -> None:
    worked = choose_worked(notebook)
    if worked is None:
        return
    lab = notebook.lab
    st.caption("Type each value with its unit, as you would write it: 36.5 mΩ, 0,0365 ohm, 3.1e-7 A or 71 %.")
    show_left_out(lab)
    panels = [panel for panel in lab.analysis if any(answer.panel == panel.id for answer in lab.answers)]
    titles = {panel.id: numbered_title(lab, panel) for panel in panels}
    with st.container(key="task-answers"):
        fields, charts = st.columns([5, 7], gap="large")
        with fields:
            for panel_id, answers in groupby(_in_order_of_tasks(lab), lambda answer: answer.panel):
                with st.container(key=f"fields-{panel_id}", gap="xsmall"):
                    if len(panels) > 1:
                        st.header(titles.get(panel_id or "", "And further"), anchor=False)
                    for answer in answers:
                        _show_answer(notebook, worked, answer)
        if panels:
            with charts, st.container(key="beside"):
                _show_task(notebook, worked, panels)
    show_while_answering(notebook, worked)
    if lab.questions:
        with st.container(key="task-questions"):
            st.header("Think it through", anchor=False)
            for question in lab.questions:
                with st.container(key=f"card-question-{question.id}", width=820):
                    show_question(notebook, question)
    show_submit(notebook)


def _in_order_of_tasks(lab: Lab) -> list[Answer]:
    order = {panel.id: number for number, panel in enumerate(lab.analysis)}
    return sorted(lab.answers, key=lambda answer: order.get(answer.panel or "", len(order)))


@st.fragment
def _show_task(notebook: Notebook, worked: MeasuredDevice, panels: Sequence[Panel]) -> None:
    """The page's script opens the task of whichever field the student enters."""
    panel = choose_task(notebook, "answer", panels)
    with st.container(key=f"task-{panel.id}"):
        show_panel(notebook, worked, panel, narrow=True)


@st.fragment
def _show_answer(notebook: Notebook, worked: MeasuredDevice, answer: Answer) -> None:
    field = Field(
        notebook,
        "answer",
        worked.name,
        answer.id,
        read=lambda draft: device.answers.get(answer.id, "") if (device := draft.device(worked.name)) else "",
        save=partial(notebook.workspace.save_answer, notebook.lab.id, worked.name, answer.id),
        options=answer.options,
    )
    label = plain(answer.label or answer.id)
    with st.container(key=f"card-answer-{answer.id}", gap="xsmall"):
        st.markdown(f"**{label}**" + (f"  \n{worked.fill(answer.prompt)}" if answer.prompt else ""))
        if answer.options:
            field.show_options(label)
            note = ""
        else:
            text = st.text_input(
                label,
                field.text,
                placeholder=typing_hint(answer),
                autocomplete="off",
                live=TYPING_PAUSE,
                label_visibility="collapsed",
                **field.wiring,
            )
            note = _reading(text, answer)
        _show_note_and_hints(notebook, worked, answer, note)
        _show_last_verdict(notebook, worked, answer, st.session_state[field.key])
        field.show_notes()


def _show_last_verdict(notebook: Notebook, worked: MeasuredDevice, answer: Answer, text: str | None) -> None:
    """Show an answer's last verdict while it is unchanged, so that the student sees which ones to improve."""
    for item in notebook.results[0].items if notebook.results and text else ():
        if (item.kind, item.id, item.device, item.typed) == ("answer", answer.id, worked.name, text):
            word, colour, icon = VERDICTS[item.verdict]
            advice = "" if item.verdict == "correct" else f" {plain(item.feedback)}"
            st.markdown(f":small[:{colour}[:material/{icon}: Last attempt: {word.lower()}.]{advice}]")


def _reading(text: str, answer: Answer) -> str:
    """How the grader will read the text. It says nothing of whether the value is right."""
    if not text.strip():
        return ""
    try:
        number = read_typed(answer, text)
    except UnreadableAnswer as error:
        return f":orange[:material/help: Cannot read this.] {plain(str(error))}"
    other = "" if number.or_value is None else f" or {plain(show_value(number.or_value, answer.unit, 6))}"
    lacking = (
        " :orange[Add its uncertainty, after ± or +-.]" if answer.uncertainty and number.uncertainty is None else ""
    )
    return f":gray[Read as] {plain(number.shown)}{other}{lacking}"


def _show_note_and_hints(notebook: Notebook, worked: MeasuredDevice, answer: Answer, note: str) -> None:
    key = widget_key(notebook.lab.id, "hint", answer.id)
    used = min(notebook.hints.get(answer.id, 0), len(answer.hints))

    def reveal() -> None:
        notebook.hints[answer.id] = used + 1
        attempt(key, partial(notebook.workspace.use_hint, notebook.lab.id, answer.id), used + 1)

    with st.container(horizontal=True, wrap=False, vertical_alignment="center", key=f"note-{answer.id}"):
        st.markdown(note or "&nbsp;", width="stretch")
        if used < len(answer.hints):
            label = f"Hint {used + 1} of {len(answer.hints)}"
            st.button(label, key=key, type="tertiary", icon=":material/lightbulb:", on_click=reveal)
    for hint in answer.hints[:used]:
        st.markdown(f":orange[:material/lightbulb:] {worked.fill(hint)}")
    show_if_unsaved(key)
