"""Measured curves as they are, and the numbers that are given."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from exercises.reference.inputs import Inputs
from exercises.reference.registry import view
from exercises.units import show
from exercises.views.result import Shown
from exercises.work import LIGHT_SETTINGS, SETTINGS, KeyPointRow, Observation, setting_of
from solver.curve import Array, Curve
from solver.figures import Figure, Table, Trace
from solver.figures.axes import VOLTAGE, axis
from solver.figures.curves import is_per_area, power_figure
from solver.measurements import KEY_POINT_COLUMNS
from solver.quantities import QUANTITIES

NO_CURVES = "Your data are key points, so there is no curve to draw."


def by_voltage(curve: Curve) -> tuple[Array, Array]:
    order = np.argsort(curve.voltage, kind="stable")
    return curve.voltage[order], curve.current[order]


def closely_around(*columns: Array) -> tuple[float, float]:
    """The limits of an axis that shows these values and little else."""
    values = np.concatenate(columns)
    margin = 0.07 * (np.ptp(values) or abs(values[0]) or 1.0)
    return float(values.min() - margin), float(values.max() + margin)


def zoomed(figure: Figure) -> Figure:
    x, y = (closely_around(*(getattr(trace, name) for trace in figure.traces)) for name in "xy")
    return replace(figure, x=replace(figure.x, limits=x), y=replace(figure.y, limits=y))


def setting_text(observation: Observation, name: str) -> str:
    """A measurement's setting as text. Without an irradiance, the lux or the lamp's distance stands in for it."""
    if name in LIGHT_SETTINGS:
        known = (other for other in (name, *LIGHT_SETTINGS, "isc_share") if setting_of(observation, other) is not None)
        name = next(known, name)
    value = setting_of(observation, name)
    return value if isinstance(value, str) else show(value, SETTINGS[name].unit)


def legend(observations: Sequence[Observation], by: str = "") -> list[str]:
    """A label for each: the setting `by`, or else its name."""
    if by:
        return [setting_text(observation, by) for observation in observations]
    return ["Measured"] if len(observations) == 1 else [o.name or f"Curve {k}" for k, o in enumerate(observations, 1)]


def _figure(curves: Sequence[Curve], by: str, power: bool) -> Figure:
    traces = [Trace(label, *by_voltage(c), "joined") for c, label in zip(curves, legend(curves, by), strict=True)]
    if power:
        return power_figure("Power against voltage", *traces, per_area=is_per_area(curves[0]))
    return Figure("Current against voltage", VOLTAGE, axis("current", per_area=is_per_area(curves[0])), tuple(traces))


@view
def iv(inputs: Inputs, *, by: str = "") -> list[Shown]:
    """Current against voltage. `by` names the setting that labels the curves. Rows of key points come as a table."""
    curves, rows = inputs.all_of(Curve), inputs.all_of(KeyPointRow)
    parts: list[Shown] = [_figure(curves, by, power=False)] if curves else []
    if rows:
        names = [name for name in KEY_POINT_COLUMNS if any(name in row.values for row in rows)]
        cells = tuple(
            (label, *(QUANTITIES[name].text(row.values.get(name)) for name in names))
            for row, label in zip(rows, legend(rows, by), strict=True)
        )
        parts.append(Table("Your key points", ("Measurement", *(QUANTITIES[name].short for name in names)), cells))
    return parts


@view
def pv(inputs: Inputs, *, by: str = "") -> list[Shown]:
    """Power against voltage."""
    curves = inputs.all_of(Curve)
    return [_figure(curves, by, power=True)] if curves else [NO_CURVES]


@view
def note(inputs: Inputs) -> list[Shown]:
    """Nothing but the panel's text, for a step that is worked on paper."""
    return []


@view
def given(inputs: Inputs, *, names: list[str], title: str = "Given") -> list[Shown]:
    """A table of the lab's own values. Name none that the student is asked for."""
    return [Table(title, ("Quantity", "Value"), tuple(inputs.describe(name) for name in names))]
