"""The pieces from which the methods draw their working."""

from collections.abc import Sequence

import numpy as np

from solver.curve import Curve
from solver.figures import Axis, Figure, Trace
from solver.methods.trend import upright
from solver.models import Device
from solver.single_diode import KeyPoints


def units(curve: Curve | None) -> dict[str, str]:
    """What A, Ω and S become while the current is a density."""
    if curve is not None and curve.current_unit == "A/cm2":
        return {"A": "A/cm²", "Ω": "Ω·cm²", "S": "S/cm²", "1/A": "cm²/A", "W": "W/cm²"}
    return {unit: unit for unit in ("A", "Ω", "S", "1/A", "W")}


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
    return Figure(title, Axis("Voltage", "V"), Axis("Current", units(curve)["A"]), (*points, *traces))
