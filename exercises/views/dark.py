"""A dark curve, drawn with its forward current positive, and beside a light curve."""

import math

import numpy as np

from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import in_amperes, key_point
from exercises.reference.registry import view
from exercises.units import show
from exercises.views.curves import by_voltage
from exercises.views.result import Control, Shown, with_controls
from solver import methods
from solver.curve import Array, Curve
from solver.errors import DataError
from solver.figures import Figure, Table, Trace
from solver.figures.axes import CURRENT, VOLTAGE, axis
from solver.figures.curves import dark_figure, guide, marks

FEWEST_POINTS = 4
_FORWARD = axis("forward_current")


def _of_kind(inputs: Inputs, kind: str) -> Curve:
    curves = [curve for curve in inputs.curves if curve.kind == kind]
    if not curves:
        raise DataError(f"This needs a {kind} curve. Measure or upload one.")
    return in_amperes(curves[-1])


def _forward(inputs: Inputs) -> tuple[Array, Array]:
    voltage, current = by_voltage(_of_kind(inputs, "dark"))
    return voltage, -current


@view
def dark_curve(inputs: Inputs) -> list[Shown]:
    """The dark curve on a linear and on a logarithmic axis."""
    voltage, current = _forward(inputs)
    forward = (voltage > 0) & (current > 0)
    return [
        Figure("On a linear axis", VOLTAGE, _FORWARD, (Trace("Measured", voltage, current),)),
        dark_figure("On a logarithmic axis", Trace("Measured", voltage[forward], current[forward])),
    ]


@view
def dark_shunt(inputs: Inputs) -> list[Shown]:
    """The dark curve around 0 V, enlarged so that its slope can be taken."""
    voltage, current = _forward(inputs)
    distance = np.abs(voltage)
    near = distance <= max(0.4 * voltage.max(), np.sort(distance)[FEWEST_POINTS - 1])
    return [Figure("Around 0 V", VOLTAGE, _FORWARD, (Trace("Measured", voltage[near], current[near]),))]


def _cursor(inputs: Inputs) -> list[Control]:
    isc = key_point(_of_kind(inputs, "light"), "isc").value
    step = 10.0 ** (math.floor(math.log10(isc / 2)) - 2) / 2
    high = step * math.ceil(1.1 * isc / step)
    return [Control(id="forward", label="Forward current in the dark", unit="A", default=0.0, high=high, step=step)]


@view
@with_controls(_cursor)
def dark_against_light(inputs: Inputs) -> list[Shown]:
    """The light curve and the dark curve shifted up by Isc, from the knee on, with a cursor that reads the dark one."""
    light, (voltage, current) = _of_kind(inputs, "light"), _forward(inputs)
    isc, voc, imp, vmp = (key_point(light, name).value for name in ("isc", "voc", "imp", "vmp"))
    chosen = float(inputs.chosen["forward"])
    # The gap between the curves may be a hundredth of Voc, so the chart leaves out their flat parts.
    start = vmp - 0.4 * (voc - vmp)
    lit_voltage, lit_current = by_voltage(light)
    lit, shown = (lit_voltage >= start) & (lit_current >= -0.2 * isc), (voltage >= start) & (current <= 1.2 * isc)
    traces = [
        Trace("Light", lit_voltage[lit], lit_current[lit], "joined"),
        marks("Light", (vmp, imp), (voc, 0)),
        Trace("Dark, shifted by Isc", voltage[shown], isc - current[shown], "joined"),
    ]
    try:
        volts = methods.voltage_at(_of_kind(inputs, "dark"), -chosen) if chosen else 0.0
    except DataError:
        reading = "beyond the curve"
    else:
        reading = show(volts, "V")
        if volts > start:
            traces += [
                guide("Cursor", (start, isc - chosen), (volts, isc - chosen)),
                marks("Cursor", (volts, isc - chosen)),
            ]
    return [
        Figure("Dark against light", VOLTAGE, CURRENT, tuple(traces)),
        Table("", ("Forward current", "Dark voltage"), ((show(chosen, "A"), reading),)),
    ]
