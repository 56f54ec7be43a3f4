"""Starting the next term's course from this one."""

import shutil
from collections.abc import Sequence
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from grading.classroom.service import Service
from grading.store import InvalidInput, StoreError, tables
from grading.store.database import DATABASE_FILE, Database
from grading.store.editing import validated
from grading.store.settings import (
    Course,
    CourseSettings,
    LabSettings,
    SectionRules,
    load_course,
    save_course_settings,
    save_lab_settings,
)
from hardware.data_folder import data_folder

A_YEAR = 364  # days: 52 weeks, so that each date keeps its day of the week

# What is the course's own and no person's. A table or folder that is not named here is left behind.
_TABLES = (tables.comments, tables.lti_platforms)
_FOLDERS = ("labs", "rigs", "calibration")

Dated = TypeVar("Dated", LabSettings, SectionRules)


def first_date(course: Course) -> date | None:
    """The day of the earliest opening or due date in any assigned lab and section."""
    assigned = [settings for settings in course.lab_settings.values() if settings.assigned]
    rules: Sequence[LabSettings | SectionRules] = [*assigned, *(r for lab in assigned for r in lab.sections.values())]
    earliest = min((moment for one in rules for moment in (one.opens, one.due) if moment), default=None)
    return earliest.astimezone(ZoneInfo(course.settings.time_zone)).date() if earliest else None


class Terms(Service):
    def start_next(self, path: Path, *, days: int = A_YEAR, title: str | None = None) -> Course:
        """Make the data folder of a course with this one's settings, labs and kept comments, and nobody in it.

        Every date moves by `days` and keeps its time of day. The folder must be new or empty, and is filled whole or
        not at all.
        """
        with self._reading("instructor") as source:
            path = path.expanduser().absolute()
            if path.exists() and (not path.is_dir() or any(path.iterdir())):
                raise InvalidInput(f"{path} is in use. Give a new or an empty folder.")
            if any(path.resolve().is_relative_to((data_folder() / name).resolve()) for name in _FOLDERS):
                raise InvalidInput(f"{path} is inside a folder that is to be copied. Give one beside {data_folder()}.")
            if abs(days) > 3660:
                raise InvalidInput("Dates can be moved by ten years at most.")
            course = _shifted(load_course(source), days, title)
            try:
                path.mkdir(parents=True, exist_ok=True)
                with TemporaryDirectory(prefix=".ivlab-", dir=path) as scratch:
                    _fill(Path(scratch), course, source)
                    for made in Path(scratch).iterdir():
                        made.rename(path / made.name)
            except OSError as error:
                raise StoreError(f"{path} cannot be written: {error.strerror or error}.") from None
        with self._writing("instructor") as connection:
            self._log(connection, "next term started", f"In {path}, with dates {days} days later.")
        return course


def _shifted(course: Course, days: int, title: str | None) -> Course:
    zone = ZoneInfo(course.settings.time_zone)

    def later(moment: datetime | None) -> datetime | None:
        # Adding to a local time keeps the clock's reading across a change to or from summer time.
        return moment and (moment.astimezone(zone) + timedelta(days=days)).astimezone(UTC)

    def moved(rules: Dated) -> Dated:
        return rules.model_copy(update={"opens": later(rules.opens), "due": later(rules.due)})

    left_out = {lab.id: course.of(lab.id) for lab in course.labs() if course.is_new(lab.id)}
    labs = {
        lab_id: moved(rules).model_copy(update={"sections": {name: moved(own) for name, own in rules.sections.items()}})
        for lab_id, rules in (left_out | course.lab_settings).items()
    }
    own_folders = [folder for folder in course.settings.lab_folders if Path(folder) != data_folder() / "labs"]
    changes = {"title": title or course.settings.title, "lab_folders": own_folders}
    return Course(validated(CourseSettings, **{**dict(course.settings), **changes}), labs)


def _fill(folder: Path, course: Course, source: sa.Connection) -> None:
    for name in _FOLDERS:
        if (data_folder() / name).is_dir():
            shutil.copytree(data_folder() / name, folder / name)
    with closing(Database(folder / DATABASE_FILE)) as database, database.writing() as target:
        save_course_settings(target, course.settings)
        for lab_id, settings in course.lab_settings.items():
            save_lab_settings(target, lab_id, settings)
        for table in _TABLES:
            if rows := source.execute(sa.select(table)).mappings().all():
                target.execute(sa.insert(table), [dict(row) for row in rows])
