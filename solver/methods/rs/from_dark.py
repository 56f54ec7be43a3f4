"""Methods that need a dark curve. I is the forward current; equation numbers are those of Sadia et al. 2021."""

import numpy as np

from solver.errors import DataError
from solver.figures import Trace
from solver.figures.curves import is_per_area, iv_figure, marks
from solver.methods.dark_plots import dark_plot_figure, derivative_line, two_point_plot
from solver.methods.diode import DiodeBranch, diode_branch
from solver.methods.lines import Window
from solver.methods.rs.inputs import Estimate, Worksheet
from solver.methods.trend import trend_of


def _straight_region(sheet: Worksheet) -> tuple[DiodeBranch, Window]:
    branch = diode_branch(sheet.dark(), sheet.choices.short_circuit_window)
    sheet.warnings += branch.warnings
    window = sheet.choices.diode_window or branch.straight_window()
    sheet.note("window_low", "Straight region from", min(window), "V")
    sheet.note("window_high", "Straight region to", max(window), "V")
    return branch, window


def dark_log(sheet: Worksheet) -> Estimate:
    """Y = ln(I/I1)/(I − I1) against X = (V − V1)/(I − I1) is the line Y = (X − Rs)/a, X in Ω (eq. 4.43)."""
    plot = two_point_plot(*_straight_region(sheet))
    sheet.note("v1", "V1", plot.v1, "V")
    sheet.note("i1", "I1", plot.i1, "A")
    line, ends = plot.line(), np.array([0, plot.y.max()])
    sheet.note("nNsVth", "a, from the slope", line.slope, "V")
    traces = (
        Trace("Measured", plot.x, plot.y),
        Trace("Straight line", line(ends), ends, "line"),
        marks("Rs", (line.intercept, 0)),
    )
    return line.intercept, (dark_plot_figure("dark-log", *traces, per_area=is_per_area(sheet.dark())),)


def dark_derivative(sheet: Worksheet) -> Estimate:
    """dV/dI = Rs + a/I in ohms: a line against 1/I that meets the axis at Rs (eq. 4.47)."""
    x, y, line = derivative_line(*_straight_region(sheet))
    sheet.note("nNsVth", "a, from the slope", line.slope, "V")
    traces = (Trace("Measured", x, y), line.trace("Straight line", 0, x.max()), marks("Rs", (0, line.intercept)))
    return line.intercept, (dark_plot_figure("dark-derivative", *traces, per_area=is_per_area(sheet.dark())),)


def dark_light(sheet: Worksheet) -> Estimate:
    """Rs = (Vd(Isc − Imp) − Vmp − (Isc − Imp)·Rd)/Imp in ohms, with Vd(I) the dark voltage.

    Rd = (Vd(Isc) − Voc)/Isc is the resistance that the dark current meets (Dicker 2003).
    """
    dark, curve, key = trend_of(sheet.dark()), sheet.curve(), sheet.curve_key_points()
    sheet.require_same_temperature(sheet.dark().conditions, "dark curve")
    reached = -dark.path_current.min()
    if reached < 0.9 * key.isc:
        raise DataError(f"The dark current reaches only {reached / key.isc:.0%} of Isc. Drive it up to Isc.")
    # A sweep set to end at Isc stops a little either side of it; its last tenth is then extrapolated.
    top = min(key.isc, reached)
    rise = (dark.voltage_at(-top) - dark.voltage_at(-0.9 * top)) / (0.1 * top)
    at_isc = sheet.note("vd_isc", "Vd(Isc)", dark.voltage_at(-top) + rise * (key.isc - top), "V")
    rest, vmp = key.isc - key.imp, sheet.voltage_at_imp(key)
    at_rest = sheet.note("vd_rest", "Vd(Isc − Imp)", dark.voltage_at(-rest), "V")
    rd = sheet.note("rd", "Dark resistance Rd", (at_isc - key.voc) / key.isc, "Ω")
    if rd < 0:
        sheet.warnings.append("Vd(Isc) is below Voc, which no resistance explains. Was the dark curve warmer?")
    shown = (dark.voltage >= 0) & (dark.current > -1.2 * key.isc)
    traces = (
        Trace("Dark, shifted by Isc", dark.voltage[shown], key.isc + dark.current[shown]),
        marks("Points compared", (vmp, key.imp), (at_rest, key.imp), (key.voc, 0), (at_isc, 0)),
    )
    return (at_rest - vmp - rest * rd) / key.imp, (iv_figure("Dark against light", curve, *traces, label="Light"),)
