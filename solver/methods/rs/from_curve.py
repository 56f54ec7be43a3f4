"""Methods that need one whole curve. Equation numbers are those of Sadia et al. 2021; A, V and Ω."""

import math

import numpy as np
from scipy.integrate import cumulative_trapezoid

from solver.errors import DataError
from solver.figures import Axis, Figure, Trace
from solver.figures.axes import VOLTAGE
from solver.figures.curves import guide, iv_figure, key_marks, marks, model_trace
from solver.methods.lines import regress
from solver.methods.rs.from_key_points import model_line
from solver.methods.rs.inputs import Estimate, Worksheet
from solver.methods.slopes import analytical_values, open_circuit_slope, slope_resistances, tangent_at_voc
from solver.methods.smoothing import power_quadrant, voltage_at
from solver.methods.trend import trend_of
from solver.methods.werner_plots import werner


def slope(sheet: Worksheet) -> Estimate:
    """Rs0 = −dV/dI at Voc (eq. 4.5; Spataru et al. 2014, eq. 13)."""
    curve, key = sheet.curve(), sheet.curve_key_points()
    rs0, error, (low, high) = open_circuit_slope(curve, sheet.choices.open_circuit_window)
    sheet.note("window_low", "Window from", low, "V")
    sheet.note("window_high", "Window to", high, "V")
    sheet.note("rs0_error", "Standard error of Rs0", error, "Ω")
    sheet.warnings.append("This is Rs0, about Rs + a/Isc: an upper limit for Rs.")
    return rs0, (iv_figure("The slope at open circuit", curve, tangent_at_voc(key, rs0)),)


def ideal_curve(sheet: Worksheet) -> Estimate:
    """Rs = (V_ideal(Imp) − V(Imp))/Imp, the ideal curve having the same Isc and Voc and no Rs (eq. 4.6)."""
    curve, key = sheet.curve(), sheet.curve_key_points()
    a = sheet.nNsVth(key.voc)
    share = key.imp / key.isc
    ideal = key.voc + a * math.log(1 - share + share * math.exp(-key.voc / a))
    vmp = sheet.voltage_at_imp(key)
    gap = sheet.note("gap", "Voltage gap at Imp", ideal - vmp, "V")
    ends = ((vmp, key.imp), (ideal, key.imp))
    traces = (model_line("Ideal curve", key, a, 0), guide("Gap at Imp", *ends), marks("Gap at Imp", *ends))
    return gap / key.imp, (iv_figure("The gap to the ideal curve", curve, *traces),)


def area(sheet: Worksheet) -> Estimate:
    """Rs = 2·(Voc/Isc − A/Isc² − a/Isc), A being the area under the curve in W (Araujo and Sánchez 1982; eq. 4.8)."""
    curve, key = sheet.curve(), sheet.curve_key_points()
    a = sheet.nNsVth(key.voc)
    v, i = power_quadrant(curve)
    under = sheet.note("area", "Area under the curve, A", float(np.trapezoid(i, v)), "W")
    traces = (
        Trace("Boundary of A", v[:: 1 + v.size // 400], i[:: 1 + v.size // 400], "line"),
        guide("Isc × Voc", (0, key.isc), (key.voc, key.isc), (key.voc, 0)),
    )
    return 2 * (key.voc - under / key.isc - a) / key.isc, (iv_figure("The area under the curve", curve, *traces),)


def two_point(sheet: Worksheet) -> Estimate:
    """Rs = (a·ln((Isc − I2)/(Isc − I1)) − (V2 − V1))/(I2 − I1) (Elkholy and Abou El-Ela 2019; eq. 4.20)."""
    curve, key = sheet.curve(), sheet.curve_key_points()
    a = sheet.nNsVth(key.voc)
    i1, i2 = sheet.choices.two_currents or (max(0.1 * key.isc, trend_of(curve).path_current.min()), 0.85 * key.imp)
    if max(i1, i2) >= key.isc or abs(i2 - i1) < 1e-3 * key.isc:
        raise DataError("The two points need different currents, both below Isc. Take them on the steep part.")
    v1, v2 = voltage_at(curve, i1), voltage_at(curve, i2)
    for name, value, unit in (("i1", i1, "A"), ("v1", v1, "V"), ("i2", i2, "A"), ("v2", v2, "V")):
        sheet.note(name, name.upper(), value, unit)
    rs = (a * math.log((key.isc - i2) / (key.isc - i1)) - (v2 - v1)) / (i2 - i1)
    return rs, (iv_figure("The two points", curve, marks("Points 1 and 2", (v1, i1), (v2, i2))),)


def analytical(sheet: Worksheet) -> Estimate:
    """Rs = Rs0 − a/(Isc − Voc/Rsh0), with a from the key points and both slopes: see `analytical_parameters`."""
    curve, key, choices = sheet.curve(), sheet.curve_key_points(), sheet.choices
    slopes = slope_resistances(
        curve, open_circuit_window=choices.open_circuit_window, short_circuit_window=choices.short_circuit_window
    )
    rs0, rsh0 = sheet.note("rs0", "Rs0", slopes.rs0, "Ω"), sheet.note("rsh0", "Rsh0", slopes.rsh0, "Ω")
    values = analytical_values(key, rs0=rs0, rsh0=rsh0)
    a, rs = sheet.note("nNsVth", "a", values["nNsVth"], "V"), values["resistance_series"]
    sheet.note("saturation_current", "I0", values["saturation_current"], "A")
    sheet.note("photocurrent", "Iph", values["photocurrent"], "A")
    rebuilt = model_line("From the five parameters", key, a, rs, 1 / rsh0)
    return rs, (slopes.figure, iv_figure("The curve rebuilt", curve, rebuilt, key_marks(key)))


def werner_conductance(sheet: Worksheet) -> Estimate:
    """G/Id against G is the line (1 − G·Rs)/a, which meets the G axis at 1/Rs: see `werner`."""
    curve = sheet.light_or_dark()
    found = werner(
        curve, diode_window=sheet.choices.diode_window, short_circuit_window=sheet.choices.short_circuit_window
    )
    sheet.warnings += found.warnings
    sheet.note("window_low", "Straight region from", found.diode_window[0], "V")
    sheet.note("window_high", "Straight region to", found.diode_window[1], "V")
    sheet.note("resistance_shunt", "Rsh0", found.resistance_shunt, "Ω")
    sheet.note("nNsVth", "a, from the y-intercept", found.nNsVth_1, "V")
    return found.resistance_series, (found.panels[3], found.panels[2])


def co_content(sheet: Worksheet) -> Estimate:
    """Regress CC = ∫(Isc − I)·dV on V, D, V·D, V² and D², with D = Isc − I (Ortiz-Conde et al. 2006).

    Rsh = 1/(2·c_VV) and Rs = (√(1 + 16·c_VV·c_DD) − 1)/(4·c_VV). A constant is fitted too, so that the curve
    need not start at 0 V. c_VD is held at −2·Rs·c_VV, as the model has it: left free, it lets a little noise halve Rs.
    """
    curve, key = sheet.curve(), sheet.curve_key_points()
    trend = trend_of(curve)
    v, d = trend.path_voltage / key.voc, 1 - trend.path_current / key.isc
    used = (v >= 0) & (d < 1.5)
    v, d = v[used], d[used]
    content = cumulative_trapezoid(d, v, initial=0)
    rs = 0.0
    for _ in range(100):
        columns = [v**0, v, d, (v - rs * d) ** 2, d**2]
        c = regress(columns, content)[0]
        c_vv, c_dd, previous = c[3], c[4] + c[3] * rs**2, rs
        if 16 * c_vv * c_dd < -1:
            break
        # The same root, in the form that stays exact as c_VV goes to zero.
        rs = 4 * c_dd / (1 + math.sqrt(1 + 16 * c_vv * c_dd))
        if abs(rs - previous) < 1e-9:
            break
    if 16 * c_vv * c_dd < -1 or abs(rs - previous) > 1e-6:
        raise DataError("The regression has no solution for Rs: this is not the curve of a single diode.")
    ohm = key.voc / key.isc
    sheet.note("c_vv", "c_VV", c_vv / ohm, "S")
    sheet.note("c_dd", "c_DD", c_dd * ohm, "Ω")
    sheet.note("resistance_shunt", "Rsh", 0.5 * ohm / c_vv if c_vv > 0 else math.inf, "Ω")
    watts, some = key.isc * key.voc, slice(None, None, 1 + v.size // 100)
    traces = (
        Trace("From the curve", key.voc * v[some], watts * content[some]),
        Trace("Regression", key.voc * v[some], watts * (c @ columns)[some], "line"),
    )
    figure = Figure("The co-content", VOLTAGE, Axis("Co-content", sheet.data.unit["W"]), traces)
    return rs * ohm, (figure,)


def curve_fit(sheet: Worksheet) -> Estimate:
    """The Rs of the single-diode model fitted to every point: see `solver.fit_single_diode`."""
    curve, fit = sheet.light_or_dark(), sheet.data.fit
    sheet.warnings += fit.warnings
    low, high = fit.intervals["resistance_series"]
    sheet.note("rs_low", "Rs, 95 % interval from", low, "Ω")
    sheet.note("rs_high", "Rs, 95 % interval to", high, "Ω")
    sheet.note("resistance_shunt", "Rsh", fit.resistance_shunt, "Ω")
    sheet.note("nNsVth", "a", fit.nNsVth, "V")
    sheet.note("rmse", "RMSE", fit.rmse, "A")
    return fit.resistance_series, (iv_figure("The fitted curve", curve, model_trace("Fit", fit.model, curve)),)
