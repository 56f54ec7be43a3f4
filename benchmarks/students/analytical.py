from math import exp, log, log10

import numpy as np

from benchmarks.students.desk import K_OVER_Q, ReadOff, Slip, Worksheet, light_curves, stated
from benchmarks.students.page import Page
from exercises.work import DeviceData

TRACERS = ("source-meter", "source-meter", "capacitor")


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    curve = light_curves(data)[0]
    page = Page("analytical", data, rng)
    p = ReadOff(*map(page.given, ("isc", "voc", "imp", "vmp")))
    rs0, rsh = page.steep_end("steep-end", p.isc), page.flat_end("flat-end", p.voc)
    celsius, cells = stated(curve.conditions.temperature_c), stated(data.cells_in_series)
    open_circuit, peak = p.isc - p.voc / rsh, p.isc - p.vmp / rsh - p.imp
    drop = p.vmp + rs0 * p.imp - p.voc
    a = drop / (log(peak) - log(open_circuit) + p.imp / open_circuit)
    i0 = open_circuit * exp(-p.voc / a)
    rs = rs0 - a / i0 * exp(-p.voc / a)
    n = a / (cells * K_OVER_Q * (celsius + 273))
    iph = p.isc * (1 + rs / rsh) + i0 * (exp(p.isc * rs / a) - 1)
    return Worksheet(
        {
            "rs0": rs0,
            "rsh0": rsh,
            "a": a,
            "ideality": n,
            "saturation_current": i0,
            "resistance_series": rs,
            "photocurrent": iph,
        },
        [
            Slip("rs0", "reciprocal", 1 / rs0),
            Slip("a", "log10", drop / (log10(peak) - log10(open_circuit) + p.imp / open_circuit)),
            Slip("ideality", "celsius", a / (cells * K_OVER_Q * celsius)),
            Slip("ideality", "cells", n * cells),
            Slip("saturation_current", "log10", open_circuit * 10 ** (-p.voc / a)),
            Slip("saturation_current", "sign-of-the-exponent", open_circuit * exp(p.voc / a)),
            Slip("resistance_series", "rs0-as-rs", rs0),
        ],
        working=page.working,
    )
