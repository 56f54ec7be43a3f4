"""What every staff service shares: the check of the user's role, inside the transaction that does the work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, TypeAlias

import sqlalchemy as sa

from grading.store import NotAllowed, NotFound, Store, User, tables, users
from grading.store.submissions import Condition
from grading.store.users import USER_COLUMNS, user_from

Rank: TypeAlias = Literal["assistant", "instructor"]
OnProgress: TypeAlias = Callable[[int, int], None]  # done, of how many

# Whoever runs `ivlab course` can open the database anyway. Only this very object has its rights, not an equal one.
TERMINAL = User(id=0, username="terminal", name="The terminal", role="instructor")

IS_STUDENT = sa.and_(tables.users.c.role == "student", tables.users.c.active)
BY_STUDENTS = tables.submissions.c.user_id.in_(sa.select(tables.users.c.id).where(IS_STUDENT))


def in_section(section: str | None, user_id: sa.ColumnElement[int] = tables.submissions.c.user_id) -> Condition:
    """Rows of the students who are in this section now. `None` is every section."""
    return sa.true() if section is None else user_id.in_(sa.select(tables.users.c.id).filter_by(section=section))


def no_progress(done: int, total: int) -> None:
    """For a caller that draws no progress bar."""


class Service:
    def __init__(self, store: Store, user: User) -> None:
        self._store = store
        self._user = user

    @contextmanager
    def _reading(self, rank: Rank) -> Iterator[sa.Connection]:
        with self._store.database.reading() as connection:
            self._require(connection, rank)
            yield connection

    @contextmanager
    def _writing(self, rank: Rank) -> Iterator[sa.Connection]:
        with self._store.database.writing() as connection:
            self._require(connection, rank)
            yield connection

    def _require(self, connection: sa.Connection, rank: Rank) -> None:
        if self._user is not TERMINAL and users.current(connection, self._user).role not in (rank, "instructor"):
            raise NotAllowed("Only an instructor may do this." if rank == "instructor" else "This is for staff only.")

    def _log(
        self,
        connection: sa.Connection,
        action: str,
        detail: str = "",
        *,
        about: int | None = None,
        lab: str | None = None,
    ) -> None:
        """`detail` names no student: the entry points at them with `about`, and is deleted with them."""
        entry = {"at": self._store.clock(), "actor": self._user.username, "action": action, "detail": detail}
        connection.execute(sa.insert(tables.log).values(**entry, user_id=about, lab=lab))


def find_users(connection: sa.Connection, which: sa.ColumnElement[bool]) -> dict[int, User]:
    """By id, in the order of their names."""
    query = sa.select(*USER_COLUMNS).where(which).order_by(sa.func.lower(tables.users.c.name), tables.users.c.id)
    return {row.id: user_from(row) for row in connection.execute(query)}


def find_member(connection: sa.Connection, user_id: int) -> User:
    found = find_users(connection, sa.and_(tables.users.c.id == user_id, tables.users.c.role != "learner"))
    if not found:
        raise NotFound("There is no such person in this course. Reload the page.")
    return found[user_id]
