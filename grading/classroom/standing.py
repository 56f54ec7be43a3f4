"""Where students stand: the attempt that counts in each lab, and the weighted total."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from exercises.lab import Lab
from grading.classroom.service import BY_STUDENTS
from grading.store import User
from grading.store.marks import Attempt, counting_attempt
from grading.store.rules import NO_EXTENSION, due_date, student_rules
from grading.store.settings import Course
from grading.store.submissions import Condition, load_attempts, load_extensions
from grading.store.tables import drafts, extensions, scores, submissions

_LISTED_IDS = 500  # beyond this many, reading everybody is quicker than naming each


@dataclass(frozen=True, kw_only=True)
class Cell:
    """One student in one lab. `overdue` means that their own due date has passed without a submission."""

    counting: Attempt | None
    attempts: int
    started: bool
    excused: bool
    overdue: bool
    weight: float
    released: bool  # whether the student may see the score

    @property
    def status(self) -> str:
        if self.excused:
            return "excused"
        if self.counting:
            return "needs review" if self.counting.pending else "marked"
        return "missing" if self.overdue else "started" if self.started else "not started"


@dataclass(frozen=True)
class Standing:
    student: User
    cells: Mapping[str, Cell]

    def total(self, *, missing_as_zero: bool = False) -> float | None:
        """The weighted share (0 to 1) of the labs handed in or overdue, or `None` while there are none."""
        counted = [
            (cell.weight, cell.counting.share if cell.counting else 0.0)
            for cell in self.cells.values()
            if not cell.excused and (cell.counting or cell.overdue or missing_as_zero)
        ]
        weights = sum(weight for weight, _ in counted)
        return sum(weight * share for weight, share in counted) / weights if weights else None


def standings(
    connection: sa.Connection, course: Course, students: Iterable[User], labs: Sequence[Lab], now: datetime
) -> list[Standing]:
    students, zone = list(students), course.settings.time_zone

    def theirs(table: sa.Table) -> sa.ColumnElement[bool]:
        in_labs = table.c.lab.in_([lab.id for lab in labs])
        return in_labs if len(students) > _LISTED_IDS else in_labs & table.c.user_id.in_([s.id for s in students])

    attempts = load_attempts(connection, course, theirs(submissions))
    granted = load_extensions(connection, theirs(extensions))
    started = {tuple(row) for row in connection.execute(sa.select(*drafts.c["user_id", "lab"]).where(theirs(drafts)))}

    def cell(student: User, lab_id: str) -> Cell:
        key, settings = (student.id, lab_id), course.of(lab_id, student.section)
        extension, made = granted.get(key, NO_EXTENSION), attempts.get(key, [])
        due = due_date(settings, extension)
        return Cell(
            counting=counting_attempt(made, settings),
            attempts=len(made),
            started=key in started,
            excused=extension.excused,
            overdue=not made and due is not None and now > due,
            weight=settings.weight,
            released=bool(made) and student_rules(settings, extension, len(made), now, zone).show_score,
        )

    return [Standing(student, {lab.id: cell(student, lab.id) for lab in labs}) for student in students]


def waits_for_review(course: Course, among: Condition | None = None) -> Condition:
    """A condition on `submissions`: items are pending, and no later attempt has replaced it.

    Of the partners' copies of a joint submission it takes the first, as marking one marks them all.
    """
    later, later_score = submissions.alias("later"), scores.alias("later_score")
    last_counts = [lab for lab, settings in course.lab_settings.items() if settings.counts == "last"]
    penalised = [
        sa.and_(later.c.lab == lab, later.c.submitted_at > rules.due)
        for lab, settings in course.lab_settings.items()
        for rules in map(settings.for_section, ("", *settings.sections))
        if rules.due and rules.late_penalty
    ]
    as_good = later_score.c.score * scores.c.max_score >= scores.c.score * later_score.c.max_score
    replaced = sa.exists().where(
        later.c.user_id == submissions.c.user_id,
        later.c.lab == submissions.c.lab,
        later.c.attempt > submissions.c.attempt,
        later_score.c.submission_id == later.c.id,
        sa.or_(later.c.lab.in_(last_counts), sa.and_(as_good, ~sa.or_(sa.false(), *penalised))),
    )
    whose = sa.case((submissions.c.joint, -submissions.c.group_id), else_=submissions.c.id)
    waiting = (
        sa.select(sa.func.min(submissions.c.id))
        .join_from(submissions, scores)
        .where(scores.c.pending > 0, BY_STUDENTS, ~replaced, sa.true() if among is None else among)
        .group_by(whose, submissions.c.digest)
    )
    return submissions.c.id.in_(waiting.correlate(None))
