import math

import numpy as np
from scipy.signal import find_peaks

from benchmarks.students.desk import Slip, Worksheet, light_curves, rounded, stated
from benchmarks.students.page import Page
from exercises.work import DeviceData

TRACERS = ("source-meter", "source-meter", "capacitor", "mosfet")


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    curve, sheet = light_curves(data)[0], data.facts
    page = Page("diagnosis", data, rng)
    p = page.pick(curve, "ends", "peak")
    brighter, cooling = 1000 / stated(curve.conditions.irradiance_w_m2), 25 - stated(curve.conditions.temperature_c)
    gain = rounded(brighter * (1 + sheet["alpha"] * cooling), 4)
    by_heat, by_light = p.voc * sheet["beta"] * cooling, p.voc * 0.06 * math.log(brighter)
    rs = 0.07 * sheet["rated_voc"] / sheet["rated_isc"]
    isc, imp, voc = rounded(p.isc * gain), rounded(p.imp * gain), rounded(p.voc + by_heat + by_light)
    vmp = rounded(p.vmp + by_heat + by_light - rs * (imp - p.imp))
    rated_power = sheet["rated_imp"] * sheet["rated_vmp"]
    share = imp * vmp / rated_power

    factors = {
        "dirt": isc / sheet["rated_isc"],
        "missing-cells": voc / sheet["rated_voc"],
        "shunt": imp / isc * sheet["rated_isc"] / sheet["rated_imp"],
        "bad-contact": vmp / voc * sheet["rated_voc"] / sheet["rated_vmp"],
    }
    humps = find_peaks((curve.voltage * curve.current)[np.argsort(curve.voltage)], prominence=0.03 * p.pmp)[0]
    fault = "shade" if humps.size > 1 else "healthy" if share >= 0.92 else min(factors, key=factors.__getitem__)
    return Worksheet(
        {"isc_stc": isc, "voc_stc": voc, "imp_stc": imp, "vmp_stc": vmp, "power_ratio": share, "fault": fault},
        [
            Slip("isc_stc", "light-forgotten", isc / brighter),
            Slip("isc_stc", "term-irradiance-upside-down", isc / brighter**2),
            Slip("imp_stc", "term-irradiance-upside-down", imp / brighter**2),
            Slip("voc_stc", "warming-reversed", voc - 2 * by_heat),
            Slip("voc_stc", "scaled-with-light", (p.voc + by_heat) * brighter),
            Slip("vmp_stc", "warming-reversed", vmp - 2 * by_heat),
            Slip("power_ratio", "not-corrected", p.pmp / rated_power),
            Slip("power_ratio", "complement", 1 - share),
        ],
        working=page.working,
    )
