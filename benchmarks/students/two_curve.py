import numpy as np

from benchmarks.students.desk import Slip, Worksheet, light_curves, rounded
from exercises.work import DeviceData
from solver.curve import Curve

TRACERS = ("source-meter", "source-meter", "capacitor", "mosfet")


def _voltage(curve: Curve, current: float) -> float:
    order = np.argsort(curve.current)
    return rounded(float(np.interp(rounded(current), curve.current[order], curve.voltage[order])), 4)


def _isc(curve: Curve) -> float:
    """The page states Isc. A line through the flat top stands in for that."""
    flat = curve.voltage < 0.25 * curve.voltage.max()
    return rounded(float(np.polyfit(curve.voltage[flat], curve.current[flat], 1)[1]), 4)


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    dim, bright = light_curves(data)
    low, high = _isc(dim), _isc(bright)
    sheet = Worksheet({"v_bright": _voltage(bright, high - 0.5 * low), "v_dim": _voltage(dim, 0.5 * low)})
    sheet.slips.append(Slip("v_bright", "same-current", _voltage(bright, 0.5 * low)))
    for answer, delta in (("rs_knee", 0.5 * low), ("rs_far", 0.9 * low)):
        drop = _voltage(dim, low - delta) - _voltage(bright, high - delta)
        sheet.answers[answer] = drop / (high - low)
        sheet.slips.append(Slip(answer, "over-delta", drop / delta))
        sheet.slips.append(Slip(answer, "reciprocal", (high - low) / drop))
    sheet.uncertainties["rs_knee"] = 1.41 * 0.002 * _voltage(bright, 0) / (high - low)
    return sheet
