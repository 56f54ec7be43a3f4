"""What waits for a marker, and which marker has it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import cycle

import sqlalchemy as sa

from grading.classroom.service import IS_STUDENT, Service, find_users, in_section
from grading.classroom.standing import waits_for_review
from grading.store import InvalidInput, User, second_looks
from grading.store.database import lock, put
from grading.store.second_looks import SecondLook
from grading.store.settings import Course, load_course
from grading.store.tables import claims, reports, scores, submissions, users
from grading.store.tables import second_looks as requests

OPEN_FOR = timedelta(minutes=30)  # then a submission that a marker opened and left is free again
_IS_STAFF = sa.and_(users.c.role.in_(("assistant", "instructor")), users.c.active)


@dataclass(frozen=True)
class QueueEntry:
    """`pending` counts the items that wait. `marker` has it open, or was given it."""

    submission_id: int
    student: User
    lab: str
    attempt: int
    submitted_at: datetime
    pending: int
    marker: User | None = None

    def is_open_to(self, marker: User) -> bool:
        return self.marker is None or self.marker.id == marker.id


def as_markers_see(student: User, submission_id: int, course: Course) -> User:
    if not course.settings.anonymous_marking:
        return student
    return replace(student, name=f"Submission {submission_id}", username="", email="", section="")


def waiting(
    connection: sa.Connection, now: datetime, lab_id: str | None, section: str | None, item_id: str = ""
) -> list[QueueEntry]:
    """The oldest first. An attempt that a later one has replaced is left out, and a joint one is listed once."""
    course = load_course(connection)
    query = sa.select(submissions, scores.c.pending, *([reports.c.outcomes] if item_id else []))
    query = query.join(scores).join(reports).where(waits_for_review(course, in_section(section)))
    query = query.where(submissions.c.lab == lab_id) if lab_id else query
    students, markers = find_users(connection, IS_STUDENT), _markers(connection, now, item_id)
    return [
        QueueEntry(
            *(row.id, as_markers_see(students[row.user_id], row.id, course), row.lab, row.attempt),
            *(row.submitted_at, row.pending, markers.get(row.id)),
        )
        for row in connection.execute(query.order_by(submissions.c.id)).all()
        if not item_id or any(outcome[:2] == [item_id, "needs_review"] for outcome in row.outcomes)
    ]


def _markers(connection: sa.Connection, now: datetime, item_id: str) -> dict[int, User]:
    """Who has each submission. Two markers may have one at once, if each marks another question."""
    staff = find_users(connection, _IS_STAFF)
    held = sa.select(claims).where(sa.or_(claims.c.until.is_(None), claims.c.until > now))
    rows = connection.execute(held.where(claims.c.item.in_(("", item_id))).order_by(claims.c.item.desc()))
    return {row.submission_id: staff[row.user_id] for row in rows if row.user_id in staff}


class Queue(Service):
    def take_next(
        self, lab_id: str | None = None, section: str | None = None, item_id: str = "", *, after: int = 0
    ) -> int | None:
        """Reserve a waiting submission for this marker: one of their own, or else one that nobody has.

        `after` is the one that they are leaving. With `item_id`, only that question is reserved.
        """
        with self._writing("assistant") as connection:
            lock(connection, "claims")
            entries = waiting(connection, self._store.clock(), lab_id, section, item_id)
            open_to_me = [e for e in entries if e.submission_id != after and e.is_open_to(self._user)]
            chosen = min(open_to_me, key=lambda e: (e.submission_id < after, e.marker is None), default=None)
            taken = chosen.submission_id if chosen else None
            self._hold(connection, taken, item_id)
        return taken

    def open(self, submission_id: int, item_id: str = "") -> User | None:
        """Note that this marker is at a submission. Returns the other marker who has it, if there is one."""
        with self._writing("assistant") as connection:
            lock(connection, "claims")
            marker = _markers(connection, self._store.clock(), item_id).get(submission_id)
            if marker and marker.id != self._user.id:
                return marker
            self._hold(connection, submission_id, item_id)
        return None

    def _hold(self, connection: sa.Connection, submission_id: int | None, item_id: str) -> None:
        """A marker has one submission open at a time. What was shared out to them stays theirs."""
        me, now = self._user.id, self._store.clock()
        connection.execute(sa.delete(claims).where(claims.c.user_id == me, claims.c.until.is_not(None)))
        given = sa.select(claims.c.user_id).filter_by(submission_id=submission_id, user_id=me)
        if submission_id and not connection.scalar(given):
            put(connection, claims, submission_id=submission_id, item=item_id, user_id=me, until=now + OPEN_FOR)

    def markers(self) -> list[User]:
        with self._reading("assistant") as connection:
            return list(find_users(connection, _IS_STAFF).values())

    def share_out(self, marker_ids: Sequence[int], lab_id: str | None = None, section: str | None = None) -> int:
        """Deal the waiting submissions to these markers in turn. With none, all are free for anybody again."""
        with self._writing("instructor") as connection:
            lock(connection, "claims")
            if not set(marker_ids) <= set(find_users(connection, _IS_STAFF)):
                raise InvalidInput("Only staff can mark. Reload the page.")
            entries = waiting(connection, self._store.clock(), lab_id, section)
            for entry in entries:
                connection.execute(sa.delete(claims).filter_by(submission_id=entry.submission_id))
            for entry, marker_id in zip(entries, cycle(marker_ids), strict=False):
                put(connection, claims, submission_id=entry.submission_id, item="", user_id=marker_id, until=None)
            detail = f"{len(entries)} submissions among {len(marker_ids) or 'no'} markers"
            self._log(connection, "queue shared out", detail, lab=lab_id)
        return len(entries)

    def second_looks(self, lab_id: str | None = None, section: str | None = None) -> list[tuple[User, str, SecondLook]]:
        """The requests that have no reply yet, each with its student and lab."""
        which = [requests.c.reply == "", submissions.c.user_id.in_(sa.select(users.c.id).where(in_section(section)))]
        which += [submissions.c.lab == lab_id] if lab_id else []
        with self._reading("assistant") as connection:
            course, students = load_course(connection), find_users(connection, IS_STUDENT)
            rows = {row.id: row for row in connection.execute(sa.select(submissions).join(requests).where(*which))}
            asked = [(rows[look.submission_id], look) for look in second_looks.load(connection, sa.and_(*which))]
        return [(as_markers_see(students[row.user_id], row.id, course), row.lab, look) for row, look in asked]
