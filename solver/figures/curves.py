"""The charts of a curve, and the traces that methods and labs draw on them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver.curve import Curve
from solver.figures import Axis, Figure, Trace
from solver.figures.axes import VOLTAGE, axis
from solver.measurements import IscVocSeries
from solver.models import Device
from solver.orientation import upright
from solver.quantities import unit_for
from solver.single_diode import KeyPoints


def is_per_area(measurement: Curve | IscVocSeries | None) -> bool:
    """Whether its current is a density, as it is while the area is unknown."""
    return measurement is not None and measurement.current_unit == "A/cm2"


def units(curve: Curve | None) -> dict[str, str]:
    """The units that this curve gives for A, Ω, S, 1/A and W."""
    return {unit: unit_for(unit, is_per_area(curve)) for unit in ("A", "Ω", "S", "1/A", "W")}


def measured(curve: Curve, label: str = "Measured") -> Trace:
    curve = upright(curve)
    return Trace(label, curve.voltage, curve.current)


def marks(label: str, *points: Sequence[float]) -> Trace:
    x, y = np.array(points, dtype=np.float64).T
    return Trace(label, x, y, "marks")


def guide(label: str, *points: Sequence[float]) -> Trace:
    x, y = np.array(points, dtype=np.float64).T
    return Trace(label, x, y, "guide")


def key_marks(key: KeyPoints) -> Trace:
    return marks("Key points", (0, key.isc), (key.vmp, key.imp), (key.voc, 0))


def model_trace(label: str, model: Device, curve: Curve) -> Trace:
    """The model over the voltages of the curve."""
    measured_voltage = upright(curve).voltage
    voltage = np.linspace(measured_voltage.min(), measured_voltage.max(), 300)
    return Trace(label, voltage, model.current(voltage), "line")


def iv_figure(title: str, curve: Curve | None, *traces: Trace, label: str = "Measured") -> Figure:
    """Traces over the curve's points, if there is a curve."""
    points = () if curve is None else (measured(curve, label),)
    return Figure(title, VOLTAGE, axis("current", per_area=is_per_area(curve)), (*points, *traces))


def dark_figure(title: str, *traces: Trace, per_area: bool = False) -> Figure:
    """Dark curves in either sign of current, on a logarithmic axis. Zeros, which it cannot show, are left out."""
    sizes = tuple(replace(t, x=t.x[t.y != 0], y=np.abs(t.y[t.y != 0])) for t in traces)
    return Figure(title, VOLTAGE, Axis("Size of the current", unit_for("A", per_area), log=True), sizes)


def power_figure(title: str, *traces: Trace, per_area: bool = False) -> Figure:
    """The power of traces that hold current against voltage."""
    return Figure(title, VOLTAGE, axis("power", per_area=per_area), tuple(replace(t, y=t.x * t.y) for t in traces))


def isc_voc_figure(title: str, *traces: Trace, per_area: bool = False) -> Figure:
    """Traces of Isc against Voc, with Isc on a logarithmic axis."""
    return Figure(title, axis("voc", short=True), axis("isc", short=True, per_area=per_area, log=True), traces)
