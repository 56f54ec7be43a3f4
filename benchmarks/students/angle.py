import numpy as np

from benchmarks.students.desk import Slip, Worksheet, light_curves, read_off, stated
from benchmarks.students.page import Page
from exercises.work import DeviceData

TRACERS = ("source-meter", "source-meter", "capacitor")


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    points = {round(stated(c.conditions.angle_deg)): read_off(c, rng, figures=4) for c in light_curves(data)}
    page = Page("angle", data, rng)
    first, last = (0, 2) if page.on_paper else (rng.choice([0, 0, 0.05, 0.2]), rng.choice([2, 2, 2, 1.5, 1.1]))
    line = page.line("reflection", lambda x, _: (x >= first) & (x <= last))
    slope, intercept = line.slope, line.intercept
    steep = points[80].isc / points[0].isc
    sheet = Worksheet(
        {"modifier": steep / np.cos(np.radians(80)), "b0": -slope / intercept},
        [
            Slip("modifier", "steep-cosine-left-out", steep),
            Slip("modifier", "radians", steep / np.cos(80)),
            Slip("b0", "value-at-zero-left-out", -slope),
        ],
        {"b0": line.slope_error / intercept},
    )
    for name in ("isc", "voc", "pmp"):
        share = getattr(points[60], name) / getattr(points[0], name)
        sheet.answers[f"{name}_share"] = share
        sheet.slips.append(Slip(f"{name}_share", "reciprocal", 1 / share))
        sheet.slips.append(Slip(f"{name}_share", "complement", 1 - share))
    sheet.working.update(page.working)
    return sheet
