import numpy as np

from benchmarks.students.desk import K_OVER_Q, Slip, Worksheet, light_curves, scipy_fit, stated
from benchmarks.students.page import Page
from exercises.work import DeviceData

TRACERS = ("source-meter", "capacitor", "mosfet")


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    curve = light_curves(data)[0]
    if rng.random() < 0.5:  # the page's fit, as the lab asks; the others fit in a program of their own
        names = ("photocurrent", "saturation_current", "resistance_series", "resistance_shunt", "a")
        iph, i0, rs, rsh, a = map(Page("curve-fit", data, rng).given, names)
    else:
        iph, i0, rs, rsh, a = scipy_fit(curve, quadrant=rng.random() < 0.5)
    celsius, cells = stated(curve.conditions.temperature_c), stated(data.cells_in_series)
    n = a / (cells * K_OVER_Q * (celsius + 273))
    near_voc = np.abs(curve.current) < 0.15 * iph
    scale = float(f"{1.3 * curve.current.max():.2g}")  # as the page states it
    slips = [
        Slip("saturation_current", "log10", scale * 10 ** np.log(i0 / scale)),
        Slip("ideality", "celsius", a / (cells * K_OVER_Q * celsius)),
        Slip("ideality", "cells", n * cells),
        Slip("resistance_shunt", "reciprocal", 1 / rsh),
    ]
    if near_voc.sum() > 1:
        slope = np.polyfit(curve.current[near_voc], curve.voltage[near_voc], 1)[0]
        slips.append(Slip("resistance_series", "rs0-as-rs", -slope))
    return Worksheet(
        {
            "photocurrent": iph,
            "saturation_current": i0,
            "ideality": n,
            "resistance_series": rs,
            "resistance_shunt": rsh,
        },
        slips,
    )
