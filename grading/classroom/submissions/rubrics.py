"""One change to a lab's questions, and how the marks given so far follow it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from exercises.lab import Lab, Question
from grading.store import InvalidInput
from grading.store.marks import ItemKey, Mark
from grading.store.settings import LabSettings


@dataclass(frozen=True)
class QuestionEdit:
    """`question` is the new form, or `None` to drop it.

    `origins` gives, for each criterion of the new rubric, its position in the old one, or `None` if it is new.
    """

    id: str
    question: Question | None
    origins: tuple[int | None, ...] = ()

    def applied_to(self, settings: LabSettings, as_written: Lab) -> LabSettings:
        """Only what differs from the lab's file is kept, so that later edits of the file still count."""
        own = next((question for question in as_written.questions if question.id == self.id), None)
        if own is None and (self.id in as_written.marked_items or self.id == getattr(as_written.prediction, "id", "")):
            raise InvalidInput(f"This lab has an item called {self.id!r} already.")
        questions = {**settings.questions, self.id: self.question}
        if own and self.question == own:
            del questions[self.id]
        # The question now says what it is worth, so an earlier reweighting ends.
        points = {key: worth for key, worth in settings.grading.points.items() if key != self.id}
        grading = settings.grading.model_copy(update={"points": points})
        return settings.model_copy(update={"questions": questions, "grading": grading})

    def followed(self, given: Mapping[ItemKey, Mark]) -> dict[ItemKey, Mark]:
        """A mark made by ticking is added up afresh. One that was typed keeps its share of the question."""
        mark, question = given.get(("", self.id)), self.question
        if mark is None or mark.met is None or mark.points is None or question is None or not question.rubric:
            return dict(given)
        met = [new for new, old in enumerate(self.origins) if old in mark.met]
        points = sum(question.rubric[position].points for position in met)
        return {**given, ("", self.id): replace(mark, met=met, points=points, out_of=question.max_points)}
