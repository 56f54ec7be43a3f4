"""Transactions on SQLite and PostgreSQL, and their failures in plain words."""

import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import sqlalchemy as sa
from filelock import FileLock
from sqlalchemy import Connection
from sqlalchemy.dialects import postgresql, sqlite

from grading.store import migrations
from grading.store.errors import StoreError
from hardware.data_folder import data_folder
from solver.extras import install_command

Location: TypeAlias = str | Path | None

DATABASE_FILE = "ivlab.sqlite3"
WAIT_SECONDS = 30


class Database:
    """An SQLite or PostgreSQL database. A write is on disk when its `with` block has ended, and not before."""

    def __init__(self, location: Location = None) -> None:
        self.url = _url(location)
        self.path = sqlite_file(location)
        self.engine = _sqlite_engine(self.url) if self.path else _postgres_engine(self.url)
        snapshot: dict[str, Any] = {"snapshot": True} if self.path else {"isolation_level": "REPEATABLE READ"}
        self._snapshots = self.engine.execution_options(**snapshot)
        # SQLite has one writer. Queueing here is fairer and quicker than its own sleep-and-retry.
        self._turn = threading.Lock() if self.path else nullcontext()
        try:
            self._prepare()
        except BaseException:
            self.close()
            raise

    def __str__(self) -> str:
        return str(self.path) if self.path else self.url.set(drivername="postgresql", query={}).render_as_string()

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Every query in the block sees the same moment."""
        with self._plain_failures("Saved work cannot be read"), self._snapshots.connect() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self._plain_failures("This was not saved"), self._turn, self.engine.begin() as connection:
            yield connection

    def forget_deleted_rows(self) -> None:
        """Empty SQLite's write-ahead log, which still holds old copies of deleted rows."""
        if self.path:
            with self._plain_failures("The log was not emptied"), self._turn, self.engine.connect() as connection:
                connection.connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def _prepare(self) -> None:
        with self._plain_failures(f"The database {self} cannot be opened"):
            if self.path:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                if not self.path.exists():
                    self.path.touch(mode=0o600)
            # Switching to WAL does not wait for other processes, so they take turns here.
            turn = FileLock(f"{self.path}.lock", timeout=WAIT_SECONDS) if self.path else nullcontext()
            with turn, self.engine.connect() as connection, _without_cascades(connection), connection.begin():
                lock(connection, "migrations")
                migrations.upgrade(connection, str(self))

    @contextmanager
    def _plain_failures(self, what: str) -> Iterator[None]:
        try:
            yield
        except (sa.exc.DBAPIError, sa.exc.TimeoutError, sqlite3.Error, OSError, OverflowError) as error:
            raise StoreError(f"{what}: {_cause(error)}") from error


@contextmanager
def _without_cascades(connection: Connection) -> Iterator[None]:
    """SQLite alters a table by dropping and rebuilding it, and the drop would delete every row that refers to it."""
    if connection.dialect.name != "sqlite":
        yield
        return
    connection.connection.cursor().execute("PRAGMA foreign_keys=OFF")
    try:
        yield
    finally:
        connection.connection.cursor().execute("PRAGMA foreign_keys=ON")


def lock(connection: Connection, name: str) -> None:
    """Hold a named lock until this write ends. On SQLite every write is exclusive already."""
    if connection.dialect.name == "postgresql":
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.cast(zlib.crc32(name.encode()), sa.BigInteger))))


def put(connection: Connection, table: sa.Table, **row: Any) -> None:
    """Insert the row, or update the one with the same primary key."""
    keys = tuple(column.name for column in table.primary_key)
    connection.execute(_upsert(connection.dialect.name, table, tuple(row), keys), row)


def put_by(connection: Connection, table: sa.Table, keys: tuple[str, ...], **row: Any) -> int:
    """Insert the row, or update the one with the same `keys`, and return its id."""
    statement = _upsert(connection.dialect.name, table, tuple(row), keys, returning_id=True)
    return int(connection.execute(statement, row).scalar_one())


@cache
def _upsert(
    dialect: str, table: sa.Table, columns: tuple[str, ...], keys: tuple[str, ...], returning_id: bool = False
) -> sa.Insert:
    insert = (sqlite if dialect == "sqlite" else postgresql).insert(table)
    changes = {name: insert.excluded[name] for name in columns if name not in keys}
    statement: sa.Insert = insert.on_conflict_do_update(index_elements=keys, set_=changes)
    return statement.returning(table.c.id) if returning_id else statement


def sqlite_file(location: Location) -> Path | None:
    """The path of an SQLite database, or `None` for PostgreSQL."""
    url = _url(location)
    return Path(url.database or "") if url.get_backend_name() == "sqlite" else None


def _url(location: Location) -> sa.URL:
    if not location:
        location = data_folder() / DATABASE_FILE
    if isinstance(location, Path) or "://" not in location:
        return sa.URL.create("sqlite", database=str(Path(location).expanduser().absolute()))
    advice = "Give a file's path, or an address such as postgresql://user:password@host/name."
    try:
        url = sa.make_url(location)
    except (sa.exc.ArgumentError, ValueError):
        raise StoreError(f"The database address cannot be read. {advice}") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database and url.database != ":memory:":
        return _url(Path(url.database))
    raise StoreError(f"ivlab keeps its work in an SQLite file or in PostgreSQL, not in {url.drivername}://. {advice}")


def _sqlite_engine(url: sa.URL) -> sa.Engine:
    arguments = {"timeout": WAIT_SECONDS, "isolation_level": None}
    engine = sa.create_engine(url, connect_args=arguments, hide_parameters=True, pool_size=8, max_overflow=56)

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, record: object) -> None:
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "fullfsync=ON", "foreign_keys=ON", "secure_delete=ON"):
            connection.execute(f"PRAGMA {pragma}")

    @sa.event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A write takes its lock first, so that what it has read is still true when it commits.
        connection.exec_driver_sql("BEGIN" if connection.get_execution_options().get("snapshot") else "BEGIN IMMEDIATE")

    return engine


def _postgres_engine(url: sa.URL) -> sa.Engine:
    arguments = {"connect_timeout": 10, "client_encoding": "utf8"}
    try:
        return sa.create_engine(url, connect_args=arguments, hide_parameters=True, pool_pre_ping=True, pool_size=10)
    except ImportError:
        raise StoreError(f"PostgreSQL needs its driver. Install it with: {install_command('postgres')}") from None


def _cause(error: Exception) -> str:
    original = getattr(error, "orig", None) or error
    code = str(getattr(original, "sqlite_errorname", None) or getattr(original, "sqlstate", None) or "")
    again = "Keep this page open and try again"
    if code in ("SQLITE_FULL", "53100") or getattr(original, "errno", None) == 28:
        return f"the disk that holds the database is full. {again} when some space has been freed."
    if code.startswith("SQLITE_IOERR"):
        return f"the disk that holds the database is full or failing. {again} when that is put right."
    if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")) or isinstance(error, sa.exc.TimeoutError | TimeoutError):
        return f"the database is busy. {again} in a moment."
    if code.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
        return "the file is damaged, or is not an ivlab database. Move it aside, and restore a backup if you have one."
    if code.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN")) or isinstance(original, OSError):
        return "the file or its folder cannot be written. Check the path and its permissions."
    if isinstance(error, sa.exc.IntegrityError) or code.startswith("40"):
        return "somebody changed or deleted the same thing just now. Reload the page and try again."
    if isinstance(error, sa.exc.DataError | OverflowError):
        return "a value is out of range."
    detail = str(original).strip().splitlines()[0].rpartition("failed: ")[2].removeprefix("FATAL:").strip(" .")
    if isinstance(error, sa.exc.OperationalError | sa.exc.InterfaceError) and not code.startswith("SQLITE"):
        return f"there is no connection to the database ({detail}). {again} when it is back."
    return f"the database refused ({detail})."
