"""The course's settings, each lab's, and extensions."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from exercises.lab import Lab
from grading.classroom.service import Service, find_member, find_users
from grading.marking.results import GradingOptions
from grading.store import InvalidInput, User, tables
from grading.store.database import lock, put
from grading.store.editing import validated
from grading.store.rules import NO_EXTENSION, Extension, due_date
from grading.store.settings import (
    Course,
    CourseSettings,
    LabSettings,
    load_course,
    local_time,
    save_course_settings,
    save_lab_settings,
)
from grading.store.submissions import load_extensions

When = datetime | date | str | None


def item_titles(lab: Lab) -> dict[str, str]:
    """Every item that earns marks, by id, in the order of a grade."""
    return (
        {f"measure-{need.id}": need.title for need in lab.measurements if not need.optional}
        | {answer.id: answer.label or answer.id for answer in lab.answers}
        | {question.id: question.prompt for question in lab.questions}
    )


def item_points(lab: Lab, options: GradingOptions) -> dict[str, float]:
    usual = (
        {f"measure-{need.id}": need.points for need in lab.measurements if not need.optional}
        | {answer.id: answer.points for answer in lab.answers}
        | {question.id: question.max_points for question in lab.questions}
    )
    return {key: options.points.get(key, points) for key, points in usual.items()}


def check_options(lab: Lab, options: GradingOptions) -> None:
    """A misspelt id would change nothing, silently."""
    for given, known in ((options.points, list(item_titles(lab))), (options.tolerances, [a.id for a in lab.answers])):
        if unknown := [key for key in given if key not in known]:
            raise InvalidInput(f"Lab {lab.id} has no item {unknown[0]!r}. Use one of {', '.join(known)}.")


def moment_in(time_zone: str, when: When, *, end_of_day: bool) -> datetime | None:
    """A time without a zone is the course's own, and a date alone is its first or its last second."""
    if isinstance(when, str):
        text = when.strip()
        try:
            when = date.fromisoformat(text) if len(text) <= len("2027-03-01") else datetime.fromisoformat(text)
        except ValueError:
            raise InvalidInput(f"{text[:40]!r} is not a date. Write it as 2027-03-01 or 2027-03-01 17:00.") from None
    if when is None:
        return None
    if not isinstance(when, datetime):
        when = datetime.combine(when, time(23, 59, 59) if end_of_day else time.min)
    if not 2000 <= when.year < 3000:
        raise InvalidInput(f"The year {when.year} cannot be meant. Check the date.")
    if when.tzinfo is not None:
        return when.astimezone(UTC)
    zone = ZoneInfo(time_zone)
    moment = when.replace(tzinfo=zone).astimezone(UTC)
    if moment.astimezone(zone).replace(tzinfo=None) != when:
        raise InvalidInput(
            f"{when:%Y-%m-%d %H:%M} does not exist in {time_zone}: the clocks go forward. Choose another."
        )
    return moment


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> str:
    return "; ".join(f"{key}: {before[key]} → {after[key]}" for key in after if before[key] != after[key])


class Planning(Service):
    def course(self) -> Course:
        """All settings: `.settings` of the course, `.of(lab_id)` of a lab, and `.labs()`."""
        with self._reading("assistant") as connection:
            return load_course(connection)

    def change_course(self, **changes: Any) -> CourseSettings:
        """Any fields of `CourseSettings`. Dates that are set keep their moment when the time zone changes."""
        with self._writing("instructor") as connection:
            lock(connection, "settings")
            before = load_course(connection).settings
            if "lab_folders" in changes:
                changes["lab_folders"] = [_lab_folder(folder) for folder in changes["lab_folders"]]
            after = validated(CourseSettings, **{**dict(before), **changes})
            if after != before:
                save_course_settings(connection, after)
                self._log(connection, "course changed", differences(before.model_dump(), after.model_dump()))
        return after

    def change_lab(self, lab_id: str, **changes: Any) -> LabSettings:
        """Any fields of `LabSettings`. New `grading` options reach earlier submissions only by a regrade."""
        with self._writing("instructor") as connection:
            lock(connection, "settings")
            course = load_course(connection)
            lab, before = course.lab(lab_id), course.of(lab_id)
            for key in {"opens", "due"} & set(changes):
                changes[key] = moment_in(course.settings.time_zone, changes[key], end_of_day=key == "due")
            after = validated(LabSettings, **{**dict(before), **changes})
            if "grading" in changes:
                check_options(lab, after.grading)
            if after != before:
                save_lab_settings(connection, lab_id, after)
                detail = differences(before.model_dump(mode="json"), after.model_dump(mode="json"))
                self._log(connection, "lab changed", detail, lab=lab_id)
        return after

    def extensions(self, lab_id: str) -> list[tuple[User, Extension]]:
        with self._reading("assistant") as connection:
            granted = load_extensions(connection, tables.extensions.c.lab == lab_id)
            students = find_users(connection, tables.users.c.id.in_([user_id for user_id, _ in granted]))
        return [(student, granted[student.id, lab_id]) for student in students.values()]

    def extend(
        self, user_id: int, lab_id: str, *, due: When = None, extra_attempts: int = 0, excused: bool = False
    ) -> Extension:
        """Replace this student's extension. With nothing given, it is taken away."""
        with self._writing("instructor") as connection:
            course = load_course(connection)
            zone, settings = course.settings.time_zone, course.of(course.lab(lab_id).id)
            if find_member(connection, user_id).role != "student":
                raise InvalidInput("Only a student needs an extension.")
            if not 0 <= extra_attempts <= 1000:
                raise InvalidInput("Give between 0 and 1000 extra attempts.")
            extension = Extension(moment_in(zone, due, end_of_day=True), extra_attempts, excused)
            if extension.due and due_date(settings, extension) != extension.due:
                usual = f"is due on {local_time(settings.due, zone)}" if settings.due else "has no due date"
                raise InvalidInput(f"This date would give no more time: the lab {usual}.")
            if extension == NO_EXTENSION:
                connection.execute(sa.delete(tables.extensions).filter_by(user_id=user_id, lab=lab_id))
            else:
                put(connection, tables.extensions, user_id=user_id, lab=lab_id, **asdict(extension))
            detail = ", ".join(f"{key}: {value}" for key, value in asdict(extension).items() if value) or "taken away"
            self._log(connection, "extension", detail, about=user_id, lab=lab_id)
        return extension


def _lab_folder(folder: str | Path) -> str:
    path = Path(folder).expanduser().absolute()
    if not path.is_dir():
        raise InvalidInput(f"There is no folder {path} on the server. Check the path.")
    return str(path)
