"""A lab's questions and rubrics: reword, drop or add one, see the effect, and only then apply."""

import secrets
from itertools import count
from typing import Any

import streamlit as st

from exercises.lab import Criterion, Lab, Question
from grading.classroom import Staff
from grading.classroom.course.items import item_points
from grading.classroom.submissions.rubrics import QuestionEdit
from grading.store import InvalidInput
from grading.store.editing import validated
from grading.store.settings import Course
from labs.pages.classroom import regrade
from labs.pages.classroom.frame import choose_lab, counted, done, heading, progress
from labs.pages.classroom.wording import item_title
from labs.parts.messages import refusals

_KINDS = {"written": "A written answer", "choice": "A choice", "pdf": "A report (PDF)", "photo": "A photo"}
_NEW = ""
_SPARE_ROWS = 2


def show(staff: Staff) -> None:
    course = staff.planning.course()
    with heading("Questions and rubrics"):
        lab = choose_lab(course.labs())
    with st.container(key="two-sides"):
        editing, outcome = st.columns(2, gap="large")
    with editing:
        asked = {question.id: question for question in lab.questions}
        dropped = {one.id: one for one in course.as_written(lab.id).questions if one.id not in asked}
        titles = {key: item_title(question.prompt) for key, question in asked.items()}
        titles |= {key: f"Dropped: {item_title(one.prompt)}" for key, one in dropped.items()} | {_NEW: "Add a question"}
        chosen = st.selectbox("Question", list(titles), format_func=titles.__getitem__, key=f"question/{lab.id}")
        question = (asked | dropped).get(chosen)
        kind = _kind_of(question) if question else _ask_for_kind()
        place = f"question/{lab.id}/{lab.version}/{chosen}/{kind}"
        with st.form(place):
            fields = _ask(kind, question, _weight(course, lab, question), place)
            with st.container(horizontal=True):
                keep = st.form_submit_button("Preview", type="primary")
                drop = chosen in asked and st.form_submit_button("Drop this question")
    with outcome, refusals():
        if keep or drop:
            st.session_state.pop(f"{place}/preview", None)
            question_id = chosen or _free_id(course, lab)
            edit = _edit(question_id, question, *fields) if keep else QuestionEdit(question_id, None)
            with progress("Grading afresh") as advance:
                st.session_state[f"{place}/preview"] = staff.regrading.preview(lab.id, None, advance, edit=edit)
        if (preview := st.session_state.get(f"{place}/preview")) is None:
            st.info(
                "You see the question, and whose marks would change, before anything is saved. Ticked criteria follow "
                "a changed rubric. Work that was handed in is never marked on a question added later.",
                icon=":material/info:",
            )
            return
        _show_as_asked(preview.edit.question)
        if regrade.confirmed(staff, preview, "Apply this change"):
            changes = staff.regrading.apply(st.session_state.pop(f"{place}/preview"))
            done(f"Applied: {counted(len(changes), 'submission')} changed.")


def _kind_of(question: Question) -> str:
    return question.attach or ("written" if question.is_written else "choice")


def _ask_for_kind() -> str:
    return st.segmented_control("It asks for", _KINDS, default="written", format_func=_KINDS.__getitem__, required=True)


def _weight(course: Course, lab: Lab, question: Question | None) -> float:
    """By how much the question's marks were reweighted. The form shows them as they count."""
    if question is None or not question.max_points:
        return 1.0
    return item_points(lab, course.of(lab.id).grading).get(question.id, question.max_points) / question.max_points


def _free_id(course: Course, lab: Lab) -> str:
    """An id for a new question. It is never that of a dropped one, whose answers are still in the drafts."""
    taken = {*lab.marked_items, *course.of(lab.id).questions}
    return next(name for number in count(1) if (name := f"added-{number}") not in taken)


Fields = tuple[dict[str, Any], list[tuple[str, float]]]


def _ask(kind: str, question: Question | None, weight: float, place: str) -> Fields:
    """The question's plain values, and a row for each option or criterion."""
    values: dict[str, Any] = {"attach": kind if kind in ("pdf", "photo") else None}
    values["prompt"] = st.text_area(
        "The question",
        question.prompt if question else "",
        height=90,
        key=f"{place}/prompt",
        help="Markdown and $LaTeX$",
    )
    if kind == "choice":
        present = [(text, key == question.correct) for key, text in question.options.items()] if question else []
        st.caption("The options, with the right one ticked. An empty one is left out.")
    else:
        present = [(one.text, one.points * weight) for one in question.rubric] if question else []  # type: ignore[misc]
        st.caption("The rubric, with each criterion's marks. An empty one is left out.")
    spare = [("", kind != "choice")] * (_SPARE_ROWS if present else 2 * _SPARE_ROWS)
    with st.container(gap="xsmall"):
        rows = [_ask_for_row(kind, number, *row, place) for number, row in enumerate([*present, *spare], 1)]
    name, label = ("explanation", "Explanation") if kind == "choice" else ("model_answer", "Model answer")
    values[name] = st.text_area(
        f"{label}, shown with the solutions", getattr(question, name, ""), key=f"{place}/{name}"
    )
    if kind == "choice":
        worth = float(question.points * weight if question else 1)
        values["points"] = st.number_input(
            "Marks", 0.0, value=worth, step=0.5, format="%g", width=140, key=f"{place}/marks"
        )
    return values, rows


def _ask_for_row(kind: str, number: int, text: str, value: float, place: str) -> tuple[str, float]:
    hidden: dict[str, Any] = {"label_visibility": "collapsed"}
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        what = f"{'Option' if kind == 'choice' else 'Criterion'} {number}"
        text = st.text_input(what, text, placeholder=what, key=f"{place}/{number}", **hidden)
        if kind == "choice":
            return text, st.checkbox(f"{what} is right", bool(value), key=f"{place}/{number}/right", **hidden)
        key = f"{place}/{number}/marks"
        return text, st.number_input(
            f"Marks: {what}", 0.0, value=float(value), format="%g", width=90, key=key, **hidden
        )


def _edit(
    question_id: str, old: Question | None, values: dict[str, Any], rows: list[tuple[str, float]]
) -> QuestionEdit:
    filled = {position: (text.strip(), value) for position, (text, value) in enumerate(rows) if text.strip()}
    is_choice = "explanation" in values
    values = {**(dict(old) if old else {}), **values, "id": question_id}
    if not values["prompt"].strip():
        raise InvalidInput("Write the question.")
    if is_choice:
        return QuestionEdit(question_id, validated(Question, **values | _options(old, filled)))
    if not filled:
        raise InvalidInput("Give the rubric at least one criterion.")
    if not (values["attach"] or values["model_answer"].strip()):
        raise InvalidInput("Write a model answer. Markers see it beside the rubric.")
    rubric = [Criterion(text=text, points=points) for text, points in filled.values()]
    origins = tuple(position if old and position < len(old.rubric) else None for position in filled)
    return QuestionEdit(question_id, validated(Question, **values | {"rubric": rubric}), origins)


def _options(old: Question | None, filled: dict[int, tuple[str, float]]) -> dict[str, Any]:
    """An option keeps its key, under which students' choices are stored. A new one never gets an old key."""
    keys = list(old.options) if old else []
    named = {keys[n] if n < len(keys) else f"option-{secrets.token_hex(3)}": row for n, row in filled.items()}
    right = [key for key, (_, is_right) in named.items() if is_right]
    if len(named) < 2 or len(right) != 1:
        raise InvalidInput("Give two or more options, and tick exactly one as right.")
    return {"options": {key: text for key, (text, _) in named.items()}, "correct": right[0]}


def _show_as_asked(question: Question | None) -> None:
    with st.container(key="card-question", gap="xsmall"):
        if question is None:
            st.markdown("Students no longer see this question, and it leaves every total.")
            return
        st.caption(f"As students see it, for {question.max_points:g} marks")
        st.markdown(question.prompt)
        if question.options:
            st.radio("Options", list(question.options.values()), index=None, label_visibility="collapsed")
        else:
            st.caption(f"{_KINDS[_kind_of(question)]} goes here.")
