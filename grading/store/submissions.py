"""Recording and reading submissions. Who may do so is the caller's business."""

import hashlib
import logging
from collections import defaultdict
from dataclasses import asdict, dataclass, fields
from datetime import datetime

import sqlalchemy as sa

from exercises.lab import Lab
from grading.handin import HandIn, parse_handin
from grading.marking.results import Grade, GradingOptions, Item
from grading.store import tables
from grading.store.database import put
from grading.store.fingerprints import Fingerprint, fingerprints
from grading.store.marks import Attempt, ItemKey, Mark, Result, counted_items, key_of
from grading.store.rules import NO_EXTENSION, Extension, late_penalty
from grading.store.settings import Course
from grading.store.tables import archives, extensions, marks, reports, scores, submissions

Condition = sa.ColumnElement[bool]

UNGRADED = "ungraded"


@dataclass(frozen=True)
class Graded:
    """`basis` names the lab version and the options used, so that a grade can be known to be out of date."""

    grade: Grade
    basis: str


def basis_of(lab: Lab, options: GradingOptions) -> str:
    return hashlib.sha256(f"{lab.version} {options.model_dump_json()}".encode()).hexdigest()[:16]


def grade_safely(handin: HandIn, lab: Lab, options: GradingOptions) -> Graded:
    """A fault in the grader must not cost a student the submission: it goes to a person instead."""
    from grading.marking.grader import grade_handin

    try:
        return Graded(grade_handin(handin, lab, options), basis_of(lab, options))
    except Exception:
        logging.getLogger(__name__).exception("The grader failed on a submission to %s", lab.id)
        item = Item(
            id=UNGRADED,
            kind="answer",
            title="The whole lab",
            verdict="needs_review",
            points=0,
            max_points=lab.max_score,
            feedback="Your work is saved, but could not be marked automatically. It needs a person.",
        )
        return Graded(Grade(student=handin.student, lab=lab.id, lab_version=lab.version, items=(item,)), UNGRADED)


@dataclass(frozen=True)
class Prepared:
    """The slow part of a submission, done before the database is locked."""

    graded: Graded
    digest: str
    archive: bytes
    fingerprints: list[Fingerprint]


def prepare(handin: HandIn, lab: Lab, options: GradingOptions) -> Prepared:
    archive = handin.to_zip()
    kept = parse_handin(archive)  # what is graded now is exactly what a regrade will read
    graded = grade_safely(kept, lab, options)
    # Reading the files may be the very thing that broke the grader.
    prints = [] if graded.basis == UNGRADED else list(fingerprints(kept.devices_data()))
    return Prepared(graded, handin.digest(), archive, prints)


def history(connection: sa.Connection, user_id: int, lab_id: str) -> list[sa.Row]:
    query = sa.select(submissions).filter_by(user_id=user_id, lab=lab_id).order_by(submissions.c.attempt)
    return list(connection.execute(query))


def record(connection: sa.Connection, user_id: int, work: Prepared, at: datetime, *, imported: bool = False) -> int:
    """The caller holds the user's lock."""
    grade = work.graded.grade
    earlier = history(connection, user_id, grade.lab)
    row = {"user_id": user_id, "lab": grade.lab, "attempt": len(earlier) + 1, "digest": work.digest}
    insert = sa.insert(submissions).values(**row, submitted_at=at, imported=imported)
    new: int = connection.execute(insert.returning(submissions.c.id)).scalar_one()
    connection.execute(sa.insert(archives).values(submission_id=new, zip=work.archive))
    if work.fingerprints:
        rows = [{"submission_id": new, **asdict(fingerprint)} for fingerprint in work.fingerprints]
        connection.execute(sa.insert(tables.fingerprints), rows)
    if earlier:
        _carry_marks(connection, earlier[-1].id, new, grade)
    save_grade(connection, new, work.graded)
    return new


def _carry_marks(connection: sa.Connection, earlier: int, new: int, grade: Grade) -> None:
    """A written answer that has not changed need not be marked twice."""
    if given := load_marks(connection, submissions.c.id == earlier)[earlier]:
        before = {key_of(item): item.typed for item in load_grade(connection, earlier).items}
        for item in grade.items:
            if item.kind == "written" and key_of(item) in given and before.get(key_of(item)) == item.typed:
                save_mark(connection, new, key_of(item), given[key_of(item)])


def save_mark(connection: sa.Connection, submission_id: int, key: ItemKey, mark: Mark) -> None:
    put(connection, marks, submission_id=submission_id, device=key[0], item=key[1], **asdict(mark))


def save_grade(connection: sa.Connection, submission_id: int, graded: Graded) -> None:
    """Store the automatic marks, and bring the sums up to date with the manual ones."""
    items = counted_items(graded.grade, load_marks(connection, submissions.c.id == submission_id)[submission_id])
    pending = [item for item in items if item.verdict == "needs_review"]
    outcomes = [(item.id, item.verdict, item.mistake) for item in items]
    put(connection, reports, submission_id=submission_id, outcomes=outcomes, grade=graded.grade.model_dump_json())
    put(
        connection,
        scores,
        submission_id=submission_id,
        score=round(sum(item.points for item in items), 6),
        max_score=graded.grade.max_score,
        pending=len(pending),
        pending_points=round(sum(item.max_points - item.points for item in pending), 6),
        basis=graded.basis,
    )


def load_grades(connection: sa.Connection, which: Condition) -> dict[int, Grade]:
    rows = connection.execute(sa.select(*reports.c["submission_id", "grade"]).join(submissions).where(which))
    return {submission_id: Grade.model_validate_json(text) for submission_id, text in rows}


def load_grade(connection: sa.Connection, submission_id: int) -> Grade:
    return load_grades(connection, submissions.c.id == submission_id)[submission_id]


def load_marks(connection: sa.Connection, which: Condition) -> defaultdict[int, dict[ItemKey, Mark]]:
    found: defaultdict[int, dict[ItemKey, Mark]] = defaultdict(dict)
    for row in connection.execute(sa.select(marks).join(submissions).where(which)):
        values = {field.name: getattr(row, field.name) for field in fields(Mark)}
        found[row.submission_id][row.device, row.item] = Mark(**values)
    return found


def load_handin(connection: sa.Connection, which: Condition) -> HandIn | None:
    archive = connection.scalar(sa.select(archives.c.zip).join(submissions).where(which))
    return None if archive is None else parse_handin(archive)


def load_extensions(connection: sa.Connection, which: Condition) -> dict[tuple[int, str], Extension]:
    rows = connection.execute(sa.select(extensions).where(which))
    return {(row.user_id, row.lab): Extension(row.due, row.extra_attempts, row.excused) for row in rows}


def load_attempts(connection: sa.Connection, course: Course, which: Condition) -> dict[tuple[int, str], list[Attempt]]:
    """By user and lab, the first attempt first. `which` is a condition on `submissions`."""
    own_extension = sa.and_(extensions.c.user_id == submissions.c.user_id, extensions.c.lab == submissions.c.lab)
    query = (
        sa.select(
            *submissions.c["id", "user_id", "lab", "attempt", "submitted_at"],
            *scores.c["score", "max_score", "pending", "pending_points"],
            extensions.c.due,
        )
        .select_from(submissions.join(scores).outerjoin(extensions, own_extension))
        .where(which)
        .order_by(submissions.c.id)
    )
    found = defaultdict(list)
    for key, user_id, lab, attempt, at, score, max_score, pending, pending_points, due in connection.execute(query):
        found[user_id, lab].append(
            Attempt(
                id=key,
                lab=lab,
                attempt=attempt,
                submitted_at=at,
                late_penalty=late_penalty(course.of(lab), Extension(due) if due else NO_EXTENSION, at),
                score_before_penalty=score,
                max_score=max_score,
                pending=pending,
                pending_points=pending_points,
            )
        )
    return dict(found)


def load_results(connection: sa.Connection, course: Course, which: Condition) -> dict[tuple[int, str], list[Result]]:
    """As `load_attempts`, with every item and nothing withheld."""
    grades, given = load_grades(connection, which), load_marks(connection, which)
    return {
        owner: [Result(**vars(one), items=counted_items(grades[one.id], given[one.id])) for one in attempts]
        for owner, attempts in load_attempts(connection, course, which).items()
    }
