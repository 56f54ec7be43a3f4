"""Measured curves as they are, and the numbers that are given."""

from collections.abc import Sequence

import numpy as np

from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import KEY_POINTS
from exercises.reference.registry import view
from exercises.units import show
from exercises.views.result import Shown
from exercises.work import SETTINGS, KeyPointRow, Observation, setting_of
from solver.curve import Curve
from solver.figures import Axis, Figure, Table, Trace

VOLTAGE = Axis("Voltage", "V")
NO_CURVES = "Your data are key points, so there is no curve to draw."


def current_axis(curve: Curve) -> Axis:
    return Axis("Current", "A") if curve.current_unit == "A" else Axis("Current density", "A/cm²")


def setting_text(observation: Observation, name: str) -> str:
    value = setting_of(observation, name)
    return value if isinstance(value, str) else show(value, SETTINGS[name].unit)


def legend(observations: Sequence[Observation], by: str = "") -> list[str]:
    """A label for each: the setting `by`, or else its name."""
    if by:
        return [setting_text(observation, by) for observation in observations]
    return ["Measured"] if len(observations) == 1 else [o.name or f"Curve {k}" for k, o in enumerate(observations, 1)]


def _figure(curves: Sequence[Curve], by: str, power: bool) -> Figure:
    traces = []
    for curve, label in zip(curves, legend(curves, by), strict=True):
        order = np.argsort(curve.voltage, kind="stable")
        voltage, current = curve.voltage[order], curve.current[order]
        traces.append(Trace(label, voltage, voltage * current if power else current, "joined"))
    if not power:
        return Figure("Current against voltage", VOLTAGE, current_axis(curves[0]), tuple(traces))
    unit = "W" if curves[0].current_unit == "A" else "W/cm²"
    return Figure("Power against voltage", VOLTAGE, Axis("Power", unit), tuple(traces))


@view
def iv(inputs: Inputs, *, by: str = "") -> list[Shown]:
    """Current against voltage. `by` names the setting that labels the curves. Rows of key points come as a table."""
    curves, rows = inputs.all_of(Curve), inputs.all_of(KeyPointRow)
    parts: list[Shown] = [_figure(curves, by, power=False)] if curves else []
    if rows:
        names = [name for name in KEY_POINTS if any(name in row.values for row in rows)]
        cells = tuple(
            (label, *(show(row.values.get(name), KEY_POINTS[name][1]) for name in names))
            for row, label in zip(rows, legend(rows, by), strict=True)
        )
        parts.append(Table("Your key points", ("Measurement", *(KEY_POINTS[name][0] for name in names)), cells))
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
