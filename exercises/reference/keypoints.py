"""A curve's key points and reference fit, with the other ways in which a student may honestly read them."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from exercises.reference.checklist import END_WITHIN
from exercises.reference.estimate import Estimate, combine
from exercises.reference.memo import memoised
from exercises.work import KeyPointRow, Observation
from solver.curve import Array, Curve
from solver.errors import DataError
from solver.fitting import SingleDiodeFit, fit_curve
from solver.fitting.fit import default_fit
from solver.keypoints import key_points
from solver.quantities import QUANTITIES
from solver.single_diode import KeyPoints

FLAT_TOP = 0.999


@memoised
def reference_fit(curve: Curve, objective: str = "auto") -> SingleDiodeFit:
    if objective == "auto":
        return default_fit(curve)
    return fit_curve(curve, objective=objective)  # type: ignore[arg-type]


def fit_scales(curve: Curve) -> tuple[float, float]:
    """A round current and voltage, a little above the curve's own."""
    return float(f"{1.3 * curve.current.max():.2g}"), float(f"{1.3 * curve.voltage.max():.2g}")


def in_amperes(curve: Curve) -> Curve:
    if curve.current_unit != "A":
        raise DataError("The current is a density. State the device's area.")
    return curve


def key_point(observation: Observation, name: str) -> Estimate:
    """A key point, from a curve or a table's row.

    Its choices are `read` (the nearest measured point), `interpolated` and `model` (the fitted curve).
    """
    if isinstance(observation, Curve):
        return _curve_key_points(in_amperes(observation))[name]
    if isinstance(observation, KeyPointRow):
        stated = _with_products({key: Estimate(value) for key, value in observation.values.items()})
        if name in stated:
            return stated[name]
    raise DataError(f"{observation.name or 'The measurement'} does not give {QUANTITIES[name].short}.")


def _with_products(points: Mapping[str, Estimate]) -> dict[str, Estimate]:
    found = dict(points)
    if "pmp" not in found and {"imp", "vmp"} <= found.keys():
        found["pmp"] = combine(lambda p: p["imp"] * p["vmp"], found)
    if "fill_factor" not in found and {"pmp", "isc", "voc"} <= found.keys() and found["isc"].value * found["voc"].value:
        found["fill_factor"] = combine(lambda p: p["pmp"] / (p["isc"] * p["voc"]), found)
    return found


@memoised
def _curve_key_points(curve: Curve) -> dict[str, Estimate]:
    best = key_points(curve)
    voltage, current = curve.voltage, curve.current
    modelled: KeyPoints | None = None
    errors = {"isc": 0.0, "voc": 0.0, "imp": 0.0, "vmp": 0.0}
    with suppress(DataError):
        fit = reference_fit(curve)
        if fit.describes_curve:
            modelled = fit.model.key_points()
            voltage, current = (np.delete(column, list(fit.rejected)) for column in (voltage, current))
            errors = {"isc": fit.current_noise, "imp": fit.current_noise}
            errors |= {"voc": fit.voltage_noise, "vmp": fit.voltage_noise}

    power = np.where(voltage > 0, voltage * current, 0)
    peak = np.argmax(power)
    # The top is flat, so any point that the eye cannot tell from the highest is an honest pick.
    slide = 0.5 * float(np.abs(voltage[power >= FLAT_TOP * power[peak]] / best.vmp - 1).max())
    along_top = {"vmp": {"top": best.vmp * (1 + slide)}, "imp": {"top": best.imp / (1 + slide)}}
    choices = {
        "isc": _readings_at_zero(voltage, current, END_WITHIN * best.voc),
        "voc": _readings_at_zero(current, voltage, END_WITHIN * best.isc),
        "imp": {"read": float(current[peak])},
        "vmp": {"read": float(voltage[peak])},
    }
    estimates = {}
    for name, ways in choices.items():
        value = getattr(best, name)
        ways = {**ways, "model": getattr(modelled, name)} if modelled else ways
        estimates[name] = Estimate(value, ways, {name: value + errors[name], **along_top.get(name, {})})
    return _with_products(estimates)


def _readings_at_zero(x: Array, y: Array, reach: float) -> dict[str, float]:
    """y where x is zero, as read off a chart. A curve that ends further away than `reach` offers no reading."""
    nearest = np.argmin(np.abs(x))
    readings = {"read": float(y[nearest])} if abs(x[nearest]) <= reach else {}
    if x.min() < 0 < x.max():
        order = np.argsort(x)
        readings["interpolated"] = float(np.interp(0, x[order], y[order]))
    return readings
