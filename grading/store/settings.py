"""What an instructor sets for the course and for each lab."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from typing import Annotated, Literal, Self, TypeAlias
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import sqlalchemy as sa
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, field_validator, model_validator

from exercises.bench import Bench
from exercises.lab import Lab, Question
from exercises.own_bench import with_bench
from exercises.question_edits import with_questions
from grading.marking.results import GradingOptions
from grading.store import tables
from grading.store.database import put

COURSE_KEY = "course"
LAB_PREFIX = "lab/"
FIRST_LABS_KEY = "first labs"
OWN_BENCH_KEY = "bench in self-study"

Attempts: TypeAlias = Annotated[int, Field(ge=1, le=1000)]
Share: TypeAlias = Annotated[float, Field(ge=0, le=1)]
Days: TypeAlias = Annotated[int, Field(ge=0, le=3660)]
Feedback: TypeAlias = Literal["on_submission", "after_due", "withheld"]
Teamwork: TypeAlias = Literal["alone", "shared", "joint"]
Solutions: TypeAlias = Literal["on_submission", "after_last_attempt", "after_due", "withheld"]


class _Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class CourseSettings(_Settings):
    """`rigs` names the server's rig profiles that students may use; `None` offers them all.

    With a `group_size`, students form groups of up to that many themselves. Real devices are marked by `bench`.
    """

    title: Annotated[str, Field(min_length=1, max_length=200)] = "Solar-cell lab"
    time_zone: str = "UTC"
    workbench: bool = True
    rigs: tuple[str, ...] | None = None
    lab_folders: tuple[str, ...] = ()
    session_hours: Annotated[float, Field(gt=0, le=24 * 366)] = 12
    anonymous_marking: bool = False
    group_size: Annotated[int, Field(ge=2, le=20)] | None = None
    bench: Bench | None = None

    @field_validator("time_zone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name[:60]!r} is not a time zone. Give one such as Europe/Berlin") from None
        return name


class SectionRules(_Settings):
    """Where one section differs from a lab's rules. `None` follows the lab."""

    opens: AwareDatetime | None = None
    due: AwareDatetime | None = None
    attempts: Attempts | None = None
    late_penalty: Share | None = None
    late_days: Days | None = None
    feedback: Feedback | None = None
    solutions: Solutions | None = None


class LabSettings(_Settings):
    """`late_penalty` is the share of the score lost per day begun; `late_days` of `None` accepts work for ever.

    `comparisons` shows the reference values of a student's devices without waiting for the solutions, but only once
    that student can submit no more. `teamwork` is what a group has in common: nothing (`alone`), the measurements
    (`shared`), or the answers and the submission too (`joint`).
    """

    assigned: bool = True
    opens: AwareDatetime | None = None
    due: AwareDatetime | None = None
    attempts: Attempts | None = 3
    late_penalty: Share = 0.0
    late_days: Days | None = None
    weight: Annotated[float, Field(ge=0)] = 1.0
    counts: Literal["best", "last"] = "best"
    feedback: Feedback = "on_submission"
    solutions: Solutions = "after_due"
    comparisons: bool = False
    workbench: bool = True
    grading: GradingOptions = GradingOptions()
    teamwork: Teamwork = "alone"
    questions: dict[str, Question | None] = {}  # reworded or added, by id; `None` drops one
    sections: dict[str, SectionRules] = {}

    def for_section(self, section: str) -> Self:
        own = self.sections.get(section)
        return self.model_copy(update=own.model_dump(exclude_none=True)) if own else self

    @model_validator(mode="after")
    def _opens_first(self) -> Self:
        for section in ("", *self.sections):
            rules = self.for_section(section)
            if rules.opens and rules.due and rules.due.astimezone(UTC) <= rules.opens.astimezone(UTC):
                raise ValueError("The lab would be due before it opens" + (f" in section {section}" if section else ""))
        return self


_DEFAULT_LAB = LabSettings()
_NEW_LAB = LabSettings(assigned=False)


@dataclass(frozen=True)
class Course:
    """All settings at one moment. `first_labs` are the labs that existed when the first student was enrolled."""

    settings: CourseSettings
    lab_settings: dict[str, LabSettings]
    first_labs: frozenset[str] | None = None

    def of(self, lab_id: str, section: str = "") -> LabSettings:
        """A lab's rules, with a section's own in their place where it has any."""
        return self.lab_settings.get(lab_id, _NEW_LAB if self.is_new(lab_id) else _DEFAULT_LAB).for_section(section)

    def is_new(self, lab_id: str) -> bool:
        """A lab that was added to a running course is no part of it until the instructor says so."""
        return self.first_labs is not None and lab_id not in self.first_labs and lab_id not in self.lab_settings

    def labs(self) -> tuple[Lab, ...]:
        from exercises.lab_file.catalogue import all_labs

        return tuple(self._as_taught(lab) for lab in all_labs(self.settings.lab_folders))

    def assigned_labs(self) -> list[Lab]:
        return [lab for lab in self.labs() if self.of(lab.id).assigned]

    def lab(self, lab_id: str) -> Lab:
        return self._as_taught(self.as_written(lab_id))

    def as_written(self, lab_id: str) -> Lab:
        from exercises.lab_file.catalogue import find_lab

        return find_lab(lab_id, self.settings.lab_folders)

    def _as_taught(self, lab: Lab) -> Lab:
        edits = self.lab_settings[lab.id].questions if lab.id in self.lab_settings else {}
        return with_bench(with_questions(lab, edits), self.settings.bench)


SELF_STUDY = Course(CourseSettings(), {})
_ALL = sa.select(tables.settings)
_OWN_BENCH = sa.select(tables.settings.c.value).filter_by(key=OWN_BENCH_KEY)


def local_time(moment: datetime, time_zone: str) -> str:
    return f"{moment.astimezone(ZoneInfo(time_zone)):%a %d %b %Y, %H:%M %Z}"


def load_course(connection: sa.Connection) -> Course:
    return _parse(tuple((key, value) for key, value in connection.execute(_ALL)))


@lru_cache(maxsize=8)
def _parse(rows: tuple[tuple[str, str], ...]) -> Course:
    stored = dict(rows)
    return Course(
        CourseSettings.model_validate_json(stored.get(COURSE_KEY, "{}")),
        {
            key.removeprefix(LAB_PREFIX): LabSettings.model_validate_json(value)
            for key, value in rows
            if key.startswith(LAB_PREFIX)
        },
        frozenset(json.loads(stored[FIRST_LABS_KEY])) if FIRST_LABS_KEY in stored else None,
    )


def load_self_study(connection: sa.Connection) -> Course:
    """A learner's bench is kept apart from that of a class which shares the database."""
    stored = connection.scalar(_OWN_BENCH)
    return Course(CourseSettings(bench=Bench.model_validate_json(stored)), {}) if stored else SELF_STUDY


def save_own_bench(connection: sa.Connection, bench: Bench | None) -> None:
    put(connection, tables.settings, key=OWN_BENCH_KEY, value=bench.model_dump_json() if bench else "")


def note_first_labs(connection: sa.Connection) -> None:
    course = load_course(connection)
    if course.first_labs is None:
        put(connection, tables.settings, key=FIRST_LABS_KEY, value=json.dumps([lab.id for lab in course.labs()]))


def save_course_settings(connection: sa.Connection, settings: CourseSettings) -> None:
    put(connection, tables.settings, key=COURSE_KEY, value=settings.model_dump_json())


def save_lab_settings(connection: sa.Connection, lab_id: str, settings: LabSettings) -> None:
    put(connection, tables.settings, key=LAB_PREFIX + lab_id, value=settings.model_dump_json())
