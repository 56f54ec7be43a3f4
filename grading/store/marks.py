"""Automatic and manual marks put together, and what of them a student may see."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal, TypeAlias, TypeVar

from grading.marking.results import Grade, Item
from grading.store.rules import Rules
from grading.store.settings import LabSettings

ItemKey: TypeAlias = tuple[str, str]  # the device (empty for a question) and the item's id


def key_of(item: Item) -> ItemKey:
    return item.device or "", item.id


@dataclass(frozen=True, kw_only=True)
class Mark:
    """A marker's points and comment on one item. Without `points` it is a comment, and the automatic mark stands.

    `out_of` is what the item was worth at the time, so that the mark keeps its share when the item is reweighted.
    """

    points: float | None
    out_of: float | None = None
    met: Sequence[int] | None = None  # the positions of the ticked criteria, if the points are their sum
    comment: str
    reason: str
    marker: str
    at: datetime

    def scaled_to(self, item: Item) -> "Mark":
        points = None if self.points is None else rescaled(self.points, self.out_of, item.max_points)
        return replace(self, points=points, out_of=item.max_points)


def rescaled(points: float, out_of: float | None, worth: float) -> float:
    """The same share of an item that is now worth another number of marks."""
    return min(points * worth / out_of if out_of and out_of != worth else points, worth)


def same_answer(item: Item, other: Item) -> bool:
    """Whether two attempts give the same answer to an item, so that a person's mark for one holds for the other."""
    if (key_of(item), item.kind, item.typed, item.verdict) != (key_of(other), other.kind, other.typed, other.verdict):
        return False
    # A value that the grader could not judge was marked by looking at the data.
    return item.kind == "written" or item.verdict != "needs_review" or item.reference == other.reference


class ResultItem(Item):
    """An item as it counts: the grader's, with a person's mark in its place where there is one."""

    comment: str = ""
    by_hand: bool = False


def counted_items(grade: Grade, marks: Mapping[ItemKey, Mark]) -> tuple[ResultItem, ...]:
    return tuple(_counted(item, marks.get(key_of(item))) for item in grade.items)


def _counted(item: Item, mark: Mark | None) -> ResultItem:
    values = {**dict(item), "comment": mark.comment if mark else ""}
    if mark and (points := mark.scaled_to(item).points) is not None:
        verdict = "correct" if points >= item.max_points else "partial" if points > 0 else "wrong"
        values |= {
            "points": points,
            "verdict": verdict,
            "by_hand": True,
            "feedback": "Marked by hand.",
            "mistake": None,
        }
    return ResultItem(**values)


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """One submission's totals. `pending` items, worth `pending_points`, still wait for a person."""

    id: int
    lab: str
    attempt: int
    submitted_at: datetime
    late_penalty: float
    score_before_penalty: float | None
    max_score: float
    pending: int
    pending_points: float

    @property
    def score(self) -> float | None:
        """`None` while it is withheld."""
        if self.score_before_penalty is None:
            return None
        return round(self.score_before_penalty * (1 - self.late_penalty), 6)

    @property
    def share(self) -> float:
        return (self.score or 0.0) / self.max_score if self.max_score else 0.0


@dataclass(frozen=True, kw_only=True)
class Result(Attempt):
    """`counts` marks, in a student's own list of results, the attempt whose score is theirs for the lab."""

    items: tuple[ResultItem, ...] = ()
    counts: bool = False


AnyAttempt = TypeVar("AnyAttempt", bound=Attempt)


def counting_attempt(attempts: Iterable[AnyAttempt], settings: LabSettings) -> AnyAttempt | None:
    best = settings.counts == "best"
    return max(attempts, key=lambda attempt: (attempt.share if best else 0, attempt.attempt), default=None)


def released(result: Result, rules: Rules) -> Result:
    """The result without what the rules hide. Every result that a student sees passes through here."""
    if not rules.show_feedback:
        return replace(result, score_before_penalty=None, pending=0, pending_points=0.0, items=(), counts=False)
    if rules.show_solution:
        return result
    return replace(result, items=tuple(ResultItem(**dict(item.without_solution())) for item in result.items))


@dataclass(frozen=True)
class Receipt:
    """`repeated` says that the same work had been submitted last, so no attempt was used.

    `left_out` names the partners in a joint submission whose own dates or attempts did not allow it.
    """

    submission: Result
    repeated: bool
    left_out: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The score is that of the attempt that counts, and `None` without one or while it is withheld."""

    status: Literal["new", "started", "submitted"]
    step: str | None
    rules: Rules
    score: float | None = None
    max_score: float | None = None
    pending: bool = False
    pending_points: float = 0.0


def progress_of(
    started: bool, step: str | None, attempts: Sequence[Attempt], settings: LabSettings, rules: Rules
) -> Progress:
    counting = counting_attempt(attempts, settings)
    if counting is None:
        return Progress(status="started" if started else "new", step=step, rules=rules)
    if not rules.show_score:
        return Progress(status="submitted", step=step, rules=rules, max_score=attempts[-1].max_score)
    return Progress(
        status="submitted",
        step=step,
        rules=rules,
        score=counting.score,
        max_score=counting.max_score,
        pending=counting.pending > 0,
        pending_points=counting.pending_points,
    )
