"""What one user may see of the course: its labs, their rules and the transactions that read them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

import sqlalchemy as sa

from exercises.bench import Bench
from exercises.lab import Lab
from grading.store import group_work, submitting, users
from grading.store import submissions as stored
from grading.store.database import Database
from grading.store.draft import Draft
from grading.store.editing import checked_name
from grading.store.errors import NotAllowed
from grading.store.marks import Attempt, Progress, progress_of
from grading.store.rules import Rules
from grading.store.settings import Course, load_course, load_self_study, save_own_bench
from grading.store.tables import drafts, submissions
from grading.store.tables import users as users_table
from grading.store.teams import Team, team_of
from grading.store.users import User


@dataclass(frozen=True)
class _Moment:
    connection: sa.Connection
    user: User
    course: Course
    rules: dict[str, Rules] = field(default_factory=dict)


class CourseView:
    """The part of `Workspace` that knows the user and the course. The other parts build on it."""

    def __init__(self, database: Database, user: User, clock: Callable[[], datetime]) -> None:
        self.user = user
        self._database = database
        self._clock = clock
        self._moment: _Moment | None = None

    @contextmanager
    def at_one_moment(self) -> Iterator[None]:
        """The reads in this block share one transaction, which costs a page far less than one each. Do not write."""
        with self._reading() as (connection, user):
            outer = self._moment
            self._moment = outer or _Moment(connection, user, self._course(connection))
            try:
                yield
            finally:
                self._moment = outer

    @property
    def in_class(self) -> bool:
        return self.user.role != "learner"

    @property
    def seed(self) -> int:
        """The secret from which this user's specimens follow. Labs use `specimen`."""
        with self._reading() as (connection, user):
            return int(connection.execute(sa.select(users_table.c.seed).filter_by(id=user.id)).scalar_one())

    def save_name(self, name: str) -> None:
        """The name on a learner's reports and hand-ins. In a class the instructor keeps the names."""
        if self.in_class:
            raise NotAllowed("Ask your instructor to change your name.")
        with self._database.writing() as connection:
            row = sa.update(users_table).filter_by(id=self.user.id)
            connection.execute(row.values(name=checked_name(name, "A name") if name.strip() else ""))
            self.user = users.current(connection, self.user)

    def bench(self) -> Bench | None:
        with self._reading() as (connection, _):
            return self._course(connection).settings.bench

    def save_bench(self, bench: Bench | None) -> None:
        if self.in_class:
            raise NotAllowed("In a class, the instructor describes the bench under Settings.")
        with self._database.writing() as connection:
            save_own_bench(connection, bench)

    # What the course allows

    def labs(self) -> list[Lab]:
        """The labs to list. One that has not opened yet is among them, but `lab` refuses it."""
        with self._reading() as (connection, user):
            return _listed_labs(self._course(connection), user)

    def lab(self, lab_id: str) -> Lab:
        with self._reading() as (connection, user):
            course, rules = self._course(connection), self._rules(connection, user, lab_id)
        lab = course.lab(lab_id)
        if not rules.is_open:
            raise NotAllowed(rules.refusal)
        return lab

    def rules(self, lab_id: str) -> Rules:
        with self._reading() as (connection, user):
            return self._rules(connection, user, lab_id)

    def workbench_allowed(self) -> bool:
        """A lab that switches the workbench off does so for as long as this student can still submit to it."""
        with self._reading() as (connection, user):
            if user.role != "student":
                return True
            course = self._course(connection)
            strict = [lab_id for lab_id, settings in course.lab_settings.items() if not settings.workbench]
            rules = submitting.load_rules(connection, course, user, strict, self._clock()) if strict else {}
        return course.settings.workbench and not any(one.can_submit for one in rules.values())

    def rigs(self) -> list[str] | None:
        """The names of the rig profiles on offer, or `None` for all."""
        with self._reading() as (connection, user):
            offered = self._course(connection).settings.rigs
        return None if offered is None or user.role != "student" else list(offered)

    def progress(self) -> dict[str, Progress]:
        with self._reading() as (connection, user):
            course = self._course(connection)
            attempts: Mapping[str, Sequence[Attempt]]
            if self.in_class:  # A class's totals are stored. Those of self-study need each attempt's items.
                found = stored.load_attempts(connection, course, submissions.c.user_id == user.id)
                attempts = {lab_id: made for (_, lab_id), made in found.items()}
            else:
                attempts = submitting.own_results(connection, course, user, sa.true())
            lab_ids = [lab.id for lab in _listed_labs(course, user)]
            rules = submitting.load_rules(connection, course, user, lab_ids, self._clock())
            started = connection.execute(sa.select(drafts.c.lab, drafts.c.step).filter_by(user_id=user.id))
            steps = {row.lab: row.step for row in started}
        return {
            lab: progress_of(lab in steps, steps.get(lab), attempts.get(lab, []), course.of(lab), rules[lab])
            for lab in lab_ids
        }

    def last_lab(self) -> str | None:
        """The lab that was worked on last. Other pages keep drafts too, under ids that are no lab's."""
        with self._reading() as (connection, user):
            is_lab = drafts.c.lab.in_([lab.id for lab in self._course(connection).labs()])
            latest = sa.select(drafts.c.lab).filter_by(user_id=user.id).order_by(drafts.c.updated_at.desc())
            return connection.scalar(latest.where(is_lab).limit(1))

    def _course(self, connection: sa.Connection) -> Course:
        if self._moment:
            return self._moment.course
        return load_course(connection) if self.in_class else load_self_study(connection)

    def _rules(self, connection: sa.Connection, user: User, lab_id: str) -> Rules:
        known = self._moment.rules if self._moment else {}
        if lab_id not in known:
            known[lab_id] = submitting.rules_of(connection, self._course(connection), user, lab_id, self._clock())
        return known[lab_id]

    def _team(self, connection: sa.Connection, lab_id: str) -> Team | None:
        return team_of(connection, self._course(connection), self.user, lab_id)

    def _draft(self, connection: sa.Connection, lab_id: str) -> Draft:
        return group_work.draft_seen_by(connection, self.user, self._team(connection, lab_id), lab_id)

    @contextmanager
    def _reading(self) -> Iterator[tuple[sa.Connection, User]]:
        if self._moment:
            yield self._moment.connection, self._moment.user
            return
        with self._database.reading() as connection:
            yield connection, users.current(connection, self.user)


def _listed_labs(course: Course, user: User) -> list[Lab]:
    return course.assigned_labs() if user.role == "student" else list(course.labs())
