"""Short circuit, open circuit and maximum power, read from the points near each.

Each comes from a small local regression, as in ASTM E1036, so it holds for curves that no diode model describes.
The window is as wide as the noise needs and the shape allows. Only where points are missing does the single-diode
fit fill in.
"""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial, polynomial

from solver.curve import Array, Curve
from solver.errors import DataError
from solver.fitting import SingleDiodeFit, fit_curve
from solver.fitting.fit import default_fit
from solver.notation import format_quantity
from solver.robust import despiked, median, resolution, robust_sigma, running_median, scatter, voltage_order
from solver.single_diode import KeyPoints

# Gaps, as shares of Voc and Isc: one too small to mention, and one too large to bridge.
_NEGLIGIBLE_GAP = 0.02
_HOPELESS_GAP = 0.8


def key_points(curve: Curve) -> KeyPoints:
    """Isc, Voc and the maximum power point of a light curve. `warnings` say what had to be extrapolated."""
    if curve.kind == "dark":
        raise DataError("A dark curve delivers no power, so it has no Isc, Voc or maximum power point.")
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


class _Points:
    """The curve without its glitches, sorted by voltage, in units of roughly Voc and Isc."""

    def __init__(self, curve: Curve) -> None:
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
            # A slope that the points do not fix must not be carried a long way towards short circuit.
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

    def model_current(self, v: Array) -> Array:
        assert self.fit
        return self.fit.model.current(v * self.voltage_unit) / self.current_unit


def _short_circuit(points: _Points, warnings: list[str]) -> float:
    v, i = points.v, points.i
    gap = max(v[0], 0.0)
    if gap > _HOPELESS_GAP and not (points.modelled and points.smooth[0] > 0.85 * points.modelled.isc):
        if points.top_clipped:
            raise DataError("The current is clipped up to the knee, so Isc cannot be found. Use a wider current range.")
        raise DataError("The sweep stays near open circuit, so Isc cannot be found. Measure with smaller loads too.")
    if gap > _NEGLIGIBLE_GAP:
        lowest = format_quantity(v[0] * points.voltage_unit, "V", 3)
        why = "the current is clipped below" if points.top_clipped else "the sweep comes no nearer to 0 V than"
        warnings.append(f"Isc is extrapolated: {why} {lowest}.")
    distance = np.abs(v)
    if points.modelled and (gap > 0.15 or np.count_nonzero(distance < 0.4) < 2):
        return points.modelled.isc
    windows = (_nearest(distance, gap + width, v) for width in (0.03, 0.06, 0.12, 0.25, 0.4))
    noise, model = _noise(v, i, v < 0.5), points.modelled.isc if points.modelled else None
    return _widest_agreeing(windows, lambda near: np.vander(v[near], 2, increasing=True), i, noise, model)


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
    if points.modelled and (gap > 0.1 or np.count_nonzero(np.abs(share) < 0.5) < 4):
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
        return np.column_stack(
            columns if np.unique(share[near]).size > 3 and np.ptp(share[near]) > 0.1 else columns[:2]
        )

    distance, by_current = np.abs(share), np.argsort(share, kind="stable")
    windows = (_nearest(distance, gap + width, share) for width in (0.04, 0.08, 0.15, 0.3, 0.5))
    noise = _noise(share[by_current], v[by_current], distance[by_current] < gap + 0.5)
    return _widest_agreeing(windows, basis, v, noise, points.modelled.voc if points.modelled else None)


def _maximum_power(points: _Points, warnings: list[str]) -> tuple[float, float]:
    v, power = points.v, points.v * points.i
    peak = int(np.argmax(np.where(v > 0, v * points.smooth, -np.inf)))
    if peak in (0, v.size - 1):
        if points.modelled is None:
            raise DataError("The sweep does not pass the maximum power point. Measure over a wider range of loads.")
        warnings.append("The maximum power point is extrapolated: it lies at or beyond the end of the sweep.")
        return points.modelled.vmp, points.modelled.imp
    offset = v / v[peak] - 1
    noise = _noise(v, power, np.abs(offset) < 0.1)
    for width in (0.14, 0.1, 0.07, 0.05, 0.03):
        near = (offset > -1.3 * width) & (offset < 0.8 * width)
        x, y = v[near], power[near]
        if np.unique(x).size < 7 or min(np.count_nonzero(x < v[peak]), np.count_nonzero(x > v[peak])) < 2:
            break
        curve = _best_polynomial(x, y)
        misses = y - curve(x)
        freedom = x.size - curve.degree() - 1
        if points.modelled and misses @ misses > freedom * (2e-3 * power[peak]) ** 2:
            break  # This much noise moves the top of a free curve by per cents of Vmp.
        if misses @ misses > freedom * (1.5 * noise + 1e-4 * power[peak]) ** 2:
            continue
        if points.modelled:
            # Where the model follows these points as well as a free curve does, it places the flat top better.
            model_misses = y - x * points.model_current(x)
            if model_misses @ model_misses < misses @ misses * (1 + 3 * (curve.degree() + 1) / freedom):
                break
        grid = np.linspace(x[0], x[-1], 4001)
        best = int(curve(grid).argmax())
        if 0 < best < grid.size - 1:
            return grid[best], curve(grid[best]) / grid[best]
        break
    if points.modelled:
        return points.modelled.vmp, points.modelled.imp
    return _parabola_peak(v, v * points.smooth, peak)


def _best_polynomial(x: Array, y: Array) -> Polynomial:
    """The degree that Schwarz's criterion prefers: low for noisy points, high for exact ones."""
    degrees = range(3, min(8, np.unique(x).size - 3) + 1)

    def criterion(curve: Polynomial) -> float:
        misses = y - curve(x)
        return x.size * np.log(misses @ misses + 1e-30) + curve.degree() * (np.log(x.size) + 2)

    return min((Polynomial.fit(x, y, degree) for degree in degrees), key=criterion)


def _parabola_peak(v: Array, power: Array, peak: int) -> tuple[float, float]:
    """The top of a parabola through the best point and its neighbours, if they are near enough to say."""
    x, y = v[peak - 1 : peak + 2] - v[peak], power[peak - 1 : peak + 2]
    if x[0] < 0 < x[2] and max(-x[0], x[2]) < 3 * min(-x[0], x[2]) and x[2] - x[0] < 0.2:
        top, slope, bend = polynomial.polyfit(x, y, 2)
        if bend < 0:
            vmp = v[peak] - slope / (2 * bend)
            return vmp, (top - slope**2 / (4 * bend)) / vmp
    return v[peak], power[peak] / v[peak]


def _nearest(distance: Array, width: float, x: Array) -> np.ndarray:
    """Indices within `width`, widened until they hold enough different values of `x` to extrapolate from."""
    order = np.argsort(distance, kind="stable")
    spans = np.maximum.accumulate(x[order]) - np.minimum.accumulate(x[order])
    enough = int(spans.searchsorted(0.5 * distance[order[0]], side="right")) + 1
    return order[: max(int(np.count_nonzero(distance <= width)), enough, 2)]


def _noise(x: Array, y: Array, near: np.ndarray) -> float:
    """The noise in y, and no less than the rounding of a converter that repeats its readings."""
    if near.sum() < 5:
        return 0.0
    return max(robust_sigma(scatter(x[near], y[near])), resolution(y) / np.sqrt(12))


def _widest_agreeing(
    windows: Iterable[np.ndarray], basis: Callable[[np.ndarray], Array], y: Array, noise: float, model: float | None
) -> float:
    """The intercept from the widest window that agrees, within noise, with all narrower ones (Lepski's rule).

    The model's value, which rests on every point, counts as the widest of all.
    """
    low, high, value, leeway = -np.inf, np.inf, np.nan, 0.0
    for near in windows:
        weights = np.linalg.pinv(basis(near))[0]
        estimate, reach = float(weights @ y[near]), 3 * noise * float(np.linalg.norm(weights))
        if not low <= estimate <= high:
            break
        low, high, value = max(low, estimate - reach), min(high, estimate + reach), estimate
        leeway = reach
    return model if model is not None and abs(model - value) <= leeway else value
