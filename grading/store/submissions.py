"""Recording and reading submissions. Who may do so is the caller's business."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from datetime import datetime

import sqlalchemy as sa

from exercises.lab import Lab
from grading.handin import HandIn, parse_handin
from grading.marking.results import Grade, GradingOptions, Item
from grading.store import tables
from grading.store.database import put
from grading.store.fingerprints import Fingerprint, fingerprints
from grading.store.marks import Attempt, ItemKey, Mark, Result, counted_items, key_of, same_answer
from grading.store.rules import NO_EXTENSION, Extension, late_penalty
from grading.store.settings import Course
from grading.store.tables import archives, extensions, marks, reports, scores, submissions, users
from grading.store.teams import Team
from grading.store.users import User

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


def record(
    connection: sa.Connection,
    user: User,
    work: Prepared,
    at: datetime,
    *,
    team: Team | None = None,
    imported: bool = False,
) -> int:
    """The caller holds the user's lock."""
    grade = work.graded.grade
    earlier = history(connection, user.id, grade.lab)
    row = {"user_id": user.id, "lab": grade.lab, "attempt": len(earlier) + 1, "digest": work.digest}
    row |= {"group_id": team.group_id, "joint": team.joint} if team else {}
    insert = sa.insert(submissions).values(**row, section=user.section, submitted_at=at, imported=imported)
    new: int = connection.execute(insert.returning(submissions.c.id)).scalar_one()
    connection.execute(sa.insert(archives).values(submission_id=new, zip=work.archive))
    if work.fingerprints:
        rows = [{"submission_id": new, **asdict(fingerprint)} for fingerprint in work.fingerprints]
        connection.execute(sa.insert(tables.fingerprints), rows)
    if earlier or (team and team.joint):
        _carry_marks(connection, new, grade)
    save_grade(connection, new, work.graded)
    return new


def related(connection: sa.Connection, submission_id: int) -> Condition:
    """The submissions that share their manual marks with this one: its student's, and the group's joint ones."""
    row = connection.execute(sa.select(submissions).filter_by(id=submission_id)).one()
    partners = sa.and_(submissions.c.group_id == row.group_id, submissions.c.joint) if row.joint else sa.false()
    return sa.and_(submissions.c.lab == row.lab, sa.or_(submissions.c.user_id == row.user_id, partners))


def _carry_marks(connection: sa.Connection, new: int, grade: Grade) -> None:
    """An answer that has not changed keeps its mark or override."""
    given = load_marks(connection, related(connection, new))
    for earlier, before in sorted(load_grades(connection, submissions.c.id.in_(given)).items()):
        for item in grade.items:
            if key_of(item) in given[earlier] and any(same_answer(item, other) for other in before.items):
                save_mark(connection, new, key_of(item), given[earlier][key_of(item)])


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
    query = sa.select(archives.c.zip, submissions.c.joint, users.c.username)
    row = connection.execute(query.select_from(archives.join(submissions).join(users)).where(which)).first()
    if row is None:
        return None
    # A joint submission is stored without a name, so that deleting one partner leaves no trace in the others' copies.
    return parse_handin(row.zip).for_student(row.username) if row.joint else parse_handin(row.zip)


def load_extensions(connection: sa.Connection, which: Condition) -> dict[tuple[int, str], Extension]:
    return extensions_in(connection.execute(sa.select(extensions).where(which)))


def extensions_in(rows: Iterable[sa.Row]) -> dict[tuple[int, str], Extension]:
    return {(row.user_id, row.lab): Extension(row.due, row.extra_attempts, row.excused) for row in rows}


def load_attempts(connection: sa.Connection, course: Course, which: Condition) -> dict[tuple[int, str], list[Attempt]]:
    """By user and lab, the first attempt first. `which` is a condition on `submissions`."""
    own_extension = sa.and_(extensions.c.user_id == submissions.c.user_id, extensions.c.lab == submissions.c.lab)
    query = (
        sa.select(
            *submissions.c["id", "user_id", "lab", "attempt", "submitted_at"],
            *scores.c["score", "max_score", "pending", "pending_points"],
            extensions.c.due,
            submissions.c.section,
            users.c.section,
        )
        .select_from(submissions.join(scores).join(users).outerjoin(extensions, own_extension))
        .where(which)
        .order_by(submissions.c.id)
    )
    found = defaultdict(list)
    for row in connection.execute(query):
        key, user_id, lab, attempt, at, score, max_score, pending, pending_points, due, *sections = row
        extension = Extension(due) if due else NO_EXTENSION
        # Work that was on time stays so when its student moves to a section with an earlier date.
        penalty = min(late_penalty(course.of(lab, name), extension, at) for name in set(sections) - {None})
        found[user_id, lab].append(
            Attempt(
                id=key,
                lab=lab,
                attempt=attempt,
                submitted_at=at,
                late_penalty=penalty,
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
