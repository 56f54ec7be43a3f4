"""The database of one learner or one course."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Self

import sqlalchemy as sa

from grading.store import tables
from grading.store.database import Database, Location, lock
from grading.store.users import USER_COLUMNS, User, add_user, user_from
from grading.store.workspace import Workspace


def _now() -> datetime:
    return datetime.now(UTC)


class Store:
    """`url` is a PostgreSQL address or an SQLite file; by default the file in the data folder.

    Opening brings the tables up to date. Keep one per process: it is safe to share between threads.
    """

    def __init__(self, url: Location = None, *, clock: Callable[[], datetime] = _now) -> None:
        self.database = Database(url)
        self.clock = clock

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()

    def local_workspace(self) -> Workspace:
        """The workspace of self-study, which needs no account."""
        with self.database.reading() as connection:
            learner = _learner(connection)
        if learner is None:
            with self.database.writing() as connection:
                lock(connection, "users")
                learner = _learner(connection) or add_user(connection, username="", name="", role="learner")
        return Workspace(self.database, learner, self.clock)


def _learner(connection: sa.Connection) -> User | None:
    # No account can have an empty username.
    row = connection.execute(sa.select(*USER_COLUMNS).where(tables.users.c.login == "")).first()
    return user_from(row) if row else None
