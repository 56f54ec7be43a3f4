"""How a student reads a quantity off a chart: by a line, a picked point or a cursor.

Each kind finds the student's own marks by the data that they lie on, so a lab file need not say which chart is which.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from exercises.reference.formula import parse_formula
from exercises.reference.line_tool import DrawnLine
from exercises.reference.registry import Function
from solver import methods
from solver.curve import Array, Curve
from solver.errors import DataError
from solver.quantities import QUANTITIES

Mask: TypeAlias = NDArray[np.bool_]

SLIDER_WITHIN = 0.2  # of the resistance that a chart is to be corrected for
PICK_REACH = 0.15  # a pick further than this share of Isc and Voc from a key point was meant for something else
CURSOR_REACH, CURSOR_WITHIN = 0.1, 0.01  # shares of the highest current


@dataclass(frozen=True)
class OwnLine:
    """A line that the student laid, with the positions of its panel's sliders by unit."""

    line: DrawnLine
    sliders: Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Marks:
    """All that a student has marked on one device's charts. `cursors` are currents in A."""

    lines: Sequence[OwnLine] = ()
    picks: Sequence[tuple[float, float]] = ()
    cursors: Sequence[float] = ()


@dataclass(frozen=True)
class OwnReading:
    """The value that the student's marks give. `fault` says what is wrong with them, and is empty if nothing is."""

    value: float
    fault: str = ""
    line: DrawnLine | None = None
    noise: Mapping[str, float] = field(default_factory=dict)

    @property
    def source(self) -> object:
        """A key that is equal for two values which are read off the same line or point."""
        return self.line or self.fault


@dataclass(frozen=True, eq=False, kw_only=True)
class ByLine:
    """The quantity is `formula` of the `slope` and `intercept` of a line through the points `x`, `y` of a chart.

    `height` in the formula is the line's value at x = `at`, which feedback calls `at_text`. A sensible range takes
    in some of the `usual` points, and none that are `bent`. `corrected_for` holds the resistances, any of which
    the chart's slider should stand at.
    """

    x: Array
    y: Array
    formula: str
    usual: Mask
    bent: Mask | None = None
    bend: str = "reaches into the knee"
    log: bool = False
    at: float = 0.0
    at_text: str = ""
    corrected_for: Sequence[float] = field(default=())

    def fit(self, used: Mask) -> methods.Line:
        return methods.fit_line(self.x[used], np.log(self.y[used]) if self.log else self.y[used])

    def value_of(self, slope: float, intercept: float) -> float:
        return parse_formula(self.formula)(
            {"slope": slope, "intercept": intercept, "height": intercept + slope * self.at}
        )

    def own(self, marks: Marks) -> Iterator[OwnReading]:
        for drawn in marks.lines:
            charted = np.concatenate([trace.y for trace in drawn.line.figure.traces])
            if _among(self.y[self.usual], charted).mean() >= 0.5 and (used := self._used(drawn.line)).any():
                value = self.value_of(drawn.line.slope, drawn.line.intercept)
                yield OwnReading(value, self._fault(drawn, used), drawn.line, self._noise(drawn.line))

    def _noise(self, line: DrawnLine) -> dict[str, float]:
        """The value with the line tilted about its middle, and lifted, by one standard error each."""
        middle = float(line.x.mean())
        lift = math.sqrt(max(line.intercept_error**2 - (middle * line.slope_error) ** 2, 0))
        tilted = self.value_of(line.slope + line.slope_error, line.intercept - middle * line.slope_error)
        moved = {f"tilt {id(line)}": tilted, f"lift {id(line)}": self.value_of(line.slope, line.intercept + lift)}
        return moved if line.x.size > 2 else {}

    def _used(self, line: DrawnLine) -> Mask:
        # Readings of a coarse meter repeat, so x is needed as well. But a slider that corrects the chart moves it.
        return _among(self.y, line.y) & (bool(self.corrected_for) or _among(self.x, line.x))

    def _fault(self, drawn: OwnLine, used: Mask) -> str:
        if self.bent is not None and (used & self.bent & ~self.usual).any():
            return f"your range {self.bend}"
        if not (used & self.usual).any():
            return "your range misses the part of the chart that the task asks for"
        slid = (
            abs(ohms - wanted) <= SLIDER_WITHIN * abs(wanted)
            for ohms in drawn.sliders.get("Ω", ())
            for wanted in self.corrected_for
        )
        if any(self.corrected_for) and not any(slid):
            return "your chart is not corrected for the series resistance that you found"
        return "your range is too short to fix a line" if self._is_too_short(drawn.line) else ""

    def _is_too_short(self, line: DrawnLine) -> bool:
        if line.x.size < 3:
            return bool(self.usual.sum() > 4)
        with suppress(DataError):
            usual = self.fit(self.usual)
            return line.slope_error > max(5 * usual.slope_error, 0.25 * abs(usual.slope))
        return False


@dataclass(frozen=True, eq=False)
class ByPick:
    """The key point `name` of a curve, whose key points are `points`, from a pick on its I-V or its power chart."""

    curve: Curve
    name: str
    points: Mapping[str, float]

    def own(self, marks: Marks) -> Iterator[OwnReading]:
        v, i, p = self.curve.voltage, self.curve.current, self.points
        picked = [k for x, y in marks.picks for k in np.flatnonzero(_same(v, x) & (_same(i, y) | _same(v * i, y)))]
        aim = {"isc": (0.0, p["isc"]), "voc": (p["voc"], 0.0)}.get(self.name, (p["vmp"], p["imp"]))
        distance = np.hypot((v - aim[0]) / p["voc"], (i - aim[1]) / p["isc"])
        if not picked or distance[k := min(picked, key=distance.__getitem__)] > max(PICK_REACH, distance.min()):
            return
        if self.name in ("isc", "voc"):
            is_sensible, place = (
                distance[k] <= max(0.05, distance.min()),
                f"zero {'voltage' if self.name == 'isc' else 'current'}",
            )
        else:
            is_sensible, place = v[k] * i[k] >= 0.99 * min(p["pmp"], (v * i).max()), "the peak of the power"
        value = v[k] * i[k] if self.name == "pmp" else i[k] if self.name in ("isc", "imp") else v[k]
        fault = f"the point that you picked for {QUANTITIES[self.name].symbol} is not at {place}"
        yield OwnReading(float(value), "" if is_sensible else fault)


@dataclass(frozen=True, eq=False)
class ByCursor:
    """A curve's voltage at `current`, from a cursor that the student sets to the size of that current."""

    curve: Curve
    current: float

    def own(self, marks: Marks) -> Iterator[OwnReading]:
        scale = max(abs(self.current), float(self.curve.current.max()))
        for cursor in marks.cursors:
            if (miss := abs(cursor - abs(self.current)) / scale) <= CURSOR_REACH:
                with suppress(DataError):
                    voltage = methods.voltage_at(self.curve, math.copysign(cursor, self.current))
                    yield OwnReading(
                        voltage, "" if miss <= CURSOR_WITHIN else "your cursor is not at the current asked for"
                    )


Reading: TypeAlias = ByLine | ByPick | ByCursor

READINGS: dict[str, Callable[..., Sequence[Reading]]] = {}


def reading_of(quantity_name: str) -> Callable[[Function], Function]:
    """Register the ways to read a quantity, the usual one first. The function takes the arguments of the quantity."""

    def register(function: Function) -> Function:
        READINGS[quantity_name] = function
        return function

    return register


def _same(values: Array, other: Array | float) -> Mask:
    return np.abs(values - other) <= 1e-9 * np.abs(values)


def _among(values: Array, others: Array) -> Mask:
    if not others.size:
        return np.zeros(values.size, dtype=bool)
    ordered = np.sort(others)
    above = np.searchsorted(ordered, values).clip(max=ordered.size - 1)
    return _same(values, ordered[above]) | _same(values, ordered[(above - 1).clip(min=0)])
