import numpy as np

from benchmarks.students.desk import K_OVER_Q, Slip, Worksheet, rounded, stated
from benchmarks.students.page import Page, above, part_of_chart
from exercises.work import DeviceData

TRACERS = ("source-meter", "source-meter", "capacitor")


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    page = Page("werner", data, rng)
    cells, celsius = stated(data.cells_in_series), page.given("temperature")
    string_voltage = cells * K_OVER_Q * (celsius + 273)

    rsh = page.flat_end("shunt", page.given("voc"), asked=0.25)
    werner = page.line("werner", part_of_chart(page.about(0.3), 1 if page.on_paper else rng.choice([1, 1, 0.9])))
    slope, intercept = werner.slope, werner.intercept
    rs = rounded(-slope / intercept)

    straight = above(page.about(0.05))
    uncorrected, semilog = page.line("semilog", straight), page.line("semilog", straight, resistance=rs)
    log_slope, ln_i0 = semilog.slope, semilog.intercept
    roc = page.line("roc", part_of_chart(0, 1 if page.on_paper else rng.choice([1, 1, 0.6])))
    specific = rs * stated(data.area_cm2) / cells**2
    cables = 2 * 1.72e-8 * 1.1 / 6e-6
    idealities = {
        "n1": 1 / (intercept * string_voltage),
        "n2": 1 / (log_slope * string_voltage),
        "n3": roc.slope / string_voltage,
    }
    return Worksheet(
        {
            "resistance_shunt": rsh,
            "resistance_series": rs,
            **idealities,
            "saturation_current": np.exp(ln_i0),
            "specific_resistance": specific,
            "cable_share": cables / rs,
        },
        [
            Slip("resistance_shunt", "reciprocal", 1 / rsh),
            Slip("resistance_series", "reciprocal", 1 / rs),
            Slip("resistance_series", "g-intercept-left-out", -slope),
            *(Slip(name, "celsius", n * (celsius + 273) / celsius) for name, n in idealities.items()),
            *(Slip(name, "cells", n * cells) for name, n in idealities.items()),
            Slip("n1", "intercept-as-a", intercept / string_voltage),
            Slip("n2", "uncorrected", 1 / (uncorrected.slope * string_voltage)),
            Slip("saturation_current", "log10", 10**ln_i0),
            Slip("specific_resistance", "cells", specific * cells),
            Slip("specific_resistance", "whole-module", rs * stated(data.area_cm2)),
            Slip("cable_share", "one-cable", cables / 2 / rs),
        ],
        working=page.working,
    )
