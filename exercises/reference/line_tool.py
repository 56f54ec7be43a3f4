"""The straight line that a student lays through a range of a chart."""

from dataclasses import dataclass

import numpy as np

from solver.errors import DataError
from solver.figures import Axis, Figure, Table, Trace
from solver.methods import fit_line


@dataclass(frozen=True)
class DrawnLine:
    """On a logarithmic axis the line is fitted to the natural logarithm of the values in the axis's unit."""

    slope: float
    intercept: float
    trace: Trace
    table: Table


def line_through(figure: Figure, trace_label: str, x_low: float, x_high: float) -> DrawnLine:
    traces = [t for t in figure.traces if t.label == trace_label and t.style in ("points", "joined")]
    x, y = (np.concatenate([np.empty(0), *(getattr(t, axis) for t in traces)]) for axis in "xy")
    inside = (x >= min(x_low, x_high)) & (x <= max(x_low, x_high))
    with np.errstate(divide="ignore", invalid="ignore"):
        u, w = (np.log(values) if axis.log else values for values, axis in ((x, figure.x), (y, figure.y)))
    inside &= np.isfinite(u) & np.isfinite(w)
    if np.unique(u[inside]).size < 2:
        raise DataError("A line needs at least two points. Choose a wider range.")
    line = fit_line(u[inside], w[inside])

    # The line runs a little past its points, so that the student sees where the data leave it.
    reach = 0.5 * np.ptp(u[inside])
    ends = np.array([max(u[inside].min() - reach, np.nanmin(u)), min(u[inside].max() + reach, np.nanmax(u))])
    heights = line.intercept + line.slope * ends
    trace = Trace(
        "Your line", np.exp(ends) if figure.x.log else ends, np.exp(heights) if figure.y.log else heights, "guide"
    )
    rows = (
        ("Points used", str(int(inside.sum()))),
        ("Slope", f"{line.slope:.5g} {_slope_unit(figure)}".strip()),
        (f"Value where {_name(figure.x)} is zero", f"{line.intercept:.5g} {_unit(figure.y)}".strip()),
    )
    title = f"Your line: {_name(figure.y)} against {_name(figure.x)}"
    return DrawnLine(line.slope, line.intercept, trace, Table(title, ("Quantity", "Value"), rows))


def _unit(axis: Axis) -> str:
    return "" if axis.log else axis.unit


def _name(axis: Axis) -> str:
    if not axis.log:
        return axis.title
    return f"ln({axis.title} / 1 {axis.unit})" if axis.unit else f"ln({axis.title})"


def _slope_unit(figure: Figure) -> str:
    top, bottom = _unit(figure.y), _unit(figure.x)
    if not bottom:
        return top
    if "/" in bottom or "/" in top or not top:
        return f"{top} per {bottom}".strip()
    return f"{top}/{bottom}"
