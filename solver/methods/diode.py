"""The diode's own current along a curve, its conductance, and the range in which it is one exponential."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.curve import Array, Curve
from solver.errors import DataError
from solver.methods.lines import Line, Window, regress, span, within
from solver.methods.slopes import shunt_slope
from solver.methods.smoothing import light_key_points, running_mean, shape_warnings
from solver.methods.trend import trend_of
from solver.robust import widest_consistent

# The regions tried start at these shares of the highest diode current.
_REGION_SHARES = (0.5, 0.35, 0.25, 0.15, 0.1, 0.05, 0.025)
_STRAIGHT_ENOUGH = 0.02
# A chord is widened until its slope is this precise, and dropped if it never reaches the second, looser limit.
_CHORD_PRECISION, _WORST_CHORD = 0.02, 0.25


@dataclass(frozen=True, eq=False)
class Chords:
    """G = dId/dV in siemens, each with the voltage and diode current it belongs to, and its relative error."""

    voltage: Array
    diode_current: Array
    conductance: Array
    error: Array


@dataclass(frozen=True, eq=False)
class DiodeBranch:
    """The current through the diode alone, at the points where it stands clear of the noise.

    Id = Isc − I − V/Rsh0, with Isc = 0 in the dark.
    """

    voltage: Array
    current: Array
    diode_current: Array
    smooth_voltage: Array
    sigma: Array
    shunt: Line | None
    warnings: tuple[str, ...]

    def inside(self, window: Window) -> NDArray[np.bool_]:
        used = within(self.voltage, window)
        if np.unique(self.diode_current[used]).size < 3:
            raise DataError("Fewer than three points in the chosen range carry diode current. Widen the range.")
        return used

    def straight_window(self) -> Window:
        """The range of voltage in which the Werner and dark plots are straight.

        It is the widest range at high current over which V = c + a·ln Id + Rs·Id holds within the noise.
        """
        descending = np.sort(self.diode_current)[::-1]
        least = descending[min(5, descending.size - 1)]
        windows, estimates, margins = [], [], []
        for share in _REGION_SHARES:
            used = self.diode_current >= min(share * descending[0], least)
            diode = self.diode_current[used]
            try:
                c, covariance = regress([diode**0, np.log(diode), diode], self.voltage[used], self.sigma[used])
            except DataError:
                continue
            windows.append(span(self.voltage[used]))
            estimates.append(c[2])
            margins.append(2.5 * math.sqrt(covariance[2, 2]) + _STRAIGHT_ENOUGH * abs(c[2]))
        if not windows:
            return span(self.voltage)
        # Skip the windows that are too narrow to determine Rs, or they could rule out the wider ones by chance.
        first = next((k for k, margin in enumerate(margins) if margin < 0.5 * abs(estimates[-1])), len(windows) - 1)
        return windows[first + widest_consistent(estimates[first:], margins[first:])]

    def chords(self) -> Chords:
        """Slopes between the means of two adjacent runs of points, each run as short as the noise allows.

        A chord is given the current ΔId/Δ(ln Id), at which an exponential has just that slope, so wide
        chords bring no bias.
        """
        count = self.voltage.size
        columns = (self.voltage, self.diode_current, np.log(self.diode_current), self.sigma**2, self.smooth_voltage)
        found = np.full((4, count - 1), np.inf)
        for run in np.unique(np.geomspace(1, count // 2, 24).astype(int)):
            v, diode, log, variance, path = (running_mean(column, run) for column in columns)
            dv, di, dlog = (mean[run:] - mean[:-run] for mean in (v, diode, log))
            with np.errstate(divide="ignore", invalid="ignore"):
                # Judge the chord on the smoothed curve, or one that noise had lengthened would seem more precise.
                error = np.sqrt(np.abs(variance[run:] + variance[:-run]) / run) / np.abs(path[run:] - path[:-run])
                trial = np.array([(v[run:] + v[:-run]) / 2, di / dlog, di / dv, error])
            slots = found[:, run - 1 : count - run]
            wanted = (slots[3] > _CHORD_PRECISION) & (dv > 0) & (di > 0) & (dlog > 0)
            slots[:, wanted] = trial[:, wanted]
        found = found[:, found[3] < _WORST_CHORD]
        if found.shape[1] < 3:
            raise DataError("Noise hides the slope of the curve's steep part. Average more readings at each point.")
        return Chords(*found)


def diode_branch(curve: Curve, short_circuit_window: Window | None = None) -> DiodeBranch:
    trend = trend_of(curve)
    key = light_key_points(curve) if curve.kind == "light" else None
    isc, warnings = (key.isc, key.warnings + shape_warnings(curve)) if key else (0.0, ())
    try:
        shunt = shunt_slope(curve, short_circuit_window)
        leak = max(-shunt.slope, 0.0)
    except DataError:
        if short_circuit_window:
            raise
        shunt, leak = None, 0.0
        warnings += ("The curve has too few points near 0 V to show the shunt, so its current was not subtracted.",)
    diode = isc - trend.current - leak * trend.voltage
    expected = isc - trend.smooth_current - leak * trend.smooth_voltage
    floor = np.maximum(max(5 * trend.current_noise, 1e-5 * expected.max()), 0.02 * leak * trend.voltage)
    unclear = np.flatnonzero((expected <= floor) | (trend.voltage <= 0))
    clear = (np.arange(diode.size) > (unclear[-1] if unclear.size else -1)) & (diode > 0)
    if np.unique(diode[clear]).size < 4:
        raise DataError("Fewer than four points carry diode current clear of the noise. Measure more past the knee.")
    v, expected = trend.smooth_voltage[clear], expected[clear]
    # A rough a and Rs are enough to turn the noise in current into volts.
    _, a, rs = np.maximum(regress([v**0, np.log(expected), expected], v, 1 / np.sqrt(expected))[0], 0)
    sigma = np.hypot(trend.voltage_noise, trend.current_noise * (rs + a / expected))
    return DiodeBranch(trend.voltage[clear], trend.current[clear], diode[clear], v, sigma, shunt, warnings)
