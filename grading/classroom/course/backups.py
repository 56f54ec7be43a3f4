"""Backup and restore. A backup is always an SQLite database, so it also moves a course between the two kinds."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import sqlalchemy as sa

from grading.classroom.accounts.access import SETUP_PREFIX
from grading.classroom.service import Service
from grading.store import StoreError, tables
from grading.store.database import Database

# A restore must not bring back a sign-in that has been revoked since.
_PASSING = (tables.sessions, tables.sign_in_tries)
_ROWS_AT_ONCE = 100


class Backups(Service):
    def save(self, path: Path) -> None:
        """Copy the course as it is at one moment, while students go on working. The file appears only when whole."""
        with self._reading("instructor") as source:
            if path.exists():
                raise StoreError(f"{path} exists already. Choose a new name for the backup.")
            with _scratch_database(beside=path) as scratch:
                with closing(Database(scratch)) as backup, backup.writing() as target:
                    _copy(source, target)
                scratch.replace(path)

    def download(self) -> bytes:
        with _scratch_database() as scratch:
            self.save(scratch)
            return scratch.read_bytes()

    def restore(self, backup: Path | bytes) -> None:
        """Replace everything with the backup, or on any failure nothing. Everybody is signed out."""
        with self._reading("instructor"):
            pass
        with _scratch_database() as scratch:
            _fetch(backup, scratch)
            # Opening the copy upgrades a backup from an older release.
            with closing(Database(scratch)) as saved, saved.reading() as source, self._writing("instructor") as target:
                _empty(target)
                _copy(source, target)
                _move_counters_on(target)
                self._log(target, "backup restored")


@contextmanager
def _scratch_database(beside: Path | None = None) -> Iterator[Path]:
    try:
        with TemporaryDirectory(prefix=".ivlab-", dir=beside.parent if beside else None) as folder:
            yield Path(folder) / "backup.sqlite3"
    except OSError as error:
        raise StoreError(f"{beside or 'A copy of the backup'} cannot be written: {error.strerror}.") from None


def _fetch(backup: Path | bytes, scratch: Path) -> None:
    if isinstance(backup, bytes):
        scratch.write_bytes(backup)
    elif not backup.is_file():
        raise StoreError(f"There is no file {backup}. Check the path.")
    else:
        shutil.copyfile(backup, scratch)
        # A database that was copied by hand may have its latest work in this file.
        if (log := Path(f"{backup}-wal")).is_file():
            shutil.copyfile(log, f"{scratch}-wal")
    try:
        with closing(sqlite3.connect(scratch)) as connection:
            connection.execute("SELECT version_num, login FROM alembic_version, users LIMIT 1")
            whole = connection.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    except sqlite3.Error:
        whole = False
    if not whole:
        raise StoreError("This file is not an ivlab backup, or it is damaged. Nothing was changed.")


def _copy(source: sa.Connection, target: sa.Connection) -> None:
    for table in tables.metadata.sorted_tables:
        if table in _PASSING:
            continue
        query = sa.select(table).execution_options(yield_per=_ROWS_AT_ONCE)
        if table is tables.settings:
            query = query.where(~table.c.key.startswith(SETUP_PREFIX))
        for rows in source.execute(query).mappings().partitions():
            target.execute(sa.insert(table), [dict(row) for row in rows])


def _empty(target: sa.Connection) -> None:
    if target.dialect.name == "postgresql":
        # Others may go on reading, but must not write between the emptying and the filling.
        names = ", ".join(f'"{table.name}"' for table in tables.metadata.sorted_tables)
        target.exec_driver_sql(f"LOCK TABLE {names} IN EXCLUSIVE MODE")
    for table in reversed(tables.metadata.sorted_tables):
        target.execute(sa.delete(table))


def _move_counters_on(target: sa.Connection) -> None:
    """PostgreSQL, unlike SQLite, does not notice ids that were given explicitly."""
    if target.dialect.name == "postgresql":
        for table in (table for table in tables.metadata.sorted_tables if "id" in table.c):
            counter = sa.func.pg_get_serial_sequence(table.name, "id")
            highest = sa.select(sa.func.max(table.c.id)).scalar_subquery()
            target.execute(sa.select(sa.func.setval(counter, sa.func.greatest(highest, sa.func.nextval(counter)))))
