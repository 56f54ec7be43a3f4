import numpy as np

from benchmarks.students.desk import K_OVER_Q, Slip, Worksheet, light_curves, read_off, stated
from benchmarks.students.page import Page
from exercises.work import DeviceData

TRACERS = ("source-meter", "source-meter", "capacitor")


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    curve = light_curves(data)[0]
    page, p = Page("slopes", data, rng), read_off(curve, rng)
    rs0, rsh0 = page.steep_end("steep-end", p.isc), page.flat_end("flat-end", p.voc)
    a = page.given("fit_n") * stated(data.cells_in_series) * K_OVER_Q * (page.given("temperature") + 273)
    celsius = stated(curve.conditions.temperature_c)
    return Worksheet(
        {"rs0": rs0, "rsh0": rsh0, "diode_share": a / p.isc, "resistance_series": rs0 - a / p.isc},
        [
            Slip("rs0", "reciprocal", 1 / rs0),
            Slip("rs0", "chord", (p.voc - p.vmp) / p.imp),
            Slip("rsh0", "reciprocal", 1 / rsh0),
            Slip("rsh0", "chord", p.vmp / (p.isc - p.imp)),
            Slip("diode_share", "celsius", a / p.isc * celsius / (celsius + 273)),
            Slip("diode_share", "fit-n-left-out", stated(data.cells_in_series) * K_OVER_Q * (celsius + 273) / p.isc),
            Slip("resistance_series", "rs0-as-rs", rs0),
        ],
        working=page.working,
    )
