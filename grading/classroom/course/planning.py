"""The course's settings, each lab's, and extensions."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from grading.classroom.accounts.groups import stop_sharing
from grading.classroom.course.items import check_options
from grading.classroom.course.wording import TEAMWORK, describe_changes
from grading.classroom.service import IS_STUDENT, Service, find_member, find_users
from grading.store import InvalidInput, User, tables
from grading.store.database import lock, put
from grading.store.editing import checked_name, validated
from grading.store.rules import NO_EXTENSION, Extension, Rules, due_date, student_rules
from grading.store.settings import (
    Course,
    CourseSettings,
    LabSettings,
    SectionRules,
    load_course,
    local_time,
    save_course_settings,
    save_lab_settings,
)
from grading.store.specimens import renew_specimen
from grading.store.submissions import load_extensions
from grading.store.submitting import rules_of
from grading.store.teams import GROUPS_LOCK, Owner, team_of

When = datetime | date | str | None


def moment_in(time_zone: str, when: When, *, end_of_day: bool) -> datetime | None:
    """A date or time as an exact moment.

    A time without a zone is in the course's zone, and a date alone means its first or its last second.
    """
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


def reopened(before: Mapping[User, Rules], after: Mapping[User, Rules]) -> list[User]:
    """Who had been shown the solutions, and can submit again. Give `Planning.rules` from before and after a change."""
    can_submit = {user.id for user, rules in after.items() if rules.can_submit}
    return [user for user, rules in before.items() if rules.has_solutions and user.id in can_submit]


@contextmanager
def moving_students(planning: "Planning") -> Iterator[list[str]]:
    """Around a change of students' sections. Afterwards the list has a warning for each lab that this reopened."""
    course = planning.course()
    before = [(lab, planning.rules(lab.id)) for lab in course.labs() if course.of(lab.id).sections]
    warnings: list[str] = []
    yield warnings
    for lab, rules in before:
        if students := reopened(rules, planning.rules(lab.id)):
            warnings.append(
                f"In their new section {', '.join(student.name for student in students)} can submit “{lab.title}” "
                "again, but had been shown its solutions. An extension can give them a new specimen."
            )


def _rules_by_student(connection: sa.Connection, course: Course, lab_id: str, now: datetime) -> dict[User, Rules]:
    submitted = sa.select(tables.submissions.c.user_id, sa.func.count()).filter_by(lab=lab_id).group_by("user_id")
    used: dict[int, int] = dict(connection.execute(submitted).all())
    waivers = sa.select(*tables.waivers.c["user_id", "at"]).filter_by(lab=lab_id)
    waived: dict[int, datetime] = dict(connection.execute(waivers).all())
    granted = load_extensions(connection, tables.extensions.c.lab == lab_id)
    return {
        student: student_rules(
            course.of(lab_id, student.section),
            granted.get((key, lab_id), NO_EXTENSION),
            used.get(key, 0),
            now,
            course.settings.time_zone,
            waived.get(key),
        )
        for key, student in find_users(connection, IS_STUDENT).items()
    }


def _renew_waivers(connection: sa.Connection, course: Course, lab_id: str, now: datetime) -> None:
    """Call before a due date moves. One that moves to a later day in the past must not reopen the lab."""
    if connection.scalar(sa.select(sa.exists().where(tables.waivers.c.lab == lab_id))):
        holders = [
            s.id for s, rules in _rules_by_student(connection, course, lab_id, now).items() if rules.has_solutions
        ]
        theirs = sa.update(tables.waivers).filter_by(lab=lab_id).where(tables.waivers.c.user_id.in_(holders))
        connection.execute(theirs.values(at=now))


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
                self._log(connection, "course changed", describe_changes(before, after, after.time_zone))
        return after

    def change_lab(self, lab_id: str, **changes: Any) -> LabSettings:
        """Any fields of `LabSettings`. New `grading` options reach earlier submissions only by a regrade."""
        with self._writing("instructor") as connection:
            lock(connection, "settings")
            course = load_course(connection)
            changes = _with_moments(changes, course.settings.time_zone)
            if course.is_new(lab_id) and (changes.get("opens") or changes.get("due")):
                changes.setdefault("assigned", True)
            return self._save_lab(connection, course, lab_id, changes)

    def change_section(self, lab_id: str, section: str, **changes: Any) -> LabSettings:
        """Any fields of `SectionRules`; `None` lets one follow the lab again. Returns the section's rules."""
        with self._writing("instructor") as connection:
            lock(connection, "settings")
            course, section = load_course(connection), checked_name(section, "A section's name")
            sections = dict(course.of(lab_id).sections)
            given = _with_moments(changes, course.settings.time_zone)
            sections[section] = validated(SectionRules, **{**dict(sections.get(section, ())), **given})
            kept = {name: rules for name, rules in sections.items() if rules != SectionRules()}
            return self._save_lab(connection, course, lab_id, {"sections": kept}).for_section(section)

    def _save_lab(self, connection: sa.Connection, course: Course, lab_id: str, changes: dict[str, Any]) -> LabSettings:
        lab, before, now = course.lab(lab_id), course.of(lab_id), self._store.clock()
        after = validated(LabSettings, **{**dict(before), **changes})
        if "grading" in changes:
            check_options(lab, after.grading)
        if after == before and not (course.is_new(lab_id) and "assigned" in changes):
            return after
        _renew_waivers(connection, course, lab_id, now)
        if list(TEAMWORK).index(after.teamwork) < list(TEAMWORK).index(before.teamwork):
            lock(connection, GROUPS_LOCK)
            stop_sharing(connection, course, find_users(connection, IS_STUDENT).values(), [lab_id], now)
        save_lab_settings(connection, lab_id, after)
        if after != before:
            self._log(connection, "lab changed", describe_changes(before, after, course.settings.time_zone), lab=lab_id)
        return after

    def rules(self, lab_id: str) -> dict[User, Rules]:
        """What each student may do and see in this lab now."""
        with self._reading("assistant") as connection:
            return _rules_by_student(connection, load_course(connection), lab_id, self._store.clock())

    def extensions(self, lab_id: str) -> list[tuple[User, Extension]]:
        with self._reading("assistant") as connection:
            granted = load_extensions(connection, tables.extensions.c.lab == lab_id)
            students = find_users(connection, tables.users.c.id.in_([user_id for user_id, _ in granted]))
        return [(student, granted[student.id, lab_id]) for student in students.values()]

    def extend(
        self,
        user_id: int,
        lab_id: str,
        *,
        due: When = None,
        extra_attempts: int = 0,
        excused: bool = False,
        new_specimen: bool = False,
    ) -> Extension:
        """Replace this student's extension. With nothing given, it is taken away.

        In a joint lab the partners get the date and the attempts too. If the student can then submit, `new_specimen`
        empties their draft, gives them another simulated device and bars the data that they have submitted before.
        """
        with self._writing("instructor") as connection:
            course, student, now = load_course(connection), find_member(connection, user_id), self._store.clock()
            zone, settings = course.settings.time_zone, course.of(course.lab(lab_id).id, student.section)
            if student.role != "student":
                raise InvalidInput("Only a student needs an extension.")
            if not 0 <= extra_attempts <= 1000:
                raise InvalidInput("Give between 0 and 1000 extra attempts.")
            extension = Extension(moment_in(zone, due, end_of_day=True), extra_attempts, excused)
            if extension.due and due_date(settings, extension) != extension.due:
                usual = f"is due on {local_time(settings.due, zone)}" if settings.due else "has no due date"
                raise InvalidInput(f"This date would give no more time: the lab {usual}.")
            _renew_waivers(connection, course, lab_id, now)
            team = team_of(connection, course, student, lab_id) if settings.teamwork == "joint" else None
            granted = load_extensions(connection, tables.extensions.c.lab == lab_id)
            for member in team.members if team else [student]:
                before = granted.get((member.id, lab_id), NO_EXTENSION)
                after = extension if member.id == user_id else replace(extension, excused=before.excused)
                if after != before:
                    self._grant(connection, member, lab_id, before, after, zone)
            if new_specimen and rules_of(connection, course, student, lab_id, now).can_submit:
                renew_specimen(connection, Owner.of(team or student), lab_id, bar_old_data=True)
                self._log(connection, "new specimen", about=user_id, lab=lab_id)
        return extension

    def _grant(
        self, connection: sa.Connection, student: User, lab_id: str, before: Extension, after: Extension, zone: str
    ) -> None:
        key = {"user_id": student.id, "lab": lab_id}
        if after == NO_EXTENSION:
            connection.execute(sa.delete(tables.extensions).filter_by(**key))
        else:
            put(connection, tables.extensions, **key, **asdict(after))
        if after.extra_attempts > before.extra_attempts:
            connection.execute(sa.delete(tables.waivers).filter_by(**key))
        terms = [f"due {local_time(after.due, zone)}"] if after.due else []
        terms += [f"extra attempts: {after.extra_attempts}"] if after.extra_attempts else []
        terms += ["excused"] if after.excused else []
        self._log(connection, "extension", "; ".join(terms) or "taken away", about=student.id, lab=lab_id)


def _with_moments(changes: Mapping[str, Any], time_zone: str) -> dict[str, Any]:
    return {
        key: moment_in(time_zone, value, end_of_day=key == "due") if key in ("opens", "due") else value
        for key, value in changes.items()
    }


def _lab_folder(folder: str | Path) -> str:
    path = Path(folder).expanduser().absolute()
    if not path.is_dir():
        raise InvalidInput(f"There is no folder {path} on the server. Check the path.")
    return str(path)
