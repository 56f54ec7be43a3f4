"""Short circuit, open circuit and maximum power, read from the points near each.

Each comes from a small local regression, as in ASTM E1036, so it holds for curves that no diode model describes.
The single-diode fit of the whole curve is used only where it agrees with those points, or where points are missing.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import polynomial

from solver.curve import Array, Curve
from solver.errors import DataError
from solver.fitting import SingleDiodeFit, fit_curve
from solver.fitting.fit import default_fit, rough_fit
from solver.notation import format_quantity
from solver.robust import (
    despiked,
    median,
    resolution,
    robust_sigma,
    running_median,
    scatter,
    voltage_order,
    widest_consistent,
)
from solver.shape import curve_shape
from solver.single_diode import KeyPoints

# Gaps, as shares of Voc and Isc: one too small to mention, and one too large to bridge.
_NEGLIGIBLE_GAP = 0.02
_HOPELESS_GAP = 0.8
# The knee reaches this far below and above the best point, as shares of its voltage.
_KNEE_BELOW, _KNEE_ABOVE = 0.22, 0.12


def key_points(curve: Curve) -> KeyPoints:
    """Find Isc, Voc and the maximum power point of a light curve.

    Args:
        curve: Volts and amperes, with the current positive while the device delivers power.

    Returns:
        The key points in A, V and W. Their `warnings` say what had to be extrapolated.

    Raises:
        DataError: The curve is dark, or too much of it is missing.

    Source: local regressions, as in ASTM E1036.
    """
    points = _Points(curve)
    warnings: list[str] = []
    isc = _short_circuit(points, warnings)
    voc = _open_circuit(points, isc, warnings)
    vmp, imp = _maximum_power(points, warnings)
    if not (isc > 0 and 0 < vmp < voc and 0 < vmp * imp < isc * voc):
        raise DataError("The points do not form a solar cell's I-V curve. Check the wiring and the columns chosen.")
    unit = points.current_unit
    return KeyPoints(
        isc=float(isc * unit),
        voc=float(voc * points.voltage_unit),
        imp=float(imp * unit),
        vmp=float(vmp * points.voltage_unit),
        warnings=tuple(warnings),
    )


def curve_ends(curve: Curve) -> dict[str, float]:
    """Those of `isc` (A) and `voc` (V) that a light curve gives, even if its sweep misses the knee."""
    ends: dict[str, float] = {}
    with suppress(DataError):
        points = _Points(curve)
        isc = float(points.smooth.max())
        with suppress(DataError):
            isc = _short_circuit(points, [])
            ends["isc"] = float(isc * points.current_unit)
        # Without a measured Isc nothing says how far the last point is from open circuit, unless it is very near.
        if ends or points.smooth.min() < 0.15 * isc:
            ends["voc"] = float(_open_circuit(points, isc, []) * points.voltage_unit)
    return {name: value for name, value in ends.items() if value > 0}


class _Points:
    """The curve without its glitches, sorted by voltage, in units of roughly Voc and Isc."""

    def __init__(self, curve: Curve) -> None:
        if curve.kind == "dark":
            raise DataError("A dark curve delivers no power, so it has no Isc, Voc or maximum power point.")
        order = voltage_order(curve.voltage, curve.current)
        v, i = curve.voltage[order], curve.current[order]
        smooth = despiked(i)
        delivering = (v > 0) & (smooth > 0)
        if delivering.sum() < 2:
            raise DataError(
                "The curve has next to no points at which the device delivers power. Check that the light is on "
                "and that the sweep runs from 0 V to open circuit."
            )
        self.curve = curve
        self.current_unit = float(smooth[delivering].max())
        self.voltage_unit = float(v[smooth > 0.01 * self.current_unit][-1])
        if self.voltage_unit <= 0:
            self.voltage_unit = float(v[delivering][-1])
        good = np.ones(v.size, dtype=bool)
        if self.fit:
            # A model of the wrong shape cannot tell a glitch from a feature.
            good[list(self.fit.clipped + (self.fit.rejected if self.fit.describes_curve else ()))] = False
            good = good[order]
            # After a long step, the one point past open circuit says more about Voc than any model.
            good[-1] |= self.fit.rejected == (order[-1],) and i[-1] < 0 and i[-2] > 0.3 * self.current_unit
        v, i, smooth = v / self.voltage_unit, i / self.current_unit, smooth / self.current_unit
        if not (self.fit and self.fit.describes_curve) and v.size >= 12:
            noise = running_median(np.abs(np.pad(scatter(v, i), 1, mode="edge")), 11)
            good &= np.abs(i - smooth) <= 0.02 + 8 * noise
        self.top_clipped = bool(self.fit and order[0] in self.fit.clipped)
        self.v, self.i, self.smooth = v[good], i[good], despiked(i[good])

    @cached_property
    def fit(self) -> SingleDiodeFit | None:
        try:
            fit = default_fit(self.curve)
            lowest = np.delete(self.curve.voltage, list(fit.clipped)).min() / self.voltage_unit
            # An undetermined shunt slope would spoil a long extrapolation to 0 V, so assume no shunt.
            if lowest > 0.4 and "resistance_shunt" in fit.undetermined:
                return fit_curve(self.curve, fixed={"resistance_shunt": np.inf})
            return fit
        except DataError:
            return None

    @cached_property
    def modelled(self) -> KeyPoints | None:
        """The fitted model's key points in our units, if it describes the curve."""
        if not (self.fit and self.fit.describes_curve and self.fit.photocurrent > 0):
            return None
        key, volt, ampere = self.fit.model.key_points(), self.voltage_unit, self.current_unit
        return KeyPoints(isc=key.isc / ampere, voc=key.voc / volt, imp=key.imp / ampere, vmp=key.vmp / volt)

    @property
    def trusted(self) -> KeyPoints | None:
        """The fitted model's key points, but only if its residuals are nothing but noise."""
        return None if self.fit is None or self.fit.patterned else self.modelled


def _short_circuit(points: _Points, warnings: list[str]) -> float:
    v, i = points.v, points.i
    gap = max(v[0], 0.0)
    near_the_top = points.modelled and points.smooth[0] > 0.85 * points.modelled.isc
    if points.top_clipped and gap > 0.5 and not near_the_top:
        raise DataError("The current is clipped up to the knee, so Isc cannot be found. Use a wider current range.")
    if gap > _HOPELESS_GAP and not near_the_top:
        raise DataError("The sweep stays near open circuit, so Isc cannot be found. Measure with smaller loads too.")
    if gap > _NEGLIGIBLE_GAP:
        lowest = format_quantity(v[0] * points.voltage_unit, "V", 3)
        why = "the current is clipped below" if points.top_clipped else "the sweep comes no nearer to 0 V than"
        warnings.append(f"Isc is extrapolated: {why} {lowest}.")
    distance = np.abs(v)
    if points.trusted and (gap > 0.15 or np.count_nonzero(distance < 0.4) < 2):
        return points.trusted.isc
    if points.modelled and gap > 0.15 and np.count_nonzero(distance < 0.6) < 3:
        return points.modelled.isc
    if not points.modelled and v[0] <= 0 < v[-1] and np.count_nonzero(distance < 0.15) < 5:
        return float(np.interp(0, v, i))  # So few points cannot tell noise from a step, and the nearest ones decide.
    least = int(np.clip(np.count_nonzero(distance < gap + 0.25), 2, 4))
    windows = [_nearest(distance, gap + width, v, least) for width in (0.03, 0.06, 0.12, 0.25, 0.4)]
    noise, model = _noise(v, i, v < 0.6), points.trusted.isc if points.trusted else None
    return _intercept(windows, lambda near: np.vander(v[near], 2, increasing=True), i, noise, model)


def _open_circuit(points: _Points, isc: float, warnings: list[str]) -> float:
    v, share, smooth = points.v, points.i / isc, points.smooth / isc
    gap = max(smooth.min(), 0.0)
    if gap > _HOPELESS_GAP:
        raise DataError("The sweep stops before the knee, so Voc cannot be found. Measure up to open circuit.")
    if gap > _NEGLIGIBLE_GAP:
        warnings.append(f"Voc is extrapolated: the current falls no lower than {100 * gap:.0f} % of Isc.")
    usable = v > 0
    if not points.modelled:
        # On a stepped curve only the last knee says anything about Voc, so its current stands in for Isc.
        last_knee = min(max(float(np.interp(0.75, v, smooth)), 1.5 * gap, 0.02), 1.0)
        share, gap = share / last_knee, gap / last_knee
        usable = v > min(0.75, v[max(v.size - 3, 0)] - 1e-9)
    usable &= share < 0.95
    if smooth.min() > -0.01 and (zeros := np.flatnonzero(smooth <= 0.002)).size:
        # A rig that cannot sink current reads zero at any voltage past Voc.
        usable &= v <= 1.02 * v[zeros[0]]
    v, share = v[usable], share[usable]
    sparse = np.count_nonzero(np.abs(share) < 0.5) < 4
    crossed = share.size > 0 and share.min() < 0
    if points.modelled and (gap > 0.1 or (sparse and not crossed)):
        measured = np.abs(share) < _NEGLIGIBLE_GAP
        if not measured.any() or points.fit is None:
            return points.modelled.voc
        expected = points.fit.model.voltage(share[measured] * isc * points.current_unit) / points.voltage_unit
        return points.modelled.voc + median(v[measured] - expected)
    if np.unique(share).size < 2:
        if v.size and abs(share[0]) < _NEGLIGIBLE_GAP:
            return median(v)
        raise DataError("There are too few points near open circuit to find Voc. Measure more of them there.")

    def basis(near: np.ndarray) -> Array:
        """V = Voc − Rs·I + a·ln(1 − I/Isc), or a line where the points are too few or too close for that."""
        columns = [np.ones(near.size), share[near], np.log1p(-share[near])]
        bends = np.unique(share[near]).size > (2 if sparse else 3) and np.ptp(share[near]) > 0.1
        return np.column_stack(columns if bends else columns[:2])

    distance, by_current = np.abs(share), np.argsort(share, kind="stable")
    least = 3 if sparse and crossed else 2
    windows = [_nearest(distance, gap + width, share, least) for width in (0.04, 0.08, 0.15, 0.3, 0.5)]
    # Between sparse points the curve's own bend would pass for noise, so take it out first.
    near = by_current[distance[by_current] <= max(gap + 0.1, np.sort(distance)[:9][-1])]
    misses = v[near] - basis(near) @ np.linalg.lstsq(basis(near), v[near])[0] if near.size >= 5 else v[near]
    noise = max(_noise(share[near], misses, np.ones(near.size, dtype=bool)), resolution(v) / np.sqrt(12))
    if np.count_nonzero(distance < gap + 0.15) < 5 and not points.trusted:
        noise = 0.0  # So few points cannot tell noise from a kink, and the nearest ones decide.
    return _intercept(windows, basis, v, noise, points.trusted.voc if points.trusted else None)


def _maximum_power(points: _Points, warnings: list[str]) -> tuple[float, float]:
    v, power = points.v, np.where(points.v > 0, points.v * points.smooth, -np.inf)
    if int(power.argmax()) in (0, v.size - 1):
        if points.modelled is None:
            raise DataError("The sweep does not pass the maximum power point. Measure over a wider range of loads.")
        warnings.append("The maximum power point is extrapolated: it lies at or beyond the end of the sweep.")
        return points.modelled.vmp, points.modelled.imp
    # A stepped curve has a knee between each two steps, and the best point need not lie on the best knee.
    steps = () if points.modelled else curve_shape(v, points.i).steps
    edges = np.unique([0, *v.searchsorted(steps), v.size])
    knees = [np.arange(a, b) for a, b in pairwise(edges) if power[a:b].max() > 0.9 * power.max()]
    peaks = [_top_of_knee(points, knee, int(knee[power[knee].argmax()])) for knee in knees]
    return max(peaks, key=lambda peak: peak[0] * peak[1])


def _top_of_knee(points: _Points, knee: np.ndarray, peak: int) -> tuple[float, float]:
    """Vmp and Imp of a diode fitted to the points around the best one. Unlike a polynomial, it cannot overshoot."""
    knee = knee[points.smooth[knee] > -0.5]
    offset = points.v[knee] / points.v[peak] - 1
    reach = np.abs(offset) / np.where(offset < 0, _KNEE_BELOW, _KNEE_ABOVE)
    # Three points past the peak are the fewest that show how sharply the curve bends.
    inside = ((reach <= 1) & (points.smooth[knee] > 0.5 * points.smooth[peak])) | (np.abs(knee - peak) <= 3)
    v, i = points.v[knee[inside]], points.i[knee[inside]]
    if 6 < v.size < 12 and (i[-2] - i[-1]) * (v[-2] - v[-3]) < 0.95 * (i[-3] - i[-2]) * (v[-1] - v[-2]):
        v, i = v[:-1], i[:-1]  # The slope eases at the last point, so that is already past this knee.
    with suppress(DataError):
        held = {} if v.size > 6 else {"resistance_shunt": np.inf}
        local = rough_fit(Curve(v, i), held)
        top = local.model.key_points()
        # Among sparse points the window may reach over a step. Then the diode misses the best point itself.
        miss = abs(float(local.model.current(points.v[peak])) - points.smooth[peak])
        noise = _noise(points.v, points.i, points.v < 0.6) if points.modelled else 0.0  # Steps would pass for noise.
        if v.size < 12 and miss > 0.005 * points.smooth[peak] + 4 * noise:
            return _parabola_peak(points, peak)
        # Where the model of the whole curve agrees within the noise, it places the flat top better.
        leeway = 1.5 * local.rmse * top.vmp / np.sqrt(max(v.size - 5, 1)) + 1e-6
        if points.trusted and abs(points.trusted.pmp - top.pmp) < leeway:
            return points.trusted.vmp, points.trusted.imp
        if v[0] < top.vmp < v[-1]:
            return top.vmp, top.imp
    if points.modelled:
        return points.modelled.vmp, points.modelled.imp
    return _parabola_peak(points, peak)


def _parabola_peak(points: _Points, peak: int) -> tuple[float, float]:
    """The top of a parabola through the best point and its neighbours, if they are near enough to say."""
    v, power = points.v, points.v * points.smooth
    x, y = v[peak - 1 : peak + 2] - v[peak], power[peak - 1 : peak + 2]
    if x.size == 3 and x[0] < 0 < x[2] and max(-x[0], x[2]) < 3 * min(-x[0], x[2]) and x[2] - x[0] < 0.2:
        top, slope, bend = polynomial.polyfit(x, y, 2)
        if bend < 0:
            vmp = v[peak] - slope / (2 * bend)
            # The current does not rise with the voltage.
            return vmp, min((top - slope**2 / (4 * bend)) / vmp, points.smooth[peak if vmp >= v[peak] else peak - 1])
    return v[peak], power[peak] / v[peak]


def _nearest(distance: Array, width: float, x: Array, least: int) -> np.ndarray:
    """Indices within `width`, widened until they hold enough different values of `x` to extrapolate from."""
    order = np.argsort(distance, kind="stable")
    spans = np.maximum.accumulate(x[order]) - np.minimum.accumulate(x[order])
    enough = int(spans.searchsorted(max(0.5 * distance[order[0]], 0.02), side="right")) + 1
    return order[: max(int(np.count_nonzero(distance <= width)), enough, least)]


def _noise(x: Array, y: Array, near: np.ndarray) -> float:
    """The noise in y, and no less than the rounding of a converter that repeats its readings."""
    if near.sum() < 5:
        return 0.0
    return max(robust_sigma(scatter(x[near], y[near])), resolution(y) / np.sqrt(12))


def _intercept(
    windows: list[np.ndarray], basis: Callable[[np.ndarray], Array], y: Array, noise: float, model: float | None
) -> float:
    """The intercept from the widest window that agrees with all narrower ones, or the model's if that agrees too."""
    weights = [np.linalg.pinv(basis(near))[0] for near in windows]
    estimates = [float(weight @ y[near]) for weight, near in zip(weights, windows, strict=True)]
    errors = [noise * float(np.linalg.norm(weight)) for weight in weights]
    best = widest_consistent(estimates, errors)
    return model if model is not None and abs(model - estimates[best]) <= 2 * errors[best] else estimates[best]
