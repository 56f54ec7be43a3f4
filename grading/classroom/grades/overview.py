"""The class at a glance."""

import statistics
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from exercises.lab import Lab
from grading.classroom.course.items import item_points, item_titles
from grading.classroom.service import BY_STUDENTS, IS_STUDENT, Service, find_users, in_section
from grading.classroom.standing import Standing, standings, waits_for_review
from grading.store import User, tables
from grading.store.marks import counting_attempt
from grading.store.settings import Course, load_course
from grading.store.submissions import basis_of, load_attempts
from grading.store.tables import reports, scores, submissions, users

PAGE_SIZE = 50
BINS = 10


@dataclass(frozen=True, kw_only=True)
class LabSummary:
    """`submitted` counts students. `out_of_date` counts submissions graded before the lab or its options changed."""

    lab: Lab
    max_score: float
    submitted: int
    to_review: int
    out_of_date: int


@dataclass(frozen=True, kw_only=True)
class ClassPage:
    """`rows` are one page of the `matching` students."""

    rows: list[Standing]
    labs: list[Lab]
    matching: int
    students: int
    simulated: int


@dataclass(frozen=True)
class ItemSummary:
    id: str
    title: str
    verdicts: dict[str, int]


@dataclass(frozen=True)
class CommonMistake:
    """`students` made it in at least one attempt. `mistake` is `None` for wrong answers of no known kind."""

    item: str
    item_title: str
    mistake: str | None
    title: str
    students: int


@dataclass(frozen=True, kw_only=True)
class LabStatistics:
    """Over the attempts that count. Shares run from 0 to 1, and `histogram` counts them by tenths."""

    shares: list[float]
    histogram: list[int]
    mean: float | None
    median: float | None
    items: list[ItemSummary]
    mistakes: list[CommonMistake]


@dataclass(frozen=True)
class LogEntry:
    at: datetime
    actor: str
    action: str
    about: User | None
    lab: str | None
    detail: str


def lab_summaries(
    connection: sa.Connection, course: Course, *, simulated: bool = True, section: str | None = None
) -> list[LabSummary]:
    """Without `simulated`, the demonstration class is not counted."""
    who = in_section(section)
    if not simulated:
        who &= submissions.c.user_id.not_in(sa.select(users.c.id).where(users.c.simulated))

    def counts(*columns: sa.ColumnElement, where: sa.ColumnElement[bool]) -> list[Any]:
        query = sa.select(*columns, sa.func.count()).join_from(submissions, scores).where(where, who)
        return list(connection.execute(query.group_by(*columns)))

    first_attempts = sa.select(submissions.c.lab, sa.func.count()).where(BY_STUDENTS, submissions.c.attempt == 1)
    submitted = dict(connection.execute(first_attempts.where(who).group_by(submissions.c.lab)).all())
    to_review = dict(counts(submissions.c.lab, where=waits_for_review(course, who)))
    by_basis = counts(submissions.c.lab, scores.c.basis, where=BY_STUDENTS)
    summaries = []
    for lab in course.assigned_labs():
        options = course.of(lab.id).grading
        present = basis_of(lab, options)
        summaries.append(
            LabSummary(
                lab=lab,
                max_score=sum(item_points(lab, options).values()),
                submitted=submitted.get(lab.id, 0),
                to_review=to_review.get(lab.id, 0),
                out_of_date=sum(count for lab_id, basis, count in by_basis if lab_id == lab.id and basis != present),
            )
        )
    return summaries


class Overview(Service):
    def labs(self, section: str | None = None) -> list[LabSummary]:
        with self._reading("assistant") as connection:
            return lab_summaries(connection, load_course(connection), section=section)

    def students(
        self, *, search: str = "", section: str | None = None, page: int = 0, size: int = PAGE_SIZE
    ) -> ClassPage:
        """Only one page of students is worked out, so a large class is no slower than a small one."""
        with self._reading("assistant") as connection:
            course = load_course(connection)
            everybody = sa.select(*users.c["id", "name", "username", "section", "simulated"]).where(IS_STUDENT)
            rows = connection.execute(everybody.order_by(sa.func.lower(users.c.name), users.c.id)).all()
            # In Python, because SQLite folds the case of ASCII letters only.
            wanted = search.strip().casefold()
            matching = [
                key
                for key, name, username, own_section, _ in rows
                if section in (None, own_section) and wanted in f"{name}\n{username}".casefold()
            ]
            shown = find_users(connection, users.c.id.in_(matching[page * size : (page + 1) * size]))
            labs = course.assigned_labs()
            return ClassPage(
                rows=standings(connection, course, shown.values(), labs, self._store.clock()),
                labs=labs,
                matching=len(matching),
                students=len(rows),
                simulated=sum(simulated for *_, simulated in rows),
            )

    def statistics(self, lab_id: str, section: str | None = None) -> LabStatistics:
        from grading.marking.slips import mistake_title

        in_lab = sa.and_(submissions.c.lab == lab_id, BY_STUDENTS, in_section(section))
        with self._reading("assistant") as connection:
            course = load_course(connection)
            attempts = load_attempts(connection, course, in_lab)
            query = sa.select(*submissions.c["id", "user_id"], reports.c.outcomes).join(reports).where(in_lab)
            outcomes = connection.execute(query).all()
        titles = item_titles(course.lab(lab_id))
        counting = (counting_attempt(made, course.of(lab_id)) for made in attempts.values())
        shares = {attempt.id: attempt.share for attempt in counting if attempt}

        verdicts: dict[str, Counter[str]] = defaultdict(Counter)
        made_by: dict[tuple[str, str | None], set[int]] = defaultdict(set)
        for row in outcomes:
            for item_id, verdict, mistake in row.outcomes:
                if row.id in shares:
                    verdicts[item_id][verdict] += 1
                if mistake or verdict == "wrong":
                    made_by[item_id, mistake].add(row.user_id)
        mistakes = [
            CommonMistake(key, titles.get(key, key), kind, mistake_title(kind) if kind else "Wrong", len(students))
            for (key, kind), students in made_by.items()
        ]
        bins = Counter(min(int(round(share * BINS, 6)), BINS - 1) for share in shares.values())
        return LabStatistics(
            shares=sorted(shares.values()),
            histogram=[bins[number] for number in range(BINS)],
            mean=statistics.fmean(shares.values()) if shares else None,
            median=statistics.median(shares.values()) if shares else None,
            items=[ItemSummary(key, title, dict(verdicts[key])) for key, title in titles.items()],
            mistakes=sorted(mistakes, key=lambda mistake: (-mistake.students, mistake.item, mistake.title)),
        )

    def log(
        self, *, user_id: int | None = None, lab_id: str | None = None, section: str | None = None, limit: int = 200
    ) -> list[LogEntry]:
        """What the staff have done, the latest first."""
        given = {key: value for key, value in (("user_id", user_id), ("lab", lab_id)) if value is not None}
        with self._reading("assistant") as connection:
            query = sa.select(tables.log).filter_by(**given).where(in_section(section, tables.log.c.user_id))
            query = query.order_by(tables.log.c.id.desc()).limit(limit)
            rows = connection.execute(query).all()
            about = find_users(connection, users.c.id.in_({row.user_id for row in rows if row.user_id}))
        return [LogEntry(row.at, row.actor, row.action, about.get(row.user_id), row.lab, row.detail) for row in rows]
