import numpy as np

from benchmarks.students.desk import Slip, Worksheet, light_curves, stated
from benchmarks.students.page import Page
from exercises.work import DeviceData

TRACERS = ("source-meter", "capacitor", "mosfet")


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    curves = light_curves(data)
    page = Page("illumination", data, rng)
    dim, bright = (page.pick(curve, "family", "power") for curve in (curves[0], curves[-1]))
    low, high = (stated(c.conditions.irradiance_w_m2) * stated(data.area_cm2) * 1e-4 for c in (curves[0], curves[-1]))
    sheet = Worksheet(
        {"fill_factor_dim": dim.pmp / dim.isc / dim.voc, "efficiency_dim": dim.pmp / low},
        [
            Slip("fill_factor_dim", "other-measurement", dim.pmp / bright.isc / bright.voc),
            Slip("efficiency_dim", "standard-for-dim", dim.pmp / high),
            Slip("efficiency_dim", "area-unit", dim.pmp / (low * 1e4)),
        ],
    )
    for name in ("isc", "voc", "pmp", "vmp", "imp"):
        after, before = getattr(dim, name), getattr(bright, name)
        sheet.answers[f"{name}_change"] = (after - before) / before
        sheet.slips.append(Slip(f"{name}_change", "ratio-as-change", after / before))
        sheet.slips.append(Slip(f"{name}_change", "wrong-reference", (after - before) / after))
    sheet.working.update(page.working)
    return sheet
