"""The description of a course's own bench, format 1. docs/our-bench.md explains what follows from it."""

import hashlib
import json
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from exercises.units import show
from exercises.work import SETTINGS
from hardware.simulator.devices import DEVICES
from solver.curve import MIN_POINTS
from solver.errors import DataError

BENCH_FORMAT = 1

Light = Literal["irradiance", "lux", "distance", "isc"]
Range = tuple[float, float]


@dataclass(frozen=True)
class WayOfKnowing:
    """How a bench measures its light.

    `setting` tells the light levels apart, and `axis` is the one that rises in proportion to the light.
    """

    title: str
    setting: str
    axis: str


LIGHTS: dict[Light, WayOfKnowing] = {
    "irradiance": WayOfKnowing("In W/m²", "irradiance_w_m2", "irradiance_w_m2"),
    "lux": WayOfKnowing("In lux", "illuminance_lx", "illuminance_lx"),
    "distance": WayOfKnowing("By the lamp's distance", "lamp_distance_cm", "inverse_square_share"),
    "isc": WayOfKnowing("From the cell's own Isc", "isc_share", "isc_share"),
}


_FIELDS = {
    "steepest_angle_deg": "Steepest tilt",
    "most_points": "Most points in a curve",
    "area_cm2": "Area",
    "cells_in_series": "Cells in series",
    "name": "Name",
}


class _Described(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True)


class BenchDevice(_Described):
    name: Annotated[str, Field(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f]*$")]
    area_cm2: Annotated[float, Field(gt=0)] | None = None
    cells_in_series: Annotated[int, Field(ge=1, le=100_000)] = 1

    @field_validator("name")
    @classmethod
    def _is_not_simulated(cls, name: str) -> str:
        if name in DEVICES:
            raise ValueError(f"{name} is the name of a simulated device. Choose another, such as “Our {name}”")
        return name

    def __str__(self) -> str:
        area = f"{self.area_cm2:g} cm², " if self.area_cm2 else ""
        return f"{self.name} ({area}{self.cells_in_series} cell{'s in series' * (self.cells_in_series > 1)})"


class Bench(_Described):
    """A range of `None` reaches whatever a lab asks for. `light_range` is in the unit of the light's setting."""

    format: Literal[1] = 1
    light: Light = "irradiance"
    light_range: Range | None = None
    temperature_range_c: Range | None = None
    steepest_angle_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    most_points: Annotated[int, Field(ge=MIN_POINTS, le=100_000)] | None = None
    devices: Annotated[tuple[BenchDevice, ...], Field(max_length=50)] = ()

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        for name, (low, high) in self.ranges.items():
            if low > high:
                raise ValueError(f"The range of the {SETTINGS[name].title} runs backwards. Give the lower end first")
        title = SETTINGS[self.light_setting].title
        if self.light_range is None and self.light != "irradiance":
            raise ValueError(f"Give the range of the {title}: the labs' own ranges are in W/m²")
        if self.light_range and not 1e-3 <= self.light_range[0] <= self.light_range[1] <= 1e7:
            raise ValueError(f"The {title} must be above zero, and no more than ten million")
        if self.light == "isc" and self.light_range and self.light_range[1] != 100:
            raise ValueError("Isc is given as a share of that in the brightest light, so its range ends at 100 %")
        if (
            self.temperature_range_c
            and not -100 <= min(self.temperature_range_c) <= max(self.temperature_range_c) <= 200
        ):
            raise ValueError("Give temperatures in °C, between −100 and 200")
        if len({device.name.casefold() for device in self.devices}) < len(self.devices):
            raise ValueError("Two devices have the same name. Give each its own")
        return self

    @property
    def light_setting(self) -> str:
        return LIGHTS[self.light].setting

    @property
    def ranges(self) -> dict[str, Range]:
        """By setting, those that are stated."""
        angles = None if self.steepest_angle_deg is None else (0.0, self.steepest_angle_deg)
        stated = {self.light_setting: self.light_range, "temperature_c": self.temperature_range_c, "angle_deg": angles}
        return {name: ends for name, ends in stated.items() if ends}

    def device(self, name: str) -> BenchDevice | None:
        return next((device for device in self.devices if device.name.casefold() == name.casefold()), None)

    def __str__(self) -> str:
        parts = [f"{SETTINGS[name].title} {range_text(name, ends)}" for name, ends in self.ranges.items()]
        parts = parts if self.light_range else ["light in W/m²", *parts]
        parts += [f"up to {self.most_points} points in a curve"] if self.most_points else []
        return ", ".join([*parts, *map(str, self.devices)])

    def digest(self) -> str:
        return hashlib.sha256(self.model_dump_json(exclude_defaults=True).encode()).hexdigest()[:8]

    def to_bytes(self) -> bytes:
        return f"{self.model_dump_json(indent=2)}\n".encode()


def range_text(setting: str, ends: Range) -> str:
    low, high = (show(end, SETTINGS[setting].unit) for end in ends)
    return low if low == high else f"{low} to {high}"


def described(**values: object) -> Bench:
    """Raises `DataError` with the first fault in words."""
    try:
        return Bench.model_validate(values)
    except ValidationError as error:
        fault = error.errors()[0]
        place = [
            f"Device {part + 1}" if isinstance(part, int) else _FIELDS.get(part, part[:40]) for part in fault["loc"]
        ]
        place = place[1:] if place[:1] == ["devices"] and place[1:] else place[:1]
        raise DataError(": ".join([*place, fault["msg"].removeprefix("Value error, ")]) + ".") from None


def parse_bench(data: bytes, name: str) -> Bench:
    """From the file that the page offers for download."""
    try:
        content = json.loads(data)
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or "light" not in content:
        raise DataError(f"{name} is not the description of a bench. Download one from the page “Our bench”.")
    if isinstance(version := content.get("format"), int) and version > BENCH_FORMAT:
        raise DataError(f"{name} has format {version}, and this ivlab reads up to {BENCH_FORMAT}. Upgrade ivlab.")
    try:
        return described(**content)
    except DataError as error:
        raise DataError(f"{name}: {error}") from None
