"""Lab partners: groups from a list, from the instructor, or formed by the students themselves."""

import itertools
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import sqlalchemy as sa

from grading.classroom.accounts.credentials import code_digest, new_code
from grading.classroom.accounts.enrolment import Directory
from grading.classroom.accounts.group_list import GroupLine, read_group_list
from grading.classroom.service import IS_STUDENT, Service, find_member, find_users
from grading.store import InvalidInput, NotAllowed, Store, User
from grading.store.database import lock, put
from grading.store.editing import checked_name
from grading.store.group_work import take_a_copy
from grading.store.settings import Course, load_course
from grading.store.tables import drafts, groups, log, memberships, users
from grading.store.teams import GROUPS_LOCK, team_of
from grading.store.users import USER_COLUMNS, current, new_seed, user_from


@dataclass(frozen=True)
class Group:
    """Where students form the groups, a member passes on the `code` for a partner to join with."""

    id: int
    name: str
    code: str = field(repr=False)
    members: tuple[User, ...]


def load_groups(connection: sa.Connection, which: sa.ColumnElement[bool] | None = None) -> list[Group]:
    """Those with members, the oldest first."""
    query = sa.select(*USER_COLUMNS, memberships.c.group_id).join(memberships).where(IS_STUDENT, memberships.c.present)
    members = defaultdict(list)
    for row in connection.execute(query.where(sa.true() if which is None else which).order_by(users.c.name)):
        members[row.group_id].append(user_from(row))
    rows = connection.execute(sa.select(groups).order_by(groups.c.id))
    return [Group(row.id, row.name, row.code, tuple(members[row.id])) for row in rows if row.id in members]


def stop_sharing(
    connection: sa.Connection, course: Course, students: Iterable[User], lab_ids: Sequence[str], now: datetime
) -> None:
    """End the sharing of work in these labs. Each member keeps a copy of the group's work."""
    for student, lab_id in itertools.product(students, lab_ids):
        if team := team_of(connection, course, student, lab_id):
            take_a_copy(connection, course, student, team, lab_id, now)


def _place(connection: sa.Connection, wanted: Mapping[User, str | None], actor: str, now: datetime) -> int:
    """Move students to the groups of these names, or with `None` out of theirs. Returns how many moved."""
    course = load_course(connection)
    present = {member.id: group.name for group in load_groups(connection) for member in group.members}
    moving = {s: name for s, name in wanted.items() if (name or "").casefold() != present.get(s.id, "").casefold()}
    stop_sharing(connection, course, (s for s in moving if s.id in present), list(course.lab_settings), now)
    for student in moving:
        connection.execute(sa.update(memberships).filter_by(user_id=student.id).values(present=False))
    _retire_empty_groups(connection)
    ids = {name.casefold(): key for key, name in connection.execute(sa.select(*groups.c["id", "name"]))}
    for student, name in moving.items():
        if name and name.casefold() not in ids:
            new = sa.insert(groups).values(name=name, code=new_code(groups=2), seed=new_seed())
            ids[name.casefold()] = connection.execute(new.returning(groups.c.id)).scalar_one()
        if name:
            put(connection, memberships, user_id=student.id, group_id=ids[name.casefold()], present=True)
        detail = f"{present.get(student.id, 'no group')} → {name or 'no group'}"
        entry = {"at": now, "actor": actor, "action": "group changed", "detail": detail, "user_id": student.id}
        connection.execute(sa.insert(log).values(entry))
    return len(moving)


def _retire_empty_groups(connection: sa.Connection) -> None:
    """A new group of the same name must not inherit the work. The row stays, to tell who once were partners."""
    empty = sa.select(groups.c.id).where(groups.c.id.not_in(sa.select(memberships.c.group_id).filter_by(present=True)))
    connection.execute(sa.delete(drafts).where(drafts.c.group_id.in_(empty)))
    # No name that can be given starts with a space.
    connection.execute(sa.update(groups).where(groups.c.id.in_(empty)).values(name=" " + groups.c.code))


def forget_unused_groups(connection: sa.Connection) -> None:
    """After students were deleted: a group's work goes with its last member."""
    _retire_empty_groups(connection)
    connection.execute(sa.delete(groups).where(groups.c.id.not_in(sa.select(memberships.c.group_id))))


def _free_names(connection: sa.Connection) -> Iterator[str]:
    taken = {name.casefold() for name in connection.scalars(sa.select(groups.c.name))}
    return (name for number in itertools.count(1) if (name := f"Group {number}").casefold() not in taken)


class Groups(Service):
    def all(self) -> list[Group]:
        with self._reading("assistant") as connection:
            return load_groups(connection)

    def place(self, user_ids: Sequence[int], name: str | None) -> int:
        """Put students into the group of this name, new or not, or with `None` into none. Their marks stay."""
        with self._writing("instructor") as connection:
            lock(connection, GROUPS_LOCK)
            students = [find_member(connection, user_id) for user_id in user_ids]
            if any(student.role != "student" for student in students):
                raise InvalidInput("Only students are put into groups.")
            name = None if name is None else checked_name(name, "A group's name")
            return _place(connection, dict.fromkeys(students, name), self._user.username, self._store.clock())

    def draw(self, size: int, section: str | None = None) -> int:
        """Draw lots among the students without a group, within each section. Nobody is left on their own."""
        with self._writing("instructor") as connection:
            if not 2 <= size <= 20:
                raise InvalidInput("A group has between 2 and 20 students.")
            lock(connection, GROUPS_LOCK)
            grouped = users.c.id.in_(sa.select(memberships.c.user_id).filter_by(present=True))
            pools = defaultdict(list)
            for student in find_users(connection, sa.and_(IS_STUDENT, ~grouped)).values():
                if section in (None, student.section):
                    pools[student.section, student.simulated].append(student)
            names, wanted = _free_names(connection), dict[User, str | None]()
            for _, pool in sorted(pools.items()):
                random.shuffle(pool)
                count = min(-(-len(pool) // size), len(pool) // 2)
                for start in range(count):
                    wanted |= dict.fromkeys(pool[start::count], next(names))
            return _place(connection, wanted, self._user.username, self._store.clock())

    def read_list(self, source: bytes) -> list[GroupLine]:
        """What a file says, matched against the roster. Nothing is changed."""
        with self._reading("instructor") as connection:
            return read_group_list(source, Directory(connection))

    def import_list(self, source: bytes) -> int:
        """Use the rows that have no problem. Students whom the list leaves out stay where they are."""
        with self._writing("instructor") as connection:
            lock(connection, GROUPS_LOCK)
            lines = read_group_list(source, Directory(connection))
            wanted = {line.student: line.group for line in lines if line.student and not line.problem}
            return _place(connection, wanted, self._user.username, self._store.clock())


class OwnGroup:
    """What a student may see and do about their own group."""

    def __init__(self, store: Store, user: User) -> None:
        self._store = store
        self._user = user

    def group(self) -> Group | None:
        with self._store.database.reading() as connection:
            own = sa.select(memberships.c.group_id).filter_by(user_id=current(connection, self._user).id, present=True)
            return next(iter(load_groups(connection, memberships.c.group_id.in_(own.correlate(None)))), None)

    def largest_size(self) -> int | None:
        """`None` unless the instructor lets students form the groups."""
        with self._store.database.reading() as connection:
            return load_course(connection).settings.group_size

    def start(self) -> None:
        with self._store.database.writing() as connection:
            self._allowed_size(connection)
            self._move(connection, next(_free_names(connection)))

    def join(self, code: str) -> None:
        with self._store.database.writing() as connection:
            size = self._allowed_size(connection)
            group = next((one for one in load_groups(connection) if code_digest(one.code) == code_digest(code)), None)
            if group is None:
                raise InvalidInput("No group has this code. Ask your partner to read it out again.")
            if sum(member.id != self._user.id for member in group.members) >= size:
                raise InvalidInput(f"{group.name} is full: a group has at most {size} students.")
            self._move(connection, group.name)

    def leave(self) -> None:
        with self._store.database.writing() as connection:
            self._allowed_size(connection)
            self._move(connection, None)

    def _allowed_size(self, connection: sa.Connection) -> int:
        lock(connection, GROUPS_LOCK)
        size = load_course(connection).settings.group_size
        if size is None or current(connection, self._user).role != "student":
            raise NotAllowed("In this course, your instructor forms the groups.")
        return size

    def _move(self, connection: sa.Connection, name: str | None) -> None:
        _place(connection, {self._user: name}, self._user.username, self._store.clock())
