"""A lab with the questions that an instructor has reworded, dropped or added for one course."""

import hashlib
from collections.abc import Mapping
from typing import TypeAlias

from exercises.lab import Lab, Question

QuestionEdits: TypeAlias = Mapping[str, Question | None]  # by id; `None` drops the question


def with_questions(lab: Lab, edits: QuestionEdits) -> Lab:
    """Its version changes, so that earlier grades show as out of date."""
    if not edits:
        return lab
    own = {question.id: question for question in lab.questions}
    questions = tuple(question for question in {**own, **edits}.values() if question)
    digest = hashlib.sha256("".join(question.model_dump_json() for question in questions).encode()).hexdigest()[:12]
    added = tuple(question.id for question in questions if question.id not in own)
    return lab.model_copy(update={"questions": questions, "added": added, "version": f"{lab.version}+{digest}"})
