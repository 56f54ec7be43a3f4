"""Methods that need only Isc, Voc, Imp and Vmp. Equation numbers are those of Sadia et al. 2021; A, V and Ω."""

import math

import numpy as np
from scipy.optimize import brentq

from solver.curve import Array
from solver.errors import DataError
from solver.figures import Axis, Figure, Trace
from solver.figures.curves import guide, iv_figure, key_marks, marks
from solver.methods.rs.inputs import Estimate, Worksheet
from solver.single_diode import KeyPoints


def _through_mpp(key: KeyPoints, a: float) -> float:
    """The Rs with which a shunt-free diode of this a passes through the maximum power point (eq. 4.4)."""
    return (a * math.log1p(-key.imp / key.isc) + key.voc - key.vmp) / key.imp


def shunt_free_voltage(key: KeyPoints, a: float, rs: float, current: float) -> float:
    return key.voc + a * math.log1p(-current / key.isc) - current * rs


def model_line(label: str, key: KeyPoints, a: float, rs: float, conductance: float = 0.0) -> Trace:
    """The diode through (0, Isc) and (Voc, 0). Unlike `SingleDiode` it can show what a negative Rs means."""
    junction: Array = key.voc * np.sin(np.linspace(0, np.pi / 2, 120))
    photocurrent = key.isc * (1 + conductance * rs)
    diode = (photocurrent - conductance * key.voc) * np.exp((junction - key.voc) / a)
    current = photocurrent - diode - conductance * junction
    voltage = junction - current * rs
    return Trace(label, np.r_[0, voltage[voltage > 0]], np.r_[key.isc, current[voltage > 0]], "line")


def _own_a(key: KeyPoints, leading_current: float) -> float:
    spread = leading_current / (key.isc - key.imp) + math.log1p(-key.imp / key.isc)
    if 2 * key.vmp <= key.voc or spread <= 0:
        raise DataError("Vmp is not above half of Voc, and no diode curve has such key points.")
    return (2 * key.vmp - key.voc) / spread


def three_parameter(sheet: Worksheet) -> Estimate:
    """Rs = (a·ln(1 − Imp/Isc) + Voc − Vmp)/Imp (Sera et al. 2008; eq. 4.4)."""
    key = sheet.key_points()
    a = sheet.nNsVth(key.voc)
    rs = _through_mpp(key, a)
    lines = (model_line("Rs = 0", key, a, 0), model_line("With this Rs", key, a, rs))
    return rs, (iv_figure("The diode through the three key points", sheet.data.curve, *lines, key_marks(key)),)


def four_parameter(sheet: Worksheet) -> Estimate:
    """Eq. 4.4 with a = (2·Vmp − Voc)/(Imp/(Isc − Imp) + ln(1 − Imp/Isc)) (Khezzar et al. 2009; eq. 4.56)."""
    key = sheet.key_points()
    a = sheet.note("nNsVth", "a from the key points", _own_a(key, key.imp), "V")
    rs = _through_mpp(key, a)
    line = model_line("Four-parameter curve", key, a, rs)
    return rs, (iv_figure("The diode that peaks at the maximum power point", sheet.data.curve, line, key_marks(key)),)


def mpp_match(sheet: Worksheet) -> Estimate:
    """The root of Rs = (Voc − Vmp + a·ln(a·(Imp − g·U)/(U·(Isc·(1 + g·Rs) − g·Voc))))/Imp.

    U = Vmp − Imp·Rs and g = 1/Rsh (Mohapatra et al. 2013; eq. 4.11). The first step from Rs = 0 is eq. 4.12.
    """
    key = sheet.key_points()
    a, g = sheet.nNsVth(key.voc), sheet.shunt_conductance()

    def step(rs: float) -> float:
        u = key.vmp - key.imp * rs
        above, below = a * (key.imp - g * u), u * (key.isc * (1 + g * rs) - g * key.voc)
        if u <= 0 or above * below <= 0:
            raise DataError("No diode with this ideality and shunt peaks at the maximum power point. Check both.")
        return (key.voc - key.vmp + a * math.log(above / below)) / key.imp

    steps = [0.0, sheet.note("first_step", "First step from Rs = 0", step(0.0), "Ω")]
    while abs(steps[-1] - steps[-2]) > 1e-12 * key.voc / key.isc:
        if len(steps) > 2000:
            raise DataError("The iteration does not settle. Check the ideality factor and the shunt.")
        steps.append(step(steps[-1]))
    if steps[-1] >= 0 and g * key.voc >= key.isc:
        raise DataError("This shunt alone would take more than Isc at open circuit. Check its value and unit.")
    shown = np.array(steps[:8])
    iteration = Trace("Rs", np.arange(shown.size, dtype=np.float64), shown, "joined")
    line = model_line("Matched curve", key, a, steps[-1], g)
    return steps[-1], (
        iv_figure("The matched curve", sheet.data.curve, line, key_marks(key)),
        Figure("The iteration", Axis("Step"), Axis("Rs", sheet.data.unit["Ω"]), (iteration,)),
    )


def compound_resistance(key: KeyPoints, slope_at_isc: float, slope_at_voc: float) -> float:
    """Rs = (Vmp·A − s1·B)/(Imp·A + B) in ohms, from the slopes s0 and s1 = dV/dI at Isc and Voc, both negative.

    A = (s1 − s0)·(s0·(Isc − Imp) + Vmp) and B = (s0·Imp + Vmp)·(s0·Isc + Voc) (Bai et al. 2014).

    Args:
        key: Isc, Voc, Imp and Vmp, in A and V.
        slope_at_isc: s0 in Ω.
        slope_at_voc: s1 in Ω.

    Returns:
        Rs in Ω, which is negative where the method fails.
    """
    s0, s1 = slope_at_isc, slope_at_voc
    first = (s1 - s0) * (s0 * (key.isc - key.imp) + key.vmp)
    second = (s0 * key.imp + key.vmp) * (s0 * key.isc + key.voc)
    if key.imp * first + second == 0:
        raise DataError("These slopes are those of a straight line, which has no series resistance of its own.")
    return (key.vmp * first - s1 * second) / (key.imp * first + second)


def compound(sheet: Worksheet) -> Estimate:
    """`compound_resistance` with two chords of a four-parameter curve for slopes (eq. 4.13 to 4.18, corrected)."""
    key = sheet.key_points()
    a = sheet.note("nNsVth", "a of the four-parameter curve", _own_a(key, key.isc), "V")
    rs4 = sheet.note("rs4", "Rs of the four-parameter curve", _through_mpp(key, a), "Ω")
    high, low = (key.isc + key.imp) / 2, key.imp / 2
    saturation = key.isc * math.exp(-key.voc / a)
    v_high, v_low = (key.voc + a * math.log((key.isc - i + saturation) / key.isc) - i * rs4 for i in (high, low))
    s0 = sheet.note("s0", "Chord from short circuit, s0", v_high / (high - key.isc), "Ω")
    s1 = sheet.note("s1", "Chord from open circuit, s1", (v_low - key.voc) / low, "Ω")
    traces = (
        model_line("Four-parameter curve", key, a, rs4),
        guide("Chords", (0, key.isc), (v_high, high)),
        guide("Chords", (v_low, low), (key.voc, 0)),
        key_marks(key),
    )
    return compound_resistance(key, s0, s1), (iv_figure("The two chords", sheet.data.curve, *traces),)


def effective_curve(sheet: Worksheet) -> Estimate:
    """Rs = (V2 − V1)/(Isc1 − Isc2) between the four-parameter curve and a copy with its currents scaled by f.

    f is FF, or 2.2e-9·exp(28·FF) below 0.7; both are read Isc2/2 below their Isc (Wagner; eq. 4.27 to 4.34).
    """
    key = sheet.key_points()
    a = sheet.note("nNsVth", "a of the effective curve", _own_a(key, key.imp), "V")
    rpv = sheet.note("rpv", "Rpv of the effective curve", _through_mpp(key, a), "Ω")
    ff = sheet.note("fill_factor", "FF", key.fill_factor)
    f = sheet.note("scale", "Scale of the copy, f", ff if ff >= 0.7 else 2.2e-9 * math.exp(28 * ff))
    copy = KeyPoints(isc=f * key.isc, voc=key.voc, imp=f * key.imp, vmp=key.vmp)
    delta = sheet.note("delta_current", "ΔI", copy.isc / 2, "A")
    v1 = sheet.note("v1", "V1", shunt_free_voltage(key, a, rpv, key.isc - delta), "V")
    v2 = sheet.note("v2", "V2", shunt_free_voltage(copy, a, rpv / f, delta), "V")
    traces = (
        model_line("Effective curve", key, a, rpv),
        model_line("Scaled copy", copy, a, rpv / f),
        marks("ΔI below Isc", (v1, key.isc - delta), (v2, delta)),
    )
    return (v2 - v1) / (key.isc - copy.isc), (iv_figure("The effective curve and its copy", sheet.data.curve, *traces),)


def power_match(sheet: Worksheet) -> Estimate:
    """The pair (Rs, Rsh) whose curve passes through the key points with dP/dV = 0 at (Vmp, Imp).

    Villalva et al. 2009; eq. 4.35 to 4.37. Each Rs fixes Iph, I0 and Rsh linearly, and a root finder does the rest.
    """
    key = sheet.key_points()
    a = sheet.nNsVth(key.voc)

    def shunt_and_mismatch(rs: float) -> tuple[float, float]:
        # Junction voltages below Voc at short circuit and at maximum power; `diode` is the diode's current at Voc.
        short, peak = key.voc - key.isc * rs, key.voc - key.vmp - key.imp * rs
        at_short, at_peak = -math.expm1(-short / a), -math.expm1(-peak / a)
        determinant = at_short * peak - at_peak * short
        diode = (key.isc * peak - key.imp * short) / determinant
        g = (at_short * key.imp - at_peak * key.isc) / determinant
        return g, (diode / a * (1 - at_peak) + g) * (key.vmp / key.imp - rs) - 1

    highest = (1 - 1e-6) * min(key.voc - key.vmp, key.vmp) / key.imp
    lowest = -key.voc / key.isc
    if key.imp / key.isc + key.vmp / key.voc <= 1 or shunt_and_mismatch(lowest)[1] * shunt_and_mismatch(highest)[1] > 0:
        raise DataError("With this ideality factor no pair of Rs and Rsh peaks at the maximum power point.")
    rs = brentq(lambda r: shunt_and_mismatch(r)[1], lowest, highest, xtol=1e-14 * highest)
    g = shunt_and_mismatch(rs)[0]
    sheet.note("resistance_shunt", "Rsh", 1 / g if g else math.inf, "Ω")
    gain = -g * key.voc / key.isc
    if gain > 0.02:
        raise DataError("The match needs a negative shunt resistance, so the ideality factor is too high. Lower it.")
    if gain > 1e-4:
        sheet.warnings.append("The matching Rsh is slightly negative: no shunt can be seen at this ideality factor.")
    line = model_line("Matched curve", key, a, rs, g)
    return rs, (iv_figure("The curve that peaks at the measured point", sheet.data.curve, line, key_marks(key)),)
