"""The slopes at the two ends of a curve, and the five parameters that follow from them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver.checks import require_positive
from solver.curve import Array, Curve
from solver.errors import DataError
from solver.figures import Figure, Trace
from solver.figures.curves import guide, iv_figure
from solver.memory import once_per_curve
from solver.methods.lines import Line, Window, fit_line, regress, span, within
from solver.methods.smoothing import light_key_points, shape_warnings
from solver.methods.trend import Trend, trend_of
from solver.notation import format_quantity
from solver.orientation import upright
from solver.robust import widest_consistent
from solver.single_diode import KeyPoints, SingleDiode

# The windows tried, as shares of the highest voltage and of Isc.
_SHORT_CIRCUIT_SHARES = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)
_OPEN_CIRCUIT_SHARES = (0.1, 0.2, 0.3, 0.45, 0.6, 0.75)
_SPARSE = 30  # points


@dataclass(frozen=True, kw_only=True)
class Slopes:
    """Rs0 and Rsh0 in ohms, with standard errors and the windows of voltage they were taken over."""

    rs0: float
    rs0_error: float
    shunt_conductance: float
    shunt_conductance_error: float
    open_circuit_window: Window
    short_circuit_window: Window
    figure: Figure
    warnings: tuple[str, ...]

    @property
    def rsh0(self) -> float:
        return 1 / self.shunt_conductance if self.shunt_conductance > 0 else math.inf


def _points(curve: Curve, window: Window) -> tuple[Array, Array]:
    """The points in a window of voltage, which may lie further into reverse bias than the smoothed curve reaches."""
    source = trend_of(curve) if min(window) > -trend_of(curve).voltage.max() else upright(curve)
    # A window that ends on a reading keeps it, whatever rounding did to either.
    slack = 1e-12 * float(np.ptp(curve.voltage))
    inside = within(source.voltage, (min(window) - slack, max(window) + slack))
    return source.voltage[inside], source.current[inside]


@once_per_curve
def short_circuit_window_of(curve: Curve) -> Window:
    """The widest range about 0 V over which the curve is straight within its noise."""
    trend = trend_of(curve)
    top = light_key_points(curve).voc if curve.kind == "light" else trend.voltage.max()
    distances = np.unique(np.abs(trend.voltage))
    least = distances[2 if distances[2] < 0.6 * top else 1]
    if least > 0.75 * top:
        raise DataError("The curve has too few points on its flat part. Measure more near short circuit.")
    highest = 0.6 * top
    if model := trend.model:
        # A bend too slight to see in the noise still tilts the line, so stop where the diode begins to conduct.
        onset = model.nNsVth * math.log1p(0.2 * trend.current_noise / model.saturation_current)
        highest = min(highest, max(onset - model.photocurrent * model.resistance_series, distances[0] + 0.15 * top))
    gap = distances[0]
    reaches = [max(min(gap + share * top, highest), least) * (1 + 1e-9) for share in _SHORT_CIRCUIT_SHARES]
    windows = [trend.voltage[within(trend.voltage, (max(-reach, -0.1 * top - least), reach))] for reach in reaches]
    windows = [v for v in windows if v.size > 1 and np.ptp(v) > 0]
    if not windows:
        raise DataError("The curve has too few points near 0 V. Measure more there.")
    slopes = [fit_line(*_points(curve, span(v))).slope for v in windows]
    margins = [2.5 * trend.current_noise / (v.std() * math.sqrt(v.size)) for v in windows]
    return span(windows[widest_consistent(slopes, margins)])


def shunt_slope(curve: Curve, window: Window | None = None) -> Line:
    """The line of I against V about 0 V, light or dark. Rsh0 = −1/slope in ohms (Spataru et al. 2014, eq. 14).

    Args:
        curve: A `Curve`, in V and A.
        window: (low, high) in V; automatic if `None`.

    Returns:
        A `Line`, whose slope is in A/V.
    """
    v, i = _points(curve, window or short_circuit_window_of(curve))
    _require_two(v)
    return fit_line(v, i)


def _require_two(values: Array) -> None:
    if np.unique(values).size < 2:
        raise DataError("The chosen range holds fewer than two different points. Widen it.")


def _tangent_at_open_circuit(trend: Trend, key: KeyPoints, conductance: float) -> tuple[float, float, Window]:
    """Rs0, its error and the window. V = c0 + c1·I + c2·ln Id follows the bend that would bias a straight line."""
    if conductance * key.voc > 0.8 * key.isc:  # All shunt and no diode: there is next to no bend to follow.
        conductance = 0.0
    diode = key.isc - trend.current - conductance * trend.voltage
    at_voc = key.isc - conductance * key.voc
    distance = np.where(diode > 0.02 * key.isc, np.abs(trend.smooth_current), np.inf)
    nearest = np.sort(distance)
    if nearest[0] > 0.5 * key.isc or not np.isfinite(nearest[2]):
        raise DataError("The curve has too few points near open circuit. Measure more on its steep part.")
    least = nearest[3] if nearest[3] < 0.8 * key.isc else nearest[2]
    found, understated = [], []
    for share in _OPEN_CIRCUIT_SHARES:
        used = distance <= max(share * key.isc, least)
        v, i = trend.voltage[used], trend.current[used]
        # Where readings pile up at open circuit, a narrow window holds nothing but their noise.
        if i.std() < 6 * trend.current_noise and share != _OPEN_CIRCUIT_SHARES[-1]:
            continue
        sigma = math.hypot(trend.voltage_noise, trend.current_noise * np.ptp(v) / max(np.ptp(i), 1e-9 * key.isc))
        try:
            # The shunt's current comes from the fitted V: with the measured one, V would explain its own noise.
            fitted = fit_line(i, v)(i)
            for _ in range(6):
                columns = [v**0, i, np.log(np.maximum(key.isc - i - conductance * fitted, 0.01 * key.isc))]
                c, covariance = regress(columns, v, sigma)
                fitted = c @ columns
        except DataError:
            continue
        if v.size >= 6:
            understated.append(math.sqrt(np.sum((v - fitted) ** 2) / (v.size - 3)) / sigma)
        damping = 1 + c[2] * conductance / at_voc
        gradient = np.array([0, -1, 1 / at_voc]) / damping
        found.append((float(gradient @ c), math.sqrt(gradient @ covariance @ gradient), span(v)))
    if not found:
        raise DataError("The curve has too few different points near open circuit. Measure more on its steep part.")
    if trend.voltage.size < _SPARSE and understated:
        # The smooth path all but passes through so few points, and hides their noise. The narrowest fit shows it.
        found = [(rs0, error * max(1.0, understated[0]), window) for rs0, error, window in found]
    return found[widest_consistent([f[0] for f in found], [2.5 * f[1] for f in found])]


def open_circuit_slope(curve: Curve, window: Window | None = None) -> tuple[float, float, Window]:
    """Rs0 = −dV/dI at open circuit in ohms, its standard error, and the window (Spataru et al. 2014, eq. 13)."""
    key = light_key_points(curve)
    if window is None:
        try:
            conductance = max(-shunt_slope(curve).slope, 0.0)
        except DataError:  # The shunt only refines the bend, so the steep part alone will do.
            conductance = 0.0
        rs0, error, window = _tangent_at_open_circuit(trend_of(curve), key, conductance)
    else:
        v, i = _points(curve, window)
        _require_two(i)
        line = fit_line(i, v)
        rs0, error = -line.slope, line.slope_error
    if not rs0 > 0:
        raise DataError("The curve does not fall near open circuit: noise hides its slope. Use a wider range.")
    return rs0, error, window


def tangent_at_voc(key: KeyPoints, rs0: float) -> Trace:
    current = min(key.isc, key.voc / rs0)
    return guide("Slope at open circuit", (key.voc, 0), (key.voc - rs0 * current, current))


def slope_resistances(
    curve: Curve, *, open_circuit_window: Window | None = None, short_circuit_window: Window | None = None
) -> Slopes:
    """Rs0 = −dV/dI at Voc and Rsh0 = −dV/dI at Isc, in ohms (Spataru et al. 2014, eq. 13 and 14).

    Rs0 is about Rs + a/Isc, never Rs. A window, in volts, gets a plain straight line through its points.
    Without one the window is as wide as the noise calls for, and Rs0 is the tangent at Voc itself.

    Args:
        curve: A `Curve`, in V and A.
        open_circuit_window: (low, high) in V for the slope at Voc; automatic if `None`.
        short_circuit_window: (low, high) in V for the shunt's slope; automatic if `None`.

    Returns:
        `Slopes`, with Rs0 and Rsh0 in Ω, the windows used and a chart.
    """
    key = light_key_points(curve)
    rs0, rs0_error, open_circuit_window = open_circuit_slope(curve, open_circuit_window)
    short_circuit_window = short_circuit_window or short_circuit_window_of(curve)
    flat = shunt_slope(curve, short_circuit_window)
    warnings = key.warnings + shape_warnings(curve)
    if -flat.slope <= 0 or -flat.slope < 2 * flat.slope_error:
        warnings += ("The curve is flat within its noise near short circuit, so Rsh0 is too large to measure.",)
    tangent = tangent_at_voc(key, rs0)
    return Slopes(
        rs0=rs0,
        rs0_error=rs0_error,
        shunt_conductance=-flat.slope,
        shunt_conductance_error=flat.slope_error,
        open_circuit_window=open_circuit_window,
        short_circuit_window=short_circuit_window,
        figure=iv_figure("The two slopes", curve, tangent, flat.trace("Slope at short circuit", 0, key.voc, "guide")),
        warnings=warnings,
    )


def checked(key: KeyPoints) -> KeyPoints:
    """The key points as plain floats, if a light curve can have them."""
    require_positive(Isc=key.isc, Voc=key.voc, Imp=key.imp, Vmp=key.vmp)
    if key.imp >= key.isc:
        raise DataError(f"Imp ({key.imp:g} A) must be below Isc ({key.isc:g} A). Check that they are not swapped.")
    if key.vmp >= key.voc:
        raise DataError(f"Vmp ({key.vmp:g} V) must be below Voc ({key.voc:g} V). Check that they are not swapped.")
    return replace(key, isc=float(key.isc), voc=float(key.voc), imp=float(key.imp), vmp=float(key.vmp))


def analytical_values(key_points: KeyPoints, *, rs0: float, rsh0: float) -> dict[str, float]:
    """What the equations of `analytical_parameters` give, under pvlib's names, even if Rs is negative.

    Args:
        key_points: Isc, Voc, Imp and Vmp, in A and V.
        rs0: −dV/dI at open circuit, in Ω.
        rsh0: −dV/dI at short circuit, in Ω.

    Returns:
        The five values by name, in A, V and Ω.

    Source: see `analytical_parameters`.
    """
    key = checked(key_points)
    require_positive(Rs0=rs0)
    if not rsh0 > 0:
        raise DataError(f"Rsh0 is {rsh0:g} Ω. It must be above zero, or infinite.")
    at_mpp, at_voc = key.isc - key.vmp / rsh0 - key.imp, key.isc - key.voc / rsh0
    if min(at_mpp, at_voc) <= 0:
        raise DataError("With this Rsh0 the shunt alone would take all the lost current. Check the slope at Isc.")
    a = (key.vmp + rs0 * key.imp - key.voc) / (math.log(at_mpp / at_voc) + key.imp / at_voc)
    if not a > key.voc / 700:
        raise DataError("These slopes give no positive ideality factor: the curve is not that of a single diode.")
    rs = rs0 - a / at_voc
    saturation = at_voc * math.exp(-key.voc / a)
    return {
        "photocurrent": key.isc * (1 + rs / rsh0) + saturation * math.expm1(min(key.isc * rs, key.voc) / a),
        "saturation_current": saturation,
        "resistance_series": rs,
        "resistance_shunt": rsh0,
        "nNsVth": a,
    }


def analytical_parameters(key_points: KeyPoints, *, rs0: float, rsh0: float) -> SingleDiode:
    """The five parameters from the key points and the two slopes, in A, V and Ω.

        Rsh = Rsh0
        a   = (Vmp + Rs0·Imp − Voc)/(ln(Isc − Vmp/Rsh − Imp) − ln(Isc − Voc/Rsh) + Imp/(Isc − Voc/Rsh))
        I0  = (Isc − Voc/Rsh)·exp(−Voc/a)
        Rs  = Rs0 − (a/I0)·exp(−Voc/a)
        Iph = Isc·(1 + Rs/Rsh) + I0·(exp(Isc·Rs/a) − 1)

    Phang, Chan and Phillips, as used in task 7 of Spataru et al. 2014.

    Args:
        key_points: Isc, Voc, Imp and Vmp, in A and V.
        rs0: −dV/dI at open circuit, in Ω.
        rsh0: −dV/dI at short circuit, in Ω.

    Returns:
        A `SingleDiode`.
    """
    values = analytical_values(key_points, rs0=rs0, rsh0=rsh0)
    if values["resistance_series"] < 0:
        negative = format_quantity(values["resistance_series"], "Ω", 3)
        raise DataError(f"The equations give a negative Rs ({negative}). Check Rs0, or fit the whole curve instead.")
    return SingleDiode(**values)
