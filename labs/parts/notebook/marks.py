"""What a student has marked on a chart with a tool: picked points, or a straight line through a range."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from exercises.reference.line_tool import DrawnLine, line_through
from labs.parts.charts.palette import USED
from labs.parts.charts.vega import Scale, drawable, scales
from solver.figures import Axis, Figure, Table, Trace


@dataclass(frozen=True)
class Marked:
    """A figure with the marks drawn in, what they read, and for a line the chart of its residuals."""

    figure: Figure
    reading: Table | None = None
    residuals: Figure | None = None


def measured_labels(figure: Figure) -> list[str]:
    """The series that a tool can work on."""
    return list(dict.fromkeys(trace.label for trace in figure.traces if trace.style in ("points", "joined")))


def series_of(figure: Figure, marked: Mapping[str, Any]) -> str:
    labels = measured_labels(figure)
    return marked["series"] if marked.get("series") in labels else labels[0]


def with_marks(figure: Figure, marked: Mapping[str, Any]) -> Marked:
    """Raises `DataError` if a range holds too few points."""
    if points := picked_points(figure, marked):
        return _with_points(figure, points)
    if marked.get("low") is None or marked.get("high") is None:
        return Marked(figure)
    line = line_through(figure, series_of(figure, marked), marked["low"], marked["high"])
    traces = (*figure.traces, Trace(USED, line.x, line.y), line.trace)
    drawn = replace(figure, traces=traces)
    return Marked(drawn, _line_table(line, *scales(drawn), marked.get("at")), _residuals(line))


def picked_points(figure: Figure, marked: Mapping[str, Any]) -> list[list[float]]:
    """Those that are points of this figure. The others were picked on a measurement that no longer counts."""
    return [point for point in marked.get("points") or () if _series_at(figure, *point) is not None]


def _series_at(figure: Figure, x: float, y: float) -> str | None:
    def is_on(trace: Trace) -> bool:
        return bool(np.any((np.abs(trace.x - x) <= 1e-6 * abs(x)) & (np.abs(trace.y - y) <= 1e-6 * abs(y))))

    return next((trace.label for trace in figure.traces if is_on(trace)), None)


def _reading(value: float, scale: Scale) -> str:
    """A voltage beside zero reads 0.00002, not 2.0027e-05."""
    shown = value / scale.factor
    return f"{shown:z.5f}" if scale.unit == "V" and not scale.axis.log and abs(shown) < 0.1 else f"{shown:.5g}"


def _with_points(figure: Figure, points: list[list[float]]) -> Marked:
    x_scale, y_scale = scales(figure)
    rows: tuple[tuple[str | None, ...], ...] = tuple((_reading(x, x_scale), _reading(y, y_scale)) for x, y in points)
    headings: tuple[str, ...] = (x_scale.title, y_scale.title)
    if len(measured_labels(figure)) > 1:
        headings = ("Series", *headings)
        rows = tuple((_series_at(figure, *point), *row) for point, row in zip(points, rows, strict=True))
    x, y = np.array(points).T
    traces = (*figure.traces, Trace("Your points", x, y, "marks"))
    return Marked(replace(figure, traces=traces), Table("", headings, rows))


def with_error(value: float, error: float, unit: str) -> str:
    """The error to two digits, and the value to the same place."""
    if not (math.isfinite(value) and error > 1e-7 * abs(value)):
        return f"{value:.5g} {unit}".strip()
    place = math.floor(math.log10(float(f"{error:.2g}"))) - 1
    size = math.floor(math.log10(max(abs(value), error)))
    power = 0 if -4 < size < 6 else size
    decimals = max(0, power - place)
    pair = " ± ".join(f"{round(number, -place) / 10**power:z.{decimals}f}" for number in (value, error))
    return f"({pair})e{power} {unit}".strip() if power else f"{pair} {unit}".strip()


def _line_table(line: DrawnLine, x: Scale, y: Scale, at: float | None) -> Table:
    def number(value: float) -> str:
        return (
            f"{value / x.factor:z.5f}"
            if 0 < abs(value / x.factor) < 1e-4 and x.unit == "V"
            else f"{value / x.factor:.4g}"
        )

    def place(value: float) -> str:
        return f"{number(value)} {_after_number(x.unit)}".strip()

    per = x.factor / y.factor
    origin = "Intercept" if x.axis.log or y.axis.log else f"Intercept, at {place(0)}"
    rows = [
        ("Slope", with_error(line.slope * per, line.slope_error * per, _slope_unit(x, y))),
        (origin, with_error(line.intercept / y.factor, line.intercept_error / y.factor, _unit(y))),
    ]
    if at is not None and (at > 0 or not x.axis.log):
        value, error = line.at(at)
        rows.append((f"Value at {place(at)}", with_error(value / y.factor, error / y.factor, _after_number(y.unit))))
    rows.append(("Points used", f"{line.x.size}, from {number(line.x.min())} to {place(line.x.max())}"))
    title = f"{_name(y.axis)} against {_name(x.axis)}" if x.axis.log or y.axis.log else ""
    return Table(title, ("Your line", "Value ± standard error"), tuple(rows))


def _residuals(line: DrawnLine) -> Figure | None:
    if line.x.size < 3:
        return None
    x, y = line.figure.x, line.figure.y
    axis = Axis("Residual of ln") if y.log else Axis("Residual", y.unit)
    # As wide as the chart above, so that each residual stands under its point, in the same unit.
    across = np.concatenate([drawable(line.figure, trace)[0] for trace in line.figure.traces])
    zero = Trace(USED, np.array([across.min(), across.max()]), np.zeros(2), "guide")
    return Figure("", x, axis, (zero, Trace(USED, line.x, line.residuals)))


def _after_number(unit: str) -> str:
    """A reciprocal unit as a power, since "0 1/A" reads as two numbers."""
    return re.sub(r"^1/(\w+)$", r"\1⁻¹", unit)


def _unit(scale: Scale) -> str:
    return "" if scale.axis.log else _after_number(scale.unit)


def _name(axis: Axis) -> str:
    if not axis.log:
        return axis.title
    return f"ln({axis.title} / 1 {axis.unit})" if axis.unit else f"ln({axis.title})"


def _slope_unit(x: Scale, y: Scale) -> str:
    top, bottom = _unit(y), _unit(x)
    if not bottom:
        return top
    if re.search("[/⁻]", top + bottom) or not top:
        return f"{top} per {bottom}".strip()
    return f"{top}/{bottom}"
