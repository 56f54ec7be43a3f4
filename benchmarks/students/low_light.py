import math
from collections.abc import Callable

import numpy as np
from scipy.interpolate import PchipInterpolator

from benchmarks.students.desk import K_OVER_Q, Slip, Worksheet, light_curves, rounded, stated
from benchmarks.students.page import Page, part_of_chart
from exercises.work import DeviceData
from solver.curve import Curve
from solver.measurements import IscVocSeries

TRACERS = ("resistor-box", "mosfet", "source-meter")


def _celsius(ohms: float, log: Callable[[float], float] = math.log) -> float:
    return 1 / (1.129e-3 + 2.341e-4 * log(ohms) + 8.767e-8 * log(ohms) ** 3) - 273


def _best_load(curve: Curve, rng: np.random.Generator) -> float:
    """A slider's step at which the power looks as high as at any other."""
    inside = (curve.voltage > 0.3 * curve.voltage.max()) & (curve.current > 0.3 * curve.current.max())
    v, i = curve.voltage[inside], curve.current[inside]
    decades, first = np.unique(np.log10(v / i), return_index=True)
    steps = np.arange(decades[0], decades[-1], 0.01)
    power = PchipInterpolator(decades, (v * i)[first])(steps)
    return float(10 ** rng.choice(steps[power >= 0.9995 * power.max()]))


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    curve = light_curves(data)[0]
    page = Page("low-light", data, rng)
    p, warming = page.pick(curve, "ends", "ends"), stated(curve.conditions.temperature_c) - 25
    recorded = float(curve.labels["thermistor_ohm"])
    count = round(1024 * recorded / (recorded + 10e3)) - 340
    ohms = 10e3 * count / (int(rng.choice([1023, 1024])) - count)
    rated, alpha, area_m2 = data.facts["isc_stc"], data.facts["alpha"], stated(data.area_cm2) / 1e4
    light = 1000 * p.isc / (rated * (1 + alpha * warming))
    efficiency = p.pmp / (rounded(light) * area_m2)

    series = next(m for m in data.measurements if isinstance(m, IscVocSeries))
    line = page.line("diode", part_of_chart(0 if page.on_paper else rng.choice([0, 0, 0.1, 0.4]), 1))
    slope, intercept = line.slope, line.intercept
    cells, celsius = stated(data.cells_in_series), stated(series.conditions.temperature_c)
    ideality = 1 / (rounded(slope) * cells * K_OVER_Q * (celsius + 273))
    rsh0, rs0 = page.flat_end("flat-end", p.voc, asked=0.3), page.steep_end("steep-end", p.isc, asked=0.15)
    return Worksheet(
        {
            "rsh0": rsh0,
            "rs0": rs0,
            "characteristic_resistance": p.voc / p.isc,
            "best_load": _best_load(curve, rng),
            "thermistor_ohm": ohms,
            "later_temperature": _celsius(rounded(ohms)),
            "irradiance": light,
            "efficiency": efficiency,
            "ideality": ideality,
            "saturation_current": math.exp(rounded(intercept)),
        },
        [
            Slip("characteristic_resistance", "reciprocal", p.isc / p.voc),
            Slip("best_load", "estimate-only", p.voc / p.isc),
            Slip("thermistor_ohm", "divider-swapped", 10e3 * (1024 - count) / count),
            Slip("thermistor_ohm", "share-of-fixed", 10e3 * count / 1024),
            Slip("later_temperature", "kelvin", _celsius(ohms) + 273),
            Slip("later_temperature", "log10", _celsius(ohms, math.log10)),
            Slip("later_temperature", "kilohms", _celsius(ohms / 1000)),
            Slip("irradiance", "full-sun-correction", 1000 * (p.isc - alpha * rated * warming) / rated),
            Slip("efficiency", "area-unit", efficiency / 1e4),
            Slip("efficiency", "standard-for-irradiance", p.pmp / (1000 * area_m2)),
            Slip("ideality", "cells", ideality * cells),
            Slip("ideality", "celsius", ideality * (celsius + 273) / celsius),
            Slip("ideality", "log10", ideality * math.log(10)),
            Slip("saturation_current", "log10", 10**intercept),
        ],
        working=page.working,
    )
