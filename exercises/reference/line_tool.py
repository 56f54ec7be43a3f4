"""The straight line that a student lays through a range of a chart."""

import math
from dataclasses import dataclass

import numpy as np

from solver.curve import Array
from solver.errors import DataError
from solver.figures import Axis, Figure, Trace
from solver.methods import fit_line

# A range reaches this share of its width past each end, so that a typed 25 °C takes in a point at 24.96 °C.
END_SLACK = 0.01


@dataclass(frozen=True, eq=False, kw_only=True)
class DrawnLine:
    """On a logarithmic axis the line is fitted to the natural logarithm of the values in the axis's unit.

    The errors are standard errors, and NaN for a line through two points. `x` and `y` are the points used,
    as the chart has them, and `residuals` are their heights above the line.
    """

    figure: Figure
    slope: float
    intercept: float
    slope_error: float
    intercept_error: float
    x: Array
    y: Array
    residuals: Array
    trace: Trace

    def at(self, x: float) -> tuple[float, float]:
        """The line's height at `x` in the units of the chart's axes, and its standard error."""
        if self.figure.x.log and x <= 0:
            raise DataError("This axis is logarithmic, so the line has no value at zero or below.")
        u, centre = _along(self.figure.x, np.float64(x)), _along(self.figure.x, self.x).mean()
        height = float(self.intercept + self.slope * u)
        error = float(np.sqrt(np.maximum(self.intercept_error**2 + u * (u - 2 * centre) * self.slope_error**2, 0)))
        if not self.figure.y.log:
            return height, error
        value = math.exp(height) if height < 700 else math.inf
        return value, value * error


def _along(axis: Axis, values: Array | np.float64) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.log(values) if axis.log else values)


def line_through(figure: Figure, trace_label: str, x_low: float, x_high: float) -> DrawnLine:
    traces = [t for t in figure.traces if t.label == trace_label and t.style in ("points", "joined")]
    x, y = (np.concatenate([np.empty(0), *(getattr(t, axis) for t in traces)]) for axis in "xy")
    u, w = _along(figure.x, x), _along(figure.y, y)
    drawn = np.isfinite(u) & np.isfinite(w)
    x, y, u, w = x[drawn], y[drawn], u[drawn], w[drawn]
    too_few = DataError("A line needs at least two points. Choose a wider range.")
    if x.size < 2 or max(x_low, x_high) <= x.min() or min(x_low, x_high) >= x.max():
        raise too_few
    low, high = _along(figure.x, np.clip(sorted((x_low, x_high)), x.min(), x.max()))
    inside = np.abs(u - (low + high) / 2) <= (0.5 + END_SLACK) * (high - low)
    if np.unique(u[inside]).size < 2:
        raise too_few
    line = fit_line(u[inside], w[inside])

    # The line runs a little past its points, so that the student sees where the data leave it.
    reach = 0.5 * np.ptp(u[inside])
    ends = np.array([max(u[inside].min() - reach, u.min()), min(u[inside].max() + reach, u.max())])
    heights = line(ends)
    return DrawnLine(
        figure=figure,
        slope=line.slope,
        intercept=line.intercept,
        slope_error=line.slope_error,
        intercept_error=line.intercept_error,
        x=x[inside],
        y=y[inside],
        residuals=w[inside] - line(u[inside]),
        trace=Trace(
            "Your line", np.exp(ends) if figure.x.log else ends, np.exp(heights) if figure.y.log else heights, "line"
        ),
    )
