import numpy as np

from benchmarks.students.desk import Slip, Worksheet
from benchmarks.students.page import Page, between
from exercises.work import DeviceData

TRACERS = ("source-meter", "source-meter", "capacitor")


CHARTS = {"isc": ("ends", 0), "voc": ("ends", 1), "imp": ("knee", 0), "vmp": ("knee", 1), "pmp": ("power", 0)}


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    page, sheet = Page("temperature", data, rng), Worksheet({})
    for name, (panel, chart) in CHARTS.items():
        # A hasty drag misses a point or two at either end.
        coolest, hottest = (
            (0, 99) if page.on_paper else (rng.choice([0, 0, 0, 27, 32]), rng.choice([99, 99, 99, 62, 57]))
        )
        line = page.line(panel, between(coolest, hottest), chart)
        answer, at_25 = f"{name}_coefficient", line.intercept + 25 * line.slope
        sheet.answers[answer] = 100 * line.slope / at_25
        sheet.uncertainties[answer] = 100 * line.slope_error / at_25
        sheet.slips.append(Slip(answer, "value-at-25-c-left-out", 100 * line.slope))
        sheet.slips.append(Slip(answer, "value-at-zero-for-value-at-25-c", 100 * line.slope / line.intercept))
    sheet.working.update(page.working)
    return sheet
