"""What an instructor sets for the course and for each lab."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import sqlalchemy as sa
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, field_validator, model_validator

from exercises.lab import Lab
from grading.marking.results import GradingOptions
from grading.store import tables
from grading.store.database import put

COURSE_KEY = "course"
LAB_PREFIX = "lab/"


class _Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class CourseSettings(_Settings):
    """`rigs` names the server's rig profiles that students may use; `None` offers them all."""

    title: Annotated[str, Field(min_length=1, max_length=200)] = "Solar-cell lab"
    time_zone: str = "UTC"
    workbench: bool = True
    rigs: tuple[str, ...] | None = None
    lab_folders: tuple[str, ...] = ()
    session_hours: Annotated[float, Field(gt=0, le=24 * 366)] = 12

    @field_validator("time_zone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name[:60]!r} is not a time zone. Give one such as Europe/Berlin") from None
        return name


class LabSettings(_Settings):
    """`late_penalty` is the share of the score lost per day begun; `late_days` of `None` accepts work for ever.

    `comparisons` shows the reference values of a student's devices without waiting for the solutions, but only once
    that student can submit no more.
    """

    assigned: bool = True
    opens: AwareDatetime | None = None
    due: AwareDatetime | None = None
    attempts: Annotated[int, Field(ge=1, le=1000)] | None = 3
    late_penalty: Annotated[float, Field(ge=0, le=1)] = 0.0
    late_days: Annotated[int, Field(ge=0, le=3660)] | None = None
    weight: Annotated[float, Field(ge=0)] = 1.0
    counts: Literal["best", "last"] = "best"
    feedback: Literal["on_submission", "after_due", "withheld"] = "on_submission"
    solutions: Literal["on_submission", "after_last_attempt", "after_due", "withheld"] = "after_due"
    comparisons: bool = False
    workbench: bool = True
    grading: GradingOptions = GradingOptions()

    @model_validator(mode="after")
    def _opens_first(self) -> Self:
        if self.opens and self.due and self.due.astimezone(UTC) <= self.opens.astimezone(UTC):
            raise ValueError("The lab would be due before it opens")
        return self


_DEFAULT_LAB = LabSettings()


@dataclass(frozen=True)
class Course:
    """All settings at one moment."""

    settings: CourseSettings
    lab_settings: dict[str, LabSettings]

    def of(self, lab_id: str) -> LabSettings:
        return self.lab_settings.get(lab_id, _DEFAULT_LAB)

    def labs(self) -> tuple[Lab, ...]:
        from exercises.lab_file.catalogue import all_labs

        return all_labs(self.settings.lab_folders)

    def assigned_labs(self) -> list[Lab]:
        return [lab for lab in self.labs() if self.of(lab.id).assigned]

    def lab(self, lab_id: str) -> Lab:
        from exercises.lab_file.catalogue import find_lab

        return find_lab(lab_id, self.settings.lab_folders)


SELF_STUDY = Course(CourseSettings(), {})


def local_time(moment: datetime, time_zone: str) -> str:
    return f"{moment.astimezone(ZoneInfo(time_zone)):%a %d %b %Y, %H:%M %Z}"


def load_course(connection: sa.Connection) -> Course:
    return _parse(tuple((key, value) for key, value in connection.execute(sa.select(tables.settings))))


@lru_cache(maxsize=8)
def _parse(rows: tuple[tuple[str, str], ...]) -> Course:
    return Course(
        CourseSettings.model_validate_json(dict(rows).get(COURSE_KEY, "{}")),
        {
            key.removeprefix(LAB_PREFIX): LabSettings.model_validate_json(value)
            for key, value in rows
            if key.startswith(LAB_PREFIX)
        },
    )


def save_course_settings(connection: sa.Connection, settings: CourseSettings) -> None:
    put(connection, tables.settings, key=COURSE_KEY, value=settings.model_dump_json())


def save_lab_settings(connection: sa.Connection, lab_id: str, settings: LabSettings) -> None:
    put(connection, tables.settings, key=LAB_PREFIX + lab_id, value=settings.model_dump_json())
