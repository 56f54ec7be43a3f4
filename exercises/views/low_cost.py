"""A resistor as the load, and the Isc-Voc plot."""

import math

import numpy as np

from exercises.quantities.low_cost import light_series
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import in_amperes, key_point
from exercises.reference.registry import view
from exercises.units import show
from exercises.views.curves import VOLTAGE
from exercises.views.result import Control, Shown, with_controls
from solver.figures import Axis, Figure, Table, Trace
from solver.methods.levels import lit_points
from solver.methods.smoothing import power_quadrant


def _load(inputs: Inputs) -> list[Control]:
    isc, voc = (key_point(inputs.curve, name).value for name in ("isc", "voc"))
    decade = 10.0 ** round(math.log10(voc / isc))
    return [
        Control(id="load", label="Load", unit="Ω", default=decade / 50, low=decade / 100, high=20 * decade, log=True)
    ]


@view
@with_controls(_load)
def load_line(inputs: Inputs) -> list[Shown]:
    """The curve and the line of a resistor that the student chooses, with the power where they cross."""
    curve, load = in_amperes(inputs.curve), float(inputs.chosen["load"])
    voltage, current = power_quadrant(curve)
    voc, isc = voltage[-1], current[0]
    # As angles, the loads from zero to infinity are a finite range.
    angles = np.maximum.accumulate(np.arctan2(voltage / voc, current / isc))
    volts = float(np.interp(math.atan(load * isc / voc), angles, voltage))
    amps = volts / load
    reach = 1.1 * min(voc, isc * load)
    traces = (
        Trace("Measured", curve.voltage, curve.current),
        Trace("Load", np.array([0, reach]), np.array([0, reach / load]), "guide"),
        Trace("Load", np.array([volts]), np.array([amps]), "marks"),
    )
    row = (show(volts, "V"), show(amps, "A"), show(volts * amps, "W"))
    return [
        Figure("The device and its load", VOLTAGE, Axis("Current", "A"), traces),
        Table("", ("Voltage", "Current", "Power in the load"), (row,)),
    ]


@view
def isc_against_voc(inputs: Inputs) -> list[Shown]:
    """Isc on a logarithmic axis against the whole device's Voc, a point for each light level."""
    isc, voc = lit_points(light_series(inputs))
    margin = 0.08 * float(np.ptp(voc) or voc[0])
    x = Axis("Voc", "V", limits=(float(voc.min()) - margin, float(voc.max()) + margin))
    return [Figure("Isc against Voc", x, Axis("Isc", "A", log=True), (Trace("Measured", voc, isc),))]
