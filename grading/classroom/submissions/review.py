"""What needs a person: the queue, one submission in full, manual marks and reusable comments."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from types import EllipsisType

import sqlalchemy as sa

from exercises.lab import Lab
from grading.classroom.course.items import item_points
from grading.classroom.service import Service, find_member, find_users
from grading.classroom.submissions.queue import QueueEntry, as_markers_see, waiting
from grading.handin import HandIn
from grading.marking.results import Grade, Item
from grading.store import InvalidInput, NotFound, Result, User, second_looks, tables
from grading.store import submissions as stored
from grading.store.database import lock
from grading.store.editing import checked_text
from grading.store.errors import ChangedElsewhere
from grading.store.marks import Attempt, ItemKey, Mark, counting_attempt, key_of, rescaled, same_answer
from grading.store.second_looks import SecondLook
from grading.store.settings import load_course
from grading.store.tables import comments, marks, scores, submissions, users


@dataclass(frozen=True, kw_only=True)
class SubmissionView:
    """One submission as a marker sees it.

    `automatic` is the grader's word, `marks` are people's, and `result` is what the two come to.

    `partners` have handed in this very submission with the student, and get the same marks.
    """

    student: User
    partners: list[User]
    lab: Lab
    handin: HandIn
    result: Result
    automatic: Grade
    marks: Mapping[ItemKey, Mark]
    attempts: list[Attempt]
    counts: bool
    imported: bool
    out_of_date: bool
    second_looks: list[SecondLook]


@dataclass(frozen=True)
class Comment:
    """`item` is empty for a comment that suits any item."""

    id: int
    item: str
    text: str
    points: float | None


class Review(Service):
    def queue(self, lab_id: str | None = None, section: str | None = None, item_id: str = "") -> list[QueueEntry]:
        """The oldest first. With `item_id`, only those in which that question waits."""
        with self._reading("assistant") as connection:
            return waiting(connection, self._store.clock(), lab_id, section, item_id)

    def submission(self, submission_id: int) -> SubmissionView:
        this = submissions.c.id == submission_id
        with self._reading("assistant") as connection:
            row, course = _find(connection, submission_id), load_course(connection)
            lab, settings, owner = course.lab(row.lab), course.of(row.lab), (row.user_id, row.lab)
            attempts = stored.load_attempts(connection, course, _same_student_and_lab(row))[owner]
            handin = stored.load_handin(connection, this)
            counting = counting_attempt(attempts, settings)
            assert handin is not None and counting is not None
            automatic = stored.load_grade(connection, submission_id)
            given = stored.load_marks(connection, this)[submission_id]
            twins = sa.select(*submissions.c["id", "user_id"]).filter_by(digest=row.digest)
            twins = twins.where(stored.related(connection, submission_id), submissions.c.user_id != row.user_id)
            student = as_markers_see(find_member(connection, row.user_id), submission_id, course)
            return SubmissionView(
                student=student,
                partners=[as_markers_see(one, key, course) for key, one in _partners(connection, twins)],
                lab=lab,
                handin=handin.for_student("") if course.settings.anonymous_marking else handin,
                result=stored.load_results(connection, course, this)[owner][0],
                automatic=automatic.model_copy(update={"student": student.username}),
                marks={
                    key_of(one): given[key_of(one)].scaled_to(one) for one in automatic.items if key_of(one) in given
                },
                attempts=attempts,
                counts=counting.id == submission_id,
                imported=row.imported,
                second_looks=second_looks.load(connection, this),
                out_of_date=row.basis != stored.basis_of(lab, settings.grading),
            )

    def mark(
        self,
        submission_id: int,
        device: str | None,
        item_id: str,
        points: float | None,
        *,
        comment: str = "",
        reason: str = "",
        met: Collection[int] | None = None,
        replacing: Mark | EllipsisType | None = ...,
    ) -> None:
        """Mark an item, comment on it, or both. Points in place of an automatic mark need a `reason`.

        The student sees the comment, and only staff the reason. No points and no comment takes the mark away.
        The same answer in the student's other attempts, and in a joint submission the partners', gets the same mark.
        `met` are the ticked criteria, if the points are their sum. `replacing` is the mark that this marker saw: if
        somebody else has given another since, this raises `ChangedElsewhere`.
        """
        key, comment, reason = (device or "", item_id), checked_text(comment).strip(), checked_text(reason).strip()
        with self._writing("assistant") as connection:
            lock(connection, f"grades/{_find(connection, submission_id).lab}")
            row = _find(connection, submission_id)
            grades = stored.load_grades(connection, stored.related(connection, submission_id))
            item = next((item for item in grades[submission_id].items if key_of(item) == key), None)
            if item is None:
                raise NotFound(f"This submission has no item {item_id!r}. Reload the page.")
            present = stored.load_marks(connection, submissions.c.id == submission_id)[submission_id].get(key)
            if replacing is not ... and present and present.marker != self._user.username:
                _require_seen(present, replacing)
            is_override = points is not None and item.verdict != "needs_review"
            if points is not None:
                points = _checked_points(points, item)
            if is_override and not reason:
                raise InvalidInput("Give a reason for overriding the automatic mark. It goes into the log.")
            mark = Mark(
                points=points,
                out_of=item.max_points,
                met=None if met is None or points is None else sorted(met),
                comment=comment,
                reason=reason,
                marker=self._user.username,
                at=self._store.clock(),
            )
            for other, grade in grades.items():
                if other == submission_id or any(same_answer(item, twin) for twin in grade.items):
                    _save(connection, other, grade, key, mark)
            action = "override" if is_override else "mark" if points is not None else "comment" if comment else "unmark"
            self._log(connection, action, _describe(row.attempt, item, mark), about=row.user_id, lab=row.lab)

    def reply(self, look: SecondLook, text: str) -> None:
        """Answer a request for a second look. Change the mark itself with `mark`."""
        if not (text := checked_text(text).strip()):
            raise InvalidInput("Write a reply, even if the mark stays.")
        this = {"submission_id": look.submission_id, "device": look.device, "item": look.item}
        with self._writing("assistant") as connection:
            row = _find(connection, look.submission_id)
            unchanged = sa.update(tables.second_looks).filter_by(**this, reply=look.reply)
            if not connection.execute(unchanged.values(reply=text)).rowcount:
                raise ChangedElsewhere("Somebody else has just replied, so yours was not sent. Reload the page.")
            self._log(connection, "second look", f"{look.item}. Reply: {text}", about=row.user_id, lab=row.lab)

    def comments(self, lab_id: str, item_id: str | None = None) -> list[Comment]:
        with self._reading("assistant") as connection:
            rows = connection.execute(sa.select(comments).filter_by(lab=lab_id).order_by(comments.c.id)).all()
            worth = _worth(connection, lab_id) if rows else {}

        def points(row: sa.Row) -> float | None:
            reweighted = row.points is not None and row.out_of and row.item in worth
            return rescaled(row.points, row.out_of, worth[row.item]) if reweighted else row.points

        wanted = (row for row in rows if item_id is None or row.item in ("", item_id))
        return [Comment(row.id, row.item, row.text, points(row)) for row in wanted]

    def save_comment(self, lab_id: str, text: str, *, item_id: str = "", points: float | None = None) -> None:
        """Keep a comment for all the staff to use again, if you like with the points that go with it."""
        same = {"lab": lab_id, "item": item_id, "text": checked_text(text).strip()}
        with self._writing("assistant") as connection:
            if not same["text"] or not (points is None or 0 <= points < math.inf):
                raise InvalidInput("A comment needs some text, and its points cannot be negative.")
            values = {"points": points, "out_of": _worth(connection, lab_id).get(item_id)}
            if not connection.execute(sa.update(comments).filter_by(**same).values(values)).rowcount:
                connection.execute(sa.insert(comments).values(**same, **values))

    def delete_comment(self, comment_id: int) -> None:
        """Marks that used it keep their text."""
        with self._writing("assistant") as connection:
            connection.execute(sa.delete(comments).filter_by(id=comment_id))


def _find(connection: sa.Connection, submission_id: int) -> sa.Row:
    query = sa.select(submissions, scores.c.basis).select_from(submissions.join(scores).join(users))
    row = connection.execute(query.where(submissions.c.id == submission_id, users.c.role != "learner")).first()
    if row is None:
        raise NotFound("There is no such submission.")
    return row


def _partners(connection: sa.Connection, twins: sa.Select) -> list[tuple[int, User]]:
    submission_of = {user_id: submission_id for submission_id, user_id in connection.execute(twins)}
    return [(submission_of[key], one) for key, one in find_users(connection, users.c.id.in_(submission_of)).items()]


def _require_seen(present: Mark, seen: Mark | None) -> None:
    if seen is None or (seen.marker, seen.at, seen.comment) != (present.marker, present.at, present.comment):
        given = "no marks" if present.points is None else f"{present.points:.3g} of {present.out_of or 0:.3g}"
        comment = f", with the comment “{present.comment}”" if present.comment else ""
        raise ChangedElsewhere(f"Yours is not saved: {present.marker} has meanwhile given {given}{comment or '.'}")


def _same_student_and_lab(row: sa.Row) -> sa.ColumnElement[bool]:
    return sa.and_(submissions.c.user_id == row.user_id, submissions.c.lab == row.lab)


def _worth(connection: sa.Connection, lab_id: str) -> dict[str, float]:
    course = load_course(connection)
    return item_points(course.lab(lab_id), course.of(lab_id).grading)


def _checked_points(points: float, item: Item) -> float:
    # A third of a mark is shown, and so typed, as 0.33 or 0.34.
    if not 0 <= points < item.max_points + 0.01:
        raise InvalidInput(f"Give between 0 and {item.max_points:.4g} points.")
    return item.max_points if points > 0 and abs(points - item.max_points) < 0.01 else float(points)


def _save(connection: sa.Connection, submission_id: int, grade: Grade, key: ItemKey, mark: Mark) -> None:
    if mark.points is None and not mark.comment:
        connection.execute(sa.delete(marks).filter_by(submission_id=submission_id, device=key[0], item=key[1]))
    else:
        stored.save_mark(connection, submission_id, key, mark)
    stored.save_grade(connection, submission_id, stored.Graded(grade, _find(connection, submission_id).basis))


def _describe(attempt: int, item: Item, mark: Mark) -> str:
    parts = [f"Attempt {attempt}, {item.id}" + (f" of {item.device}" if item.device else "")]
    if mark.points is not None:
        parts.append(f"{mark.points:.4g} of {item.max_points:.4g} (automatic: {item.points:.4g})")
    parts += [f"{label}: {text}" for label, text in (("Reason", mark.reason), ("Comment", mark.comment)) if text]
    return ". ".join(parts)
