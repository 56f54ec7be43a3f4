"""Scores on their way to the LMS.

Each round compares the marks that count with what was last queued, so no submission, regrade or change of rules can
be missed, whichever process made it. A score is absolute and newer than the one before, so sending it twice is
harmless. A row stays due until the LMS has accepted it.
"""

import threading
import traceback
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from grading.classroom.service import IS_STUDENT, find_users
from grading.classroom.standing import Cell, standings
from grading.lti.client import LmsAway, Services
from grading.lti.keys import ToolKey
from grading.lti.platforms import LmsError, load_platforms
from grading.store import Store, User
from grading.store.database import lock, put
from grading.store.settings import load_course
from grading.store.tables import lti_accounts, lti_columns, lti_courses, lti_members, lti_scores
from solver.errors import IvlabError

ROUND_S = 20
LEASE = timedelta(seconds=60)  # longer than a token and a score can take; then another process may try
FIRST_WAIT, LONGEST_WAIT = timedelta(seconds=15), timedelta(minutes=30)


@dataclass(frozen=True)
class Entry:
    """One student's cell in one grade column of the LMS. `row` is that of `lti_scores`, once something was queued."""

    column_id: int
    lab_id: str
    student: User
    cell: Cell
    reachable: bool
    row: sa.Row | None

    @property
    def held_because(self) -> str:
        """Why a submission's mark is not to be sent now; empty if it is."""
        if self.cell.excused:
            return "Excused"
        if not self.cell.released:
            return "Marks are withheld from students"
        if self.cell.counting and self.cell.counting.pending:
            return "Waits for a marker"
        return "" if self.reachable else "Has not come from the LMS yet, and is not on its fetched roster"

    @property
    def wanted(self) -> tuple[float | None, datetime | None]:
        """The share that the LMS should show, and when it was handed in."""
        counting = self.cell.counting
        if counting is None or self.cell.excused or not self.cell.released:
            return None, None
        if self.held_because:  # An earlier attempt's score stands until this one is marked.
            return self.queued
        return round(counting.share, 6), counting.submitted_at

    @property
    def queued(self) -> tuple[float | None, datetime | None]:
        return (self.row.share, self.row.submitted_at) if self.row else (None, None)


def entries(connection: sa.Connection, now: datetime) -> list[Entry]:
    columns = connection.execute(sa.select(lti_columns).join(lti_courses).where(lti_courses.c.connected)).all()
    if not columns:
        return []
    course = load_course(connection)
    labs = [lab for lab in course.labs() if lab.id in {column.lab for column in columns}]
    members = {(row.course_id, row.user_id) for row in connection.execute(sa.select(lti_members))}
    placed = {user_id for _, user_id in members}
    rows = {(row.column_id, row.user_id): row for row in connection.execute(sa.select(lti_scores))}
    students = [user for user in find_users(connection, IS_STUDENT).values() if not user.simulated]
    return [
        Entry(column.id, column.lab, student, cell, student.id in placed, rows.get((column.id, student.id)))
        for standing in standings(connection, course, students, labs, now)
        for student in [standing.student]
        for column in columns
        if (cell := standing.cells.get(column.lab))
        and ((column.course_id, student.id) in members or student.id not in placed)
    ]


class Outbox:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._database = store.database

    def run(self, stop: threading.Event) -> None:
        """Round after round, for a thread of the server."""
        while True:
            try:
                self.queue()
                self.deliver(stop)
            except IvlabError as error:
                print(f"Scores for the LMS wait for the next round. {error}", flush=True)
            except Exception:
                traceback.print_exc()
            if stop.wait(ROUND_S):
                return

    def queue(self) -> None:
        with self._database.reading() as connection:
            if all(entry.wanted == entry.queued for entry in entries(connection, self._store.clock())):
                return
        with self._database.writing() as connection:
            lock(connection, "lti scores")
            now = self._store.clock()
            for entry in entries(connection, now):
                if entry.wanted != entry.queued:
                    share, submitted_at = entry.wanted
                    key = {"column_id": entry.column_id, "user_id": entry.student.id}
                    put(connection, lti_scores, **key, share=share, submitted_at=submitted_at, **fresh(now))

    def deliver(self, stop: threading.Event | None = None) -> None:
        """Try once each score that is due. An LMS that is away is asked only once."""
        with self._database.reading() as connection:
            due = connection.execute(_ADDRESSED.where(lti_scores.c.due <= self._store.clock())).all()
            platforms = load_platforms(connection) if due else {}
        key = ToolKey(self._store)
        services = {platform.id: Services(platform, key) for platform in platforms.values()}
        away: dict[int, str] = {}
        for address in due:
            if stop and stop.is_set():
                return
            if (claimed := self._claim(address)) is None:
                continue
            problem = away.get(address.platform_id, "")
            try:
                if not problem:
                    score = (claimed.share, claimed.submitted_at, claimed.stamp)
                    services[address.platform_id].send_score(address.url, address.subject, *score)
            except LmsError as error:
                problem = str(error)
                if isinstance(error, LmsAway):
                    away[address.platform_id] = problem
            self._settle(claimed, problem)

    def _claim(self, address: sa.Row) -> sa.Row | None:
        """Take the row for one try, unless another process has."""
        with self._database.writing() as connection:
            lock(connection, "lti scores")
            now = self._store.clock()
            row = connection.execute(sa.select(lti_scores).where(_same(address), lti_scores.c.due <= now)).first()
            if row is None:
                return None
            # Moodle refuses a score that is not a whole second newer than the last.
            stamp = max(now, row.stamp + timedelta(seconds=1)) if row.stamp else now
            claim = sa.update(lti_scores).where(_same(row)).values(stamp=stamp, due=now + LEASE, tries=row.tries + 1)
            return connection.execute(claim.returning(lti_scores)).one()

    def _settle(self, claimed: sa.Row, problem: str) -> None:
        wait = min(LONGEST_WAIT, FIRST_WAIT * 2 ** min(claimed.tries - 1, 10))
        outcome = {"due": self._store.clock() + wait if problem else None, "problem": problem}
        # A mark that changed meanwhile was queued afresh, and must stay due.
        untouched = (lti_scores.c.stamp == claimed.stamp, lti_scores.c.tries == claimed.tries)
        with self._database.writing() as connection:
            lock(connection, "lti scores")
            connection.execute(sa.update(lti_scores).where(_same(claimed), *untouched).values(outcome))


def fresh(now: datetime) -> dict[str, object]:
    """The values of a row that is to be sent at once."""
    return {"due": now, "tries": 0, "problem": ""}


def _same(row: sa.Row) -> sa.ColumnElement[bool]:
    return sa.and_(lti_scores.c.column_id == row.column_id, lti_scores.c.user_id == row.user_id)


_ADDRESSED = (
    sa.select(*lti_scores.c["column_id", "user_id"], lti_columns.c.url, *lti_accounts.c["platform_id", "subject"])
    .select_from(lti_scores.join(lti_columns).join(lti_courses))
    .join(lti_accounts, lti_accounts.c.platform_id == lti_courses.c.platform_id)
    .where(lti_accounts.c.user_id == lti_scores.c.user_id, lti_courses.c.connected)
    .order_by(lti_scores.c.due)
)
