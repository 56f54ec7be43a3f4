import numpy as np

from benchmarks.students.desk import K_OVER_Q, ReadOff, Slip, Worksheet, light_curves, rounded, stated
from benchmarks.students.page import Page
from exercises.work import DeviceData

TRACERS = ("source-meter", "source-meter", "capacitor")

# Sadia et al. 2021, table 5.7: the Solar modules by methods 5 and 2.
_METHOD_5 = np.array([2.8428, 3.4487, 3.683, 2.1596, 1.6932])
_METHOD_2 = np.array([6.9101, 6.6619, 6.6839, 6.3388, 6.8189])


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    bare, loaded = light_curves(data)[:2]
    page = Page("rs-methods", data, rng)
    p, celsius = ReadOff(*map(page.given, ("isc", "voc", "imp", "vmp"))), stated(bare.conditions.temperature_c)
    cells, added = stated(data.cells_in_series), float(loaded.labels["added_resistance_ohm"])

    def method_1(a: float, logarithm: np.ufunc = np.log) -> float:
        return (rounded(a) * logarithm(1 - p.imp / p.isc) + p.voc - p.vmp) / p.imp

    slopes = [page.steep_end(panel, p.isc, asked=0.2) for panel in ("slope", "slope-added")]
    a = 1.2 * cells * K_OVER_Q * (celsius + 273)
    first, second, with_resistor = (rounded(r) for r in (method_1(a), *slopes))

    fraction = rounded(1.11 * (0.265 * 161 - 16.25) / (16.25 * (0.337 * 161 - 18.8)))
    line = [rounded(c, int(rng.choice([3, 5]))) for c in np.polyfit(_METHOD_5, _METHOD_2, 1)]
    mse = float(np.mean(np.round(_METHOD_2 - np.polyval(line, _METHOD_5), int(rng.choice([2, 4]))) ** 2))
    return Worksheet(
        {
            "rs_key_points": first,
            "rs_slope": second,
            "relative_error": abs(second - first) / second,
            "relative_difference": (13.80 - 6.91) / 13.80,
            "first_step": (18.8 - 16.25 + 1.11 * rounded(np.log(fraction))) / 0.265,
            "mse": mse,
            "recovery": (with_resistor - second) / added,
        },
        [
            Slip("rs_key_points", "log10", method_1(a, np.log10)),
            Slip("rs_key_points", "a-too-small", method_1(a * celsius / (celsius + 273))),
            Slip("rs_key_points", "a-too-small", method_1(a / cells)),
            Slip("rs_key_points", "logarithm-sign", method_1(-a)),
            Slip("rs_slope", "reciprocal", 1 / second),
            Slip("relative_error", "over-standard", abs(second - first) / first),
            Slip("relative_difference", "over-standard", (13.80 - 6.91) / 6.91),
            Slip("first_step", "sign", 2.84),
            Slip("first_step", "log10", (18.8 - 16.25 + 1.11 * np.log10(fraction)) / 0.265),
            Slip("mse", "sum-for-mean", 5 * mse),
            Slip("mse", "root-taken", mse**0.5),
            Slip("recovery", "nothing-subtracted", with_resistor / added),
        ],
        working=page.working,
    )
