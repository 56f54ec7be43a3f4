"""`submission.json`: raw conditions and answers as typed, never a score or a seed."""

import json
import posixpath
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator, model_validator

from exercises.working import PanelWorking
from solver.curve import Conditions
from solver.errors import IvlabError

FORMAT = 1
MANIFEST = "submission.json"
MAX_NAME_LENGTH = 200
MAX_TEXT_LENGTH = 20_000
MAX_DEVICES = 100
MAX_CURVES = 1000


class HandInError(IvlabError):
    """A hand-in cannot be read."""


def storable(text: str) -> str:
    """Without NUL and lone surrogates, which neither UTF-8 nor PostgreSQL can hold."""
    return text.replace("\0", "").encode("utf-8", "replace").decode("utf-8")


def inner_path(name: str) -> str | None:
    """A path as any system writes it, in one spelling, or `None` if it leads outside."""
    path = posixpath.normpath(unicodedata.normalize("NFC", name).replace("\\", "/"))
    outside = path.startswith(("/", "../")) or path in (".", "..") or re.match(r"[A-Za-z]:", path)
    return None if outside else path


def _as_text(value: object) -> object:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    return storable(value) if isinstance(value, str) else value


def _as_answer(value: object) -> object:
    if isinstance(value, list) and not any(isinstance(item, list | dict) for item in value):
        value = ", ".join(str(_as_text(item)) for item in value)
    text = _as_text(value)
    # One absurd answer must not void the hand-in. Cut just past the limit, it is still refused as too long.
    return text[: MAX_TEXT_LENGTH + 1] if isinstance(text, str) else text


def _as_number(value: object) -> object:
    return (value.strip() or None) if isinstance(value, str) else value


def _as_name(value: object) -> object:
    text = _as_text(value)
    return text.strip() if isinstance(text, str) else text


Name = Annotated[str, BeforeValidator(_as_name), Field(max_length=MAX_NAME_LENGTH)]
Text = Annotated[str, BeforeValidator(_as_answer)]
Number = Annotated[float | None, BeforeValidator(_as_number)]


class _Entry(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _null_means_absent(cls, given: object) -> object:
        return {key: value for key, value in given.items() if value is not None} if isinstance(given, dict) else given


class CurveEntry(_Entry):
    """One file, or with `index` one measurement in it. Conditions given here win over the file's own."""

    file: Annotated[str, BeforeValidator(_as_name), Field(min_length=1, max_length=1000)]
    index: Annotated[int, Field(ge=0)] | None = None
    name: Name | None = None
    irradiance_w_m2: Number = None
    temperature_c: Number = None
    angle_deg: Number = None
    load_ohm: Number = None
    labels: dict[Name, Text] = {}
    options: dict[str, Any] = {}

    @field_validator("file")
    @classmethod
    def _stays_inside(cls, file: str) -> str:
        path = inner_path(file)
        if path is None:
            raise ValueError(f"{file[:100]!r} lies outside the hand-in. Put the file beside {MANIFEST}.")
        if posixpath.basename(path).lower() == MANIFEST:
            raise ValueError(f"A curve file cannot be called {MANIFEST}.")
        return path

    @property
    def conditions(self) -> Conditions:
        return Conditions(
            irradiance_w_m2=self.irradiance_w_m2, temperature_c=self.temperature_c, angle_deg=self.angle_deg
        )

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        self.conditions.known()
        if self.load_ohm is not None and self.load_ohm < 0:
            raise ValueError("A load resistance cannot be negative.")
        return self


class DeviceEntry(_Entry):
    name: Name = ""
    cells_in_series: Annotated[int | None, BeforeValidator(_as_number), Field(le=100_000)] = None
    area_cm2: Number = None
    simulated: Name | None = None
    facts: dict[Name, float] = {}
    curves: Annotated[list[CurveEntry], Field(max_length=MAX_CURVES)] = []
    answers: dict[Name, Text] = {}
    working: dict[Name, PanelWorking] = {}

    @field_validator("working", mode="wrap")
    @classmethod
    def _may_be_unreadable(cls, given: object, validate: Callable[[object], object]) -> object:
        """The answers can be graded without it, so it must not void the hand-in."""
        try:
            return validate(given)
        except ValidationError:
            return {}

    @property
    def conditions(self) -> Conditions:
        return Conditions(area_cm2=self.area_cm2, cells_in_series=self.cells_in_series)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        self.conditions.known()
        return self


class Manifest(_Entry):
    format: Annotated[int, Field(ge=1, le=FORMAT)] = FORMAT
    lab: Annotated[Name, Field(min_length=1)]
    lab_revision: Annotated[int, Field(ge=1)] = 1
    student: Name = ""
    devices: Annotated[list[DeviceEntry], Field(max_length=MAX_DEVICES)] = []
    responses: dict[Name, Text] = {}
    hints: dict[Name, Annotated[int, Field(ge=0, le=1000)]] = {}

    @field_validator("devices")
    @classmethod
    def _names_differ(cls, devices: list[DeviceEntry]) -> list[DeviceEntry]:
        named = [d if d.name else d.model_copy(update={"name": f"Device {n}"}) for n, d in enumerate(devices, 1)]
        for name, count in Counter(device.name for device in named).items():
            if count > 1:
                raise ValueError(f"{count} devices are called {name!r}. Give each a name of its own.")
        if sum(len(device.curves) for device in named) > MAX_CURVES:
            raise ValueError(f"A hand-in can list at most {MAX_CURVES} curves.")
        return named

    def to_json(self) -> str:
        content = json.loads(json.dumps(self.model_dump(mode="json", exclude_defaults=True), sort_keys=True))
        first = {"format": self.format, "lab": self.lab, "student": self.student}
        return json.dumps(first | content, indent=2, ensure_ascii=False) + "\n"


def describe(error: ValidationError) -> str:
    """The first fault, with its place: `devices[0].area_cm2: …`."""
    fault = error.errors()[0]
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part[:60]}" for part in fault["loc"]).lstrip(".")
    message = "This key is missing" if fault["type"] == "missing" else fault["msg"].removeprefix("Value error, ")
    return f"{place}: {message.rstrip('.')}." if place else f"{message.rstrip('.')}."


def _decode(data: bytes) -> str:
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        # Guessing a code page could turn µA into another unit, and so into a wrong mark.
        raise HandInError("submission.json is not Unicode text. Save it as UTF-8.") from None


def parse_manifest(data: bytes) -> Manifest:
    try:
        content = json.loads(_decode(data))
    except json.JSONDecodeError as error:
        raise HandInError(
            f"submission.json is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}. "
            "Correct it, or export the hand-in again."
        ) from None
    except (RecursionError, ValueError):
        raise HandInError("submission.json is nested too deeply or holds an absurd number. Export it again.") from None
    if not isinstance(content, dict):
        raise HandInError('submission.json must hold one object, such as {"format": 1, "lab": "curve-fit", …}.')
    version = content.get("format")
    if isinstance(version, int | float) and version > FORMAT:
        raise HandInError(
            f"This hand-in has format {str(version)[:20]}, and this ivlab reads up to format {FORMAT}. Upgrade ivlab."
        )
    try:
        return Manifest.model_validate(content)
    except ValidationError as error:
        raise HandInError(f"submission.json cannot be used. {describe(error)}") from None
