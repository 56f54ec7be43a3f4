import numpy as np

from benchmarks.students.desk import K_OVER_Q, Slip, Worksheet, light_curves, read_off, rounded, stated
from benchmarks.students.graph_paper import ruler
from exercises.work import DeviceData
from solver.curve import Curve

TRACERS = ("source-meter", "source-meter", "capacitor")  # of the light curve; a dark one needs the source meter


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    dark = next(m for m in data.measurements if isinstance(m, Curve) and m.kind == "dark")
    volts, forward = dark.voltage, -dark.current
    cells, celsius = stated(data.cells_in_series), stated(dark.conditions.temperature_c)
    leak = ruler(volts, forward, np.abs(volts) <= rng.uniform(0.05, 0.15) * volts.max())[0]

    conducting = forward - leak * volts > 0.01 * forward.max()
    v, i = volts[conducting], (forward - leak * volts)[conducting]
    middle = (i[1:] + i[:-1]) / 2
    a, rs = ruler(1 / middle, np.diff(v) / np.diff(i), middle >= rng.uniform(0.1, 0.4) * i.max())

    others = i < 0.9 * i[-1]
    step = i[others] - i[-1]
    x, y = (v[others] - v[-1]) / step, np.log(i[others] / i[-1]) / step
    slope, intercept = ruler(x, y, i[others] >= rng.uniform(0.1, 0.45) * i.max())

    straight = i >= rng.uniform(0.02, 0.12) * i.max()
    ln_i0 = ruler(v - forward[conducting] * rounded(rs), np.log(i), straight)[1]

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
            Slip("rs_derivative", "slope-for-intercept", a),
            Slip("ideality", "celsius", a / (cells * K_OVER_Q * celsius)),
            Slip("ideality", "cells", n * cells),
            Slip("rs_logarithmic", "wrong-axis", -intercept),
            Slip("saturation_current", "log10", 10**ln_i0),
            Slip("saturation_current", "uncorrected", np.exp(ruler(v, np.log(i), straight)[1])),
            Slip("rs_dark", "whole-voltage", at_isc / p.isc),
            Slip("rs_light", "same-current", misread),
        ],
    )
