"""Methods that compare light levels at one temperature. They need no diode model; A, V and Ω."""

import numpy as np

from solver.curve import Curve
from solver.errors import DataError
from solver.figures import Trace
from solver.figures.curves import guide, iv_figure, marks, measured
from solver.methods.levels import lit_points, pseudo_curve, pseudo_fill_factor, voc_at
from solver.methods.rs.inputs import Estimate, Worksheet
from solver.methods.smoothing import light_key_points, voltage_at
from solver.methods.trend import trend_of
from solver.methods.werner_plots import werner_roc


def _isc(curve: Curve) -> float:
    return light_key_points(curve).isc


def two_curve(sheet: Worksheet) -> Estimate:
    """Rs = (V_dim − V_bright)/(Isc_bright − Isc_dim), each curve read the same ΔI below its Isc.

    Wolf and Rauschenbach 1963; Spataru et al. 2014, eq. 16, which has the voltages swapped. The dim curve is the
    one nearest 40 % of the bright one, and ΔI is half its Isc unless chosen.
    """
    bright, *others = sheet.light_levels(2)
    dim = min((c for c in others if 1.1 * _isc(c) <= _isc(bright)), key=lambda c: abs(_isc(c) / _isc(bright) - 0.4))
    high = sheet.note("isc_bright", "Isc, bright", _isc(bright), "A")
    low = sheet.note("isc_dim", "Isc, dim", _isc(dim), "A")
    sheet.warnings += light_key_points(bright).warnings + light_key_points(dim).warnings
    chosen = sheet.choices.delta_current
    delta = sheet.note("delta_current", "ΔI", low / 2 if chosen is None else chosen, "A")
    if not delta > 0:
        raise DataError("ΔI must be above zero. Try half the Isc of the dim curve.")
    v_bright = sheet.note("v_bright", "V, bright", voltage_at(bright, high - delta), "V")
    v_dim = sheet.note("v_dim", "V, dim", voltage_at(dim, low - delta), "V")
    points = ((v_bright, high - delta), (v_dim, low - delta))
    traces = (measured(dim, "Dim"), guide("ΔI below Isc", *points), marks("ΔI below Isc", *points))
    return (v_dim - v_bright) / (high - low), (iv_figure("The two curves", bright, *traces, label="Bright"),)


def multi_curve(sheet: Worksheet) -> Estimate:
    """The Rs for which V − Rs·(Isc_max − Isc), at equal Isc − I, differs least between the curves.

    That is IEC 60891 procedure 1 at one temperature, and least squares gives it in closed form.
    """
    curves = sheet.light_levels(3)
    isc = np.array([_isc(curve) for curve in curves])
    reach = np.array([level - max(trend_of(c).path_current.min(), 0) for c, level in zip(curves, isc, strict=True)])
    # A very dim curve would confine the comparison to the flat part of the bright ones.
    kept = np.flatnonzero(reach >= min(0.15 * reach[0], np.sort(reach)[-3]))
    curves, isc = [curves[k] for k in kept], isc[kept]
    sheet.warnings += [warning for curve in curves for warning in light_key_points(curve).warnings]
    deltas = np.linspace(0.4, 0.95, 12) * reach[kept].min()
    volts = np.array([[voltage_at(c, level - d) for d in deltas] for c, level in zip(curves, isc, strict=True)])
    offsets, volts = isc - isc.mean(), volts - volts.mean(axis=0)
    rs = float(-offsets @ volts.mean(axis=1) / (offsets @ offsets))
    sheet.note("curves", "Curves used", len(curves))
    sheet.note("spread_before", "Spread in voltage with Rs = 0", volts.std(), "V")
    sheet.note("spread_after", "Spread in voltage with this Rs", (volts + rs * offsets[:, None]).std(), "V")
    before = [measured(curve, f"{level / isc[0]:.0%} light") for curve, level in zip(curves, isc, strict=True)]
    after = [Trace(t.label, t.x - rs * gap, t.y + gap) for t, gap in zip(before, isc[0] - isc, strict=True)]
    return rs, (
        iv_figure("Moved to the brightest level", curves[0], *after[1:], label=before[0].label),
        iv_figure("As measured", curves[0], *before[1:], label=before[0].label),
    )


def suns_voc(sheet: Worksheet) -> Estimate:
    """Rs = (Voc(Isc − Imp) − Vmp)/Imp, with Voc(x) the open-circuit voltage at the photocurrent x.

    No current flows at open circuit, so the Isc-Voc series is the curve without Rs (Wolf and Rauschenbach 1963).
    """
    series, curve, key = sheet.suns_voc(), sheet.curve(), sheet.curve_key_points()
    sheet.require_same_temperature(series.conditions, "Isc-Voc series")
    rest, vmp = key.isc - key.imp, sheet.voltage_at_imp(key)
    pseudo = sheet.note("pseudo_voltage", "Voc at Isc − Imp", voc_at(series, rest), "V")
    if rest < lit_points(series)[0][0]:
        sheet.warnings.append(f"Voc is extrapolated to {rest / key.isc:.0%} of the light. Measure down to there.")
    sheet.note("fill_factor", "FF", key.fill_factor)
    try:
        sheet.note("pseudo_fill_factor", "Pseudo-FF", pseudo_fill_factor(series, key.isc))
    except DataError as error:
        sheet.warnings.append(f"There is no pseudo-FF. {error}")
    ends = ((vmp, key.imp), (pseudo, key.imp))
    traces = (Trace("Pseudo curve", *pseudo_curve(series, key.isc), "joined"), marks("Gap at Imp", *ends))
    return (pseudo - vmp) / key.imp, (iv_figure("The curve and the pseudo curve", curve, *traces),)


def open_circuit_resistance(sheet: Worksheet) -> Estimate:
    """Roc = Rs + a/Isc over the light levels: see `werner_roc`."""
    found = werner_roc(sheet.light_levels(2))
    sheet.note("nNsVth", "a, from the slope", found.nNsVth, "V")
    sheet.note("rs_error", "Standard error of Rs", found.line.intercept_error, "Ω")
    return found.resistance_series, (found.figure,)
