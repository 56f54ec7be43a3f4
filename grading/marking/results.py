"""What the grader returns."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from exercises.lab import Marks, Tolerance

Verdict = Literal["correct", "partial", "wrong", "unreadable", "missing", "needs_review"]


@dataclass(frozen=True)
class Finding:
    """The verdict on one answer. `exact_share` of the marks is for where the verdict's own share does not apply."""

    verdict: Verdict
    feedback: str
    mistake: str | None = None
    exact_share: float | None = None

    @property
    def share(self) -> float:
        return {"correct": 1.0, "partial": 0.5}.get(self.verdict, 0.0) if self.exact_share is None else self.exact_share


class GradingOptions(BaseModel):
    """An instructor's changes to a lab: every floor and cap scaled, and tolerances or marks replaced by item id."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    tolerance_scale: float = Field(default=1.0, gt=0, allow_inf_nan=False)
    tolerances: dict[str, Tolerance] = {}
    points: dict[str, Marks] = {}


class Item(BaseModel):
    """One mark. `feedback` is plain text that never holds the reference; `solution` is Markdown that does.

    `value`, `reference` and the accepted band from `low` to `high` are in `unit`.
    """

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings")

    device: str | None = None
    id: str
    kind: Literal["measurement", "answer", "choice", "written"]
    title: str
    verdict: Verdict
    points: float
    max_points: float
    feedback: str
    typed: str = ""
    mistake: str | None = None
    unit: str = ""
    value: float | None = None
    reference: float | None = None
    low: float | None = None
    high: float | None = None
    solution: str = ""

    def without_review(self) -> Self:
        """The item as it is shown in self-study: with nobody to review it, a doubtful value counts as wrong."""
        if self.verdict != "needs_review" or self.kind == "written":
            return self
        feedback = self.feedback.replace(", or leave it for review", "").replace(" It needs a person.", "")
        return self.model_copy(update={"verdict": "wrong", "feedback": feedback})

    def without_solution(self) -> "Item":
        return self.model_copy(update={"reference": None, "low": None, "high": None, "solution": ""})


def marks_available(items: Iterable[Item], *, in_class: bool) -> float:
    """What an attempt is marked out of. In self-study nobody marks written answers, so they do not count."""
    return round(sum(item.max_points for item in items if in_class or item.kind != "written"), 6)


class Grade(BaseModel):
    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings")

    student: str
    lab: str
    lab_version: str
    items: tuple[Item, ...]

    @property
    def score(self) -> float:
        return round(sum(item.points for item in self.items), 6)

    @property
    def max_score(self) -> float:
        return marks_available(self.items, in_class=True)

    @property
    def automatic_max(self) -> float:
        return marks_available(self.items, in_class=False)

    def to_dict(self) -> dict[str, object]:
        """What `ivlab grade --json` prints. It holds no reference value."""
        shown = {"device", "id", "kind", "verdict", "points", "max_points", "feedback", "mistake"}
        return {
            "student": self.student,
            "lab": self.lab,
            "score": self.score,
            "max_score": self.max_score,
            "items": [item.model_dump(include=shown) for item in self.items],
        }
