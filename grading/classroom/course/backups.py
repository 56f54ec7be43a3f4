"""Backup and restore. A backup is always an SQLite database, so it also moves a course between the two kinds."""

import itertools
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import sqlalchemy as sa

from grading.classroom.accounts.access import SETUP_PREFIX
from grading.classroom.service import IS_STUDENT, Service, find_users
from grading.store import StoreError, tables
from grading.store.database import Database, put
from grading.store.settings import load_course, local_time
from hardware.data_folder import data_folder

# A restore must not bring back a sign-in that has been revoked since.
_PASSING = (tables.sessions, tables.sign_in_tries)
_ROWS_AT_ONCE = 100
_MADE_KEY = "backup made"
_SAFETY_COPY = "before-restore"


@dataclass(frozen=True, kw_only=True)
class BackupSummary:
    """`made` is unknown for a backup of format 1. `lost_...` count what the course holds and the backup lacks."""

    title: str
    made: datetime | None
    last_change: datetime | None
    students: int
    submissions: int
    lost_submissions: int
    lost_marks: int

    def describe(self, time_zone: str) -> str:
        if moment := self.made or self.last_change:
            when = f"{'made on' if self.made else 'last changed on'} {local_time(moment, time_zone)}"
        else:
            when = "with no work in it"
        return (
            f"This is a backup of {self.title}, {when} (students: {self.students}, submissions: {self.submissions}). "
            f"Restoring it takes away all that came later (submissions: {self.lost_submissions}, marks given by hand: "
            f"{self.lost_marks})."
        )


class Backups(Service):
    def save(self, path: Path) -> None:
        """Copy the course as it is at one moment, while students go on working. The file appears only when whole."""
        with self._reading("instructor") as source:
            self._save(source, path)

    def download(self) -> bytes:
        with _scratch_database() as scratch:
            self.save(scratch)
            return scratch.read_bytes()

    def inspect(self, backup: Path | bytes) -> BackupSummary:
        with self._reading("instructor") as course, _opened(backup) as saved:
            made = saved.scalar(sa.select(tables.settings.c.value).filter_by(key=_MADE_KEY))
            moments = (tables.log.c.at, tables.submissions.c.submitted_at, tables.drafts.c.updated_at)
            submitted = sa.select(*tables.submissions.c["lab", "submitted_at", "digest", "user_id"])
            marked = sa.select(*tables.marks.c["submission_id", "device", "item", "at"])
            return BackupSummary(
                title=load_course(saved).settings.title,
                made=datetime.fromisoformat(made) if made else None,
                last_change=max(
                    filter(None, (saved.scalar(sa.func.max(one).select()) for one in moments)), default=None
                ),
                students=len(find_users(saved, IS_STUDENT)),
                submissions=len(kept := set(saved.execute(submitted))),
                lost_submissions=len(set(course.execute(submitted)) - kept),
                lost_marks=len(set(course.execute(marked)) - set(saved.execute(marked))),
            )

    def restore(self, backup: Path | bytes) -> Path:
        """Replace everything with the backup, or on any failure nothing. Everybody is signed out.

        Returns the safety copy: a backup, in the data folder, of the course as it was at that very moment.
        """
        with self._reading("instructor"):
            pass
        with _opened(backup) as source, self._writing("instructor") as target:
            _stop_other_writers(target)
            safety_copy = self._new_safety_copy()
            self._save(target, safety_copy)
            for table in reversed(tables.metadata.sorted_tables):
                target.execute(sa.delete(table))
            _copy(source, target)
            _move_counters_on(target)
            self._log(target, "backup restored", f"The course as it was before is in {safety_copy.name}.")
        return safety_copy

    def safety_copies(self) -> list[Path]:
        """The newest first."""
        with self._reading("instructor"):
            found = data_folder().glob(f"{_SAFETY_COPY}-*.sqlite3")
        return sorted(found, key=lambda path: path.stat().st_mtime_ns, reverse=True)

    def _new_safety_copy(self) -> Path:
        data_folder().mkdir(parents=True, exist_ok=True)
        stem = f"{_SAFETY_COPY}-{self._store.clock().astimezone():%Y%m%d-%H%M%S}"
        paths = (data_folder() / f"{stem}{f'-{n}' if n > 1 else ''}.sqlite3" for n in itertools.count(1))
        return next(path for path in paths if not path.exists())

    def _save(self, source: sa.Connection, path: Path) -> None:
        if path.exists():
            raise StoreError(f"{path} exists already. Choose a new name for the backup.")
        with _scratch_database(beside=path) as scratch:
            with closing(Database(scratch)) as backup, backup.writing() as target:
                _copy(source, target)
                put(target, tables.settings, key=_MADE_KEY, value=self._store.clock().isoformat())
            scratch.replace(path)


@contextmanager
def _opened(backup: Path | bytes) -> Iterator[sa.Connection]:
    """A copy is opened, which upgrades a backup from an older release and leaves the file as it is."""
    with _scratch_database() as scratch:
        _fetch(backup, scratch)
        with closing(Database(scratch)) as saved, saved.reading() as connection:
            yield connection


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
            query = query.where(~table.c.key.startswith(SETUP_PREFIX), table.c.key != _MADE_KEY)
        for rows in source.execute(query).mappings().partitions():
            target.execute(sa.insert(table), [dict(row) for row in rows])


def _stop_other_writers(target: sa.Connection) -> None:
    if target.dialect.name == "postgresql":
        # Others may go on reading, but must not write between the safety copy and the end of the restore.
        names = ", ".join(f'"{table.name}"' for table in tables.metadata.sorted_tables)
        target.exec_driver_sql(f"LOCK TABLE {names} IN EXCLUSIVE MODE")


def _move_counters_on(target: sa.Connection) -> None:
    """Move PostgreSQL's id sequences past the restored rows. Unlike SQLite, it ignores ids given explicitly."""
    if target.dialect.name == "postgresql":
        for table in (table for table in tables.metadata.sorted_tables if "id" in table.c):
            counter = sa.func.pg_get_serial_sequence(table.name, "id")
            highest = sa.select(sa.func.max(table.c.id)).scalar_subquery()
            target.execute(sa.select(sa.func.setval(counter, sa.func.greatest(highest, sa.func.nextval(counter)))))
