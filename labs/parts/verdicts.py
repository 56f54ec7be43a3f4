"""Marks in words, the same on the page and on paper."""

from typing import Literal

from exercises.lab import Lab
from grading.handin.attachments import in_words
from grading.store import Result, ResultItem

Colour = Literal["green", "orange", "red", "gray", "blue"]

VERDICTS: dict[str, tuple[str, Colour, str]] = {
    "correct": ("Correct", "green", "check_circle"),
    "partial": ("Partly right", "orange", "adjust"),
    "wrong": ("Not yet", "red", "cancel"),
    "unreadable": ("Unreadable", "orange", "help"),
    "missing": ("Missing", "gray", "radio_button_unchecked"),
    "needs_review": ("For review", "blue", "rate_review"),
}
KINDS = {"measurement": "Measurements", "answer": "Values", "choice": "Questions", "written": "Written answers"}


def marks(points: float, out_of: float) -> str:
    return f"{round(points, 2):g} of {round(out_of, 2):g}"


def given_answer(lab: Lab, item: ResultItem) -> tuple[str, bool]:
    """What the student gave, and whether it is an option in the lab's Markdown rather than their own text."""
    asked = lab.answers if item.kind == "answer" else lab.questions
    options = next((part.options for part in asked if part.id == item.id), {})
    return (options[item.typed], True) if item.typed in options else (in_words(item.typed), False)


def question_prompt(lab: Lab, item: ResultItem) -> str | None:
    asked = lab.questions if item.kind in ("choice", "written") else ()
    return next((question.prompt for question in asked if question.id == item.id), None)


def blank_written(result: Result) -> int:
    """How many written answers were left blank. Where nobody marks them, the score alone would not show it."""
    return sum(item.kind == "written" and not item.typed.strip() for item in result.items)
