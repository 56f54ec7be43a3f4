import numpy as np

from benchmarks.students.desk import K_OVER_Q, Slip, Worksheet, light_curves, read_off, rounded, stated
from benchmarks.students.page import Page, Wanted, above, between, part_of_chart
from exercises.work import DeviceData
from solver.curve import Curve

TRACERS = ("source-meter", "source-meter", "capacitor")  # of the light curve; a dark one needs the source meter


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    dark = next(m for m in data.measurements if isinstance(m, Curve) and m.kind == "dark")
    volts, forward = dark.voltage, -dark.current
    cells, celsius = stated(data.cells_in_series), stated(dark.conditions.temperature_c)
    page = Page("dark-curve", data, rng)
    reach = page.about(0.1) * volts.max()
    leak = page.line("shunt", between(-reach, reach)).slope

    def left_part() -> Wanted:
        """Asked for the left half, students take from a quarter to the whole."""
        return part_of_chart(0, page.about(0.5))

    derivative, logarithmic = page.line("derivative", left_part()), page.line("logarithmic", left_part())
    a, rs, slope, intercept = derivative.slope, derivative.intercept, logarithmic.slope, logarithmic.intercept
    straight = above(page.about(0.05))
    uncorrected = page.line("semilog", straight).intercept
    ln_i0 = page.line("semilog", straight, resistance=rounded(rs)).intercept

    p = read_off(light_curves(data)[0], rng, figures=4)
    at_isc, at_rest, at_imp = (
        rounded(float(np.interp(rounded(current), forward, volts)), 4) for current in (p.isc, p.isc - p.imp, p.imp)
    )
    rd = (at_isc - p.voc) / p.isc
    lit, misread = ((vd - p.vmp - (p.isc - p.imp) * rd) / p.imp for vd in (at_rest, at_imp))
    n = a / (cells * K_OVER_Q * (celsius + 273))
    return Worksheet(
        {
            "resistance_shunt": 1 / leak,
            "rs_derivative": rs,
            "ideality": n,
            "rs_logarithmic": -intercept / slope,
            "saturation_current": np.exp(ln_i0),
            "rs_dark": rd,
            "rs_light": lit,
        },
        [
            Slip("resistance_shunt", "reciprocal", leak),
            Slip("rs_derivative", "slope-for-value-at-zero", a),
            Slip("ideality", "celsius", a / (cells * K_OVER_Q * celsius)),
            Slip("ideality", "cells", n * cells),
            Slip("rs_logarithmic", "wrong-axis", -intercept),
            Slip("saturation_current", "log10", 10**ln_i0),
            Slip("saturation_current", "uncorrected", np.exp(uncorrected)),
            Slip("rs_dark", "voc-left-out", at_isc / p.isc),
            Slip("rs_light", "same-current", misread),
        ],
        working=page.working,
    )
