"""What a rig with few instruments shows: a resistor as the load, its sensors' log, and the Isc-Voc plot."""

import math
from dataclasses import replace

import numpy as np

from exercises.quantities.low_cost import light_series
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import in_amperes, key_point
from exercises.reference.registry import view
from exercises.units import show
from exercises.views.curves import closely_around
from exercises.views.result import Control, Shown, with_controls
from hardware.sensor_log import listed
from solver.figures import Axis, Figure, Table, Trace
from solver.figures.axes import CURRENT, VOLTAGE, axis
from solver.figures.curves import isc_voc_figure
from solver.methods.levels import lit_points
from solver.methods.smoothing import power_quadrant

_LOGS = (
    (Axis("Illuminance", "lx"), {"Measured": "illuminance_lx"}),
    (axis("temperature_c"), {"Module": "temperature_c", "Air": "ambient_c"}),
)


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
        Figure("The device and its load", VOLTAGE, CURRENT, traces),
        Table("", ("Voltage", "Current", "Power in the load"), (row,)),
    ]


@view
def isc_against_voc(inputs: Inputs) -> list[Shown]:
    """Isc on a logarithmic axis against the whole device's Voc, a point for each light level."""
    isc, voc = lit_points(light_series(inputs))
    figure = isc_voc_figure("Isc against Voc", Trace("Measured", voc, isc))
    return [replace(figure, x=replace(figure.x, limits=closely_around(voc)))]


@view
def sensor_log(inputs: Inputs) -> list[Shown]:
    """The illuminance and the temperatures that the rig logged while the resistors were changed."""
    parts: list[Shown] = []
    for y, sensors in _LOGS:
        logs = {label: np.array(listed(inputs.curve.labels, f"log_{name}")) for label, name in sensors.items()}
        traces = tuple(Trace(label, np.arange(1.0, v.size + 1), v, "joined") for label, v in logs.items() if v.size)
        if traces:
            # The axis spans at least 2 % of the light or 2 K, so that a steady reading looks steady.
            first = traces[0].y[0]
            reach = 0.01 * first if y.unit == "lx" else 1.0
            limits = closely_around(np.concatenate([*logs.values(), [first - reach, first + reach]]))
            parts.append(Figure(f"{y.title} during the curve", Axis("Reading"), replace(y, limits=limits), traces))
    return parts or ["No log came with this curve. Note the light and the temperature before and after it yourself."]


@view
def lamp_distances(inputs: Inputs) -> list[Shown]:
    """1/√Isc against the lamp's distance, which the inverse-square law makes a straight line."""
    series = light_series(inputs)
    distances = np.array(listed(series.labels, "lamp_distances_cm"))
    if distances.size != len(series) or series.isc.min() <= 0:
        return ["No distances came with this series. The next task does not need them."]
    trace = Trace("Measured", distances, series.isc**-0.5)
    x = Axis("Distance to the lamp's glass", "cm", limits=(0, 1.1 * float(distances.max())))
    y = Axis("1/√Isc", "1/√A", limits=(0, 1.1 * float(trace.y.max())))
    return [Figure("The inverse-square law", x, y, (trace,))]
