import numpy as np
from pvlib.ivtools.utils import astm_e1036
from scipy.stats import linregress

from benchmarks.students.desk import Slip, Worksheet, light_curves, stated
from exercises.work import DeviceData
from solver.keypoints import key_points

TRACERS = ("source-meter", "source-meter", "capacitor")


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    curves = light_curves(data)
    celsius = np.array([stated(curve.conditions.temperature_c) for curve in curves])
    points = [astm_e1036(c.voltage, c.current, imax_limits=(0.9, 1.1), vmax_limits=(0.9, 1.1)) for c in curves]
    uses_line = rng.random() < 0.7
    sheet = Worksheet({})
    for name in ("isc", "voc", "imp", "vmp", "pmp"):
        values = np.array([point[name] for point in points])
        used = slice(None) if uses_line else [0, -1]
        slope, intercept = np.polyfit(celsius[used], values[used], 1)
        answer, at_25 = f"{name}_coefficient", intercept + 25 * slope
        sheet.answers[answer] = 100 * slope / at_25
        plotted = [getattr(key_points(curve), name) for curve in curves]  # The error is that of the page's line.
        sheet.uncertainties[answer] = 100 * linregress(celsius, plotted).stderr / at_25
        sheet.slips.append(Slip(answer, "not-relative", 100 * slope))
        sheet.slips.append(Slip(answer, "whole-change", 100 * (values[-1] / values[0] - 1)))
    return sheet
