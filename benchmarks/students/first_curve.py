import numpy as np

from benchmarks.students.desk import Slip, Worksheet, light_curves, stated
from benchmarks.students.page import Page
from exercises.work import DeviceData

TRACERS = ("source-meter", "resistor-box", "capacitor", "mosfet")


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    curve = light_curves(data)[0]
    page = Page("first-curve", data, rng)
    p = page.pick(curve, "ends", "peak")
    light = stated(curve.conditions.irradiance_w_m2) * stated(data.area_cm2) * 1e-4
    return Worksheet(
        {"isc": p.isc, "voc": p.voc, "pmp": p.pmp, "fill_factor": p.pmp / p.isc / p.voc, "efficiency": p.pmp / light},
        [
            Slip("isc", "imp-as-isc", p.imp),
            Slip("voc", "vmp-as-voc", p.vmp),
            Slip("pmp", "isc-times-voc", p.isc * p.voc),
            Slip("fill_factor", "reciprocal", p.isc * p.voc / p.pmp),
            Slip("efficiency", "area-unit", p.pmp / (light * 1e4)),
            Slip("efficiency", "isc-times-voc", p.isc * p.voc / light),
        ],
        working=page.working,
    )
