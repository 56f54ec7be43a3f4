"""The smooth path that a curve's points follow, and the noise about it. Its shape is not assumed.

With v and i scaled to about 1, the curve is turned by 45° to w(u), u = v − i and w = v + i. It then has no
steep part, so noise in voltage and noise in current are treated alike.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import BSpline

from solver.curve import MIN_POINTS, Array, Curve
from solver.errors import DataError
from solver.fitting import SingleDiodeFit
from solver.fitting.fit import default_fit
from solver.memory import once_per_curve
from solver.methods.spline import smoothing_spline
from solver.notation import format_quantity
from solver.orientation import orient
from solver.single_diode import SingleDiode

_MEDIAN_TO_SIGMA = 1.4826
_LEAST_NOISE = 1e-9
_PATH_POINTS = 4001


@dataclass(frozen=True, eq=False)
class Trend:
    """A curve's points, the smooth path through them, and their noise.

    `voltage` and `current` are the measured points, less glitches, in order from short to open circuit.

    `smooth_*` are the same points moved onto the path, and `path_*` sample the path finely. `model` is the
    fitted diode, if one describes the curve. It only points out glitches and limits windows, and shapes no value.
    """

    voltage: Array
    current: Array
    smooth_voltage: Array
    smooth_current: Array
    path_voltage: Array
    path_current: Array
    voltage_noise: float
    current_noise: float
    rejected: int
    model: SingleDiode | None

    def voltage_at(self, current: float) -> float:
        falling = np.minimum.accumulate(self.path_current)
        return _read_off(current, falling[::-1], self.path_voltage[::-1], "current", "A")

    def current_at(self, voltage: float) -> float:
        return _read_off(voltage, np.maximum.accumulate(self.path_voltage), self.path_current, "voltage", "V")


def _read_off(x: float, xs: Array, ys: Array, name: str, unit: str) -> float:
    slack = 1e-3 * (xs[-1] - xs[0])
    if not xs[0] - slack <= x <= xs[-1] + slack:
        asked, low, high = (format_quantity(float(value), unit, 3) for value in (x, xs[0], xs[-1]))
        raise DataError(f"A {name} of {asked} is needed, and the curve covers {low} to {high}. Sweep further.")
    return float(np.interp(x, xs, ys))


def _off_the_path(v: Array, i: Array) -> NDArray[np.bool_]:
    """Points much further from the chord between their neighbours than noise or a bend would put them."""
    before, after = np.arange(v.size) - 1, np.arange(v.size) + 1
    reach = 2 + v.size // 20
    before[0], after[-1] = reach, v.size - 1 - reach
    z = v + 1j * i
    chord = z[after] - z[before]
    distance = np.abs(((z - z[before]) * chord.conj()).imag) / (np.abs(chord) + 1e-30)
    length = np.abs(chord)
    length[[0, -1]] = np.abs(z[[0, -1]] - z[before[[0, -1]]])
    return distance > np.maximum(0.35 * length, 0.01 + 10 * np.median(distance))


def _noise(spline: BSpline, u: Array, residual: Array) -> tuple[float, float]:
    """The noise in voltage, from the steep part of the curve, and that in current, from the flat part."""
    slope = spline(u, 1)
    sizes = _MEDIAN_TO_SIGMA * np.abs(residual) / (1 + np.abs(slope))
    steep, flat = (float(np.median(sizes[side] if side.sum() >= 8 else sizes)) for side in (slope < 0, slope >= 0))
    return max(steep, 0.1 * flat, _LEAST_NOISE), max(flat, 0.1 * steep, _LEAST_NOISE)


def _describing_fit(curve: Curve) -> SingleDiodeFit | None:
    try:
        fit = default_fit(curve)
    except DataError:
        return None
    return fit if fit.describes_curve and len(fit.rejected) < 0.15 * len(curve) else None


@once_per_curve
def trend_of(curve: Curve) -> Trend:
    v, i, _ = orient(curve.voltage, curve.current, curve.kind)
    if v.max() <= 0:
        raise DataError("The curve has no forward voltage. Sweep from 0 V towards open circuit.")
    volts = float(v.max())
    amperes = float(np.median(np.sort(i)[-5:])) if curve.kind == "light" else float(-i.min())
    amperes = amperes if amperes > 1e-3 * np.ptp(i) else float(np.ptp(i))
    fit = _describing_fit(curve)
    usable = v > -volts
    within_reach = int(usable.sum())
    if fit:
        usable[list(fit.rejected + fit.clipped)] = False
    at_limit = i < 0.9995 * i.min()
    if i.min() < -0.05 * amperes and np.ptp(v[at_limit]) > 0.02 * volts:
        usable &= ~at_limit
    v, i = v[usable] / volts, i[usable] / amperes
    order = np.lexsort((v, v - i))
    v, i = v[order], i[order]
    if np.unique(v - i).size < MIN_POINTS:
        raise DataError(f"The curve has fewer than {MIN_POINTS} different usable points. Measure more of them.")
    for _ in range(3):
        if v.size < 12 or not (glitch := _off_the_path(v, i)).any() or glitch.mean() > 0.2:
            break
        v, i = v[~glitch], i[~glitch]
    for attempts_left in (2, 1, 0):
        spline, residual = smoothing_spline(v - i, v + i)
        noise = _noise(spline, v - i, residual)
        glitch = np.abs(residual) > max(12 * max(noise), 0.01, 0.5 * np.abs(residual).max())
        if not attempts_left or v.size < 12 or not glitch.any():
            break
        v, i = v[~glitch], i[~glitch]

    def on_path(u: Array) -> tuple[Array, Array]:
        w = spline(u)
        return volts * (w + u) / 2, amperes * (w - u) / 2

    u = v - i
    return Trend(
        v * volts,
        i * amperes,
        *on_path(u),
        *on_path(np.linspace(u[0], u[-1], _PATH_POINTS)),
        voltage_noise=noise[0] * volts,
        current_noise=noise[1] * amperes,
        rejected=within_reach - v.size,
        model=fit.model if fit else None,
    )
