"""Smoothing a noisy curve, reading values off it, and extending it to the axes."""

from dataclasses import replace

import numpy as np

from solver.curve import MIN_POINTS, Array, Curve
from solver.errors import DataError
from solver.keypoints import key_points
from solver.memory import once_per_curve
from solver.methods.trend import trend_of
from solver.orientation import upright
from solver.shape import curve_shape
from solver.single_diode import KeyPoints


@once_per_curve
def light_key_points(curve: Curve) -> KeyPoints:
    if curve.kind == "dark":
        raise DataError("This needs a curve measured in the light, and was given a dark one.")
    return key_points(upright(curve))


@once_per_curve
def shape_warnings(curve: Curve) -> tuple[str, ...]:
    """Warnings about steps or an S-shape, which mislead every method that assumes a diode."""
    if curve.kind == "dark":
        return ()
    points = upright(curve)
    return curve_shape(points.voltage, points.current).warnings


def voltage_at(curve: Curve, current: float) -> float:
    """The volts at which the smoothed curve carries this current. A dark curve's forward current is negative.

    Args:
        curve: A `Curve`, in V and A.
        current: A current in A within the sweep.

    Returns:
        The voltage in V.

    Source: the spline of `smooth`.
    """
    return trend_of(curve).voltage_at(current)


def current_at(curve: Curve, voltage: float) -> float:
    """The amperes of the smoothed curve at this voltage.

    Args:
        curve: A `Curve`, in V and A.
        voltage: A voltage in V within the sweep.

    Returns:
        The current in A.

    Source: the spline of `smooth`.
    """
    return trend_of(curve).current_at(voltage)


def smooth(curve: Curve) -> Curve:
    """The curve with glitches dropped and its points moved onto a smoothing spline, in order of voltage.

    The amount of smoothing follows the noise, and an exact curve stays as it is. Points further into
    reverse bias than the sweep goes forward are left out.

    Args:
        curve: A `Curve`, in V and A.

    Returns:
        A new curve.

    Source: a smoothing spline through the curve turned by 45°.
    """
    trend = trend_of(curve)
    return replace(curve, voltage=trend.smooth_voltage, current=trend.smooth_current)


def running_mean(values: Array, points: int) -> Array:
    total = np.cumsum(np.r_[0.0, values])
    return (total[points:] - total[:-points]) / points


def moving_average(curve: Curve, points: int = 5) -> Curve:
    """The mean V and mean I of every run of `points` neighbours along the curve (as in Nyanamah 2023).

    It shortens the curve at both ends and rounds the knee, the more so the more points it takes.

    Args:
        curve: A `Curve`, in V and A.
        points: How many neighbours to average.

    Returns:
        A new, shorter curve.
    """
    most = len(curve) - MIN_POINTS + 1
    if not 1 <= points <= most or points % 1:
        raise DataError(f"A moving average of this curve can take from 1 to {most} points, not {points:g}.")
    curve = upright(curve)
    v, i = curve.voltage, curve.current
    order = np.lexsort((v, v / np.ptp(v) - i / np.ptp(i)))
    return replace(curve, voltage=running_mean(v[order], int(points)), current=running_mean(i[order], int(points)))


def extrapolate(curve: Curve) -> Curve:
    """The curve, continued in straight lines to (0, Isc) and (Voc, 0) where it stops short of them.

    Args:
        curve: A `Curve`, in V and A.

    Returns:
        A new curve that reaches both axes.

    Source: Nyanamah 2023.
    """
    key, trend = light_key_points(curve), trend_of(curve)
    curve = upright(curve)
    order = np.argsort(curve.voltage, kind="stable")
    v, i, warnings = curve.voltage[order], curve.current[order], curve.warnings

    def bridge(index: int, end: tuple[float, float]) -> Array:
        start = np.array([trend.path_voltage[index], trend.path_current[index]])
        gap = np.abs((end - start) / (key.voc, key.isc)).max()
        return np.linspace(start, end, 2 + int(gap / 0.02))[1:].T

    if v.min() > 0:
        more_v, more_i = bridge(0, (0.0, key.isc))
        v, i = np.r_[more_v[::-1], v], np.r_[more_i[::-1], i]
        warnings += ("The points nearest short circuit are extrapolated, not measured.",)
    if i.min() > 1e-9 * key.isc:
        more_v, more_i = bridge(-1, (key.voc, 0.0))
        v, i = np.r_[v, more_v], np.r_[i, more_i]
        warnings += ("The points nearest open circuit are extrapolated, not measured.",)
    return replace(curve, voltage=v, current=i, warnings=warnings)


def power_quadrant(curve: Curve) -> tuple[Array, Array]:
    """V and I, finely along the smoothed curve from exactly (0, Isc) to exactly (Voc, 0)."""
    key, trend = light_key_points(curve), trend_of(curve)
    inside = (trend.path_voltage > 0) & (trend.path_current > 0)
    return np.r_[0, trend.path_voltage[inside], key.voc], np.r_[key.isc, trend.path_current[inside], 0]
