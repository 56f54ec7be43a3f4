"""An I-V curve and the conditions under which it was measured."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.constants import ZERO_CELSIUS_K
from solver.errors import DataError

Array: TypeAlias = NDArray[np.float64]
CurrentUnit: TypeAlias = Literal["A", "A/cm2"]

MIN_POINTS = 5


def finite_column(values: ArrayLike, name: str) -> Array:
    """A read-only copy of one column of finite numbers."""
    try:
        column = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise DataError(f"The {name} values are not all numbers. Remove any text from them.") from None
    if column.ndim != 1:
        raise DataError(f"The {name} values must be a single list of numbers.")
    bad = np.flatnonzero(~np.isfinite(column))
    if bad.size:
        raise DataError(f"The {name} of point {bad[0] + 1} is {column[bad[0]]}. Correct or remove that point.")
    column.flags.writeable = False
    return column


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """What is known of the device and its surroundings. `None` means unknown.

    `irradiance_w_m2` is that of the beam, as a sensor facing the lamp reads it. A device tilted by `angle_deg`
    receives its cosine times that.
    """

    irradiance_w_m2: float | None = None
    temperature_c: float | None = None
    angle_deg: float | None = None
    area_cm2: float | None = None
    cells_in_series: int | None = None

    def __post_init__(self) -> None:
        for name, value in self.known().items():
            if not math.isfinite(value):
                raise DataError(f"{name} is {value}. Give a number, or leave it out.")
        if self.irradiance_w_m2 is not None and self.irradiance_w_m2 < 0:
            raise DataError(f"The irradiance is {self.irradiance_w_m2:g} W/m². It cannot be negative.")
        if self.temperature_c is not None and self.temperature_c <= -ZERO_CELSIUS_K:
            raise DataError(f"The temperature is {self.temperature_c:g} °C. It must be above absolute zero.")
        if self.angle_deg is not None and abs(self.angle_deg) > 90:
            raise DataError(f"The angle is {self.angle_deg:g}°. It must lie between −90° and 90°.")
        if self.area_cm2 is not None and self.area_cm2 <= 0:
            raise DataError(f"The area is {self.area_cm2:g} cm². It must be above zero.")
        if self.cells_in_series is not None and (self.cells_in_series < 1 or self.cells_in_series % 1):
            raise DataError(f"{self.cells_in_series:g} cells in series is not possible. Give a whole number from 1.")

    def known(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def overridden_by(self, other: "Conditions") -> "Conditions":
        """These conditions, with everything that `other` knows taking precedence."""
        return Conditions(**{**vars(self), **other.known()})


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """What every kind of measurement carries beside its numbers.

    `labels` are facts about the set-up, such as the rig or the tracer circuit. `warnings` are what the
    rig or the reader wants the user to know.
    """

    name: str = ""
    source: str = ""
    conditions: Conditions = Conditions()
    labels: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def with_conditions(self, conditions: Conditions) -> Self:
        """A copy in which the given conditions take precedence."""
        return replace(self, conditions=self.conditions.overridden_by(conditions))

    def _freeze_columns(self, *names: str) -> None:
        """Turn the named fields into finite, read-only columns of one length. Fields that are `None` stay so."""
        columns = {n: finite_column(getattr(self, n), n) for n in names if getattr(self, n) is not None}
        if len({column.size for column in columns.values()}) > 1:
            sizes = ", ".join(f"{column.size} of {name}" for name, column in columns.items())
            raise DataError(f"The columns differ in length: {sizes}. Each point needs a value in all of them.")
        for name, column in columns.items():
            object.__setattr__(self, name, column)


@dataclass(frozen=True, eq=False)
class Curve(Recording):
    """Volts and amperes, in the order measured.

    Current is positive when the device delivers power, so a dark curve's forward current is negative.
    It is a density in A/cm² only while the area is unknown.
    """

    voltage: Array
    current: Array
    kind: Literal["light", "dark"] = field(default="light", kw_only=True)
    current_unit: CurrentUnit = field(default="A", kw_only=True)

    def __post_init__(self) -> None:
        self._freeze_columns("voltage", "current")
        if len(self) < MIN_POINTS:
            raise DataError(
                f"A curve needs at least {MIN_POINTS} points and this one has {len(self)}. "
                "Measure more points between short circuit and open circuit."
            )
        for name, column in (("voltage", self.voltage), ("current", self.current)):
            if column.min() == column.max():
                raise DataError(f"The {name} is {column[0]:g} at every point. Check the wiring, or the column chosen.")
        if self.current_unit == "A/cm2" and self.conditions.area_cm2 is not None:
            object.__setattr__(self, "current", finite_column(self.current * self.conditions.area_cm2, "current"))
            object.__setattr__(self, "current_unit", "A")

    def __len__(self) -> int:
        return int(self.voltage.size)
