import numpy as np
from scipy.stats import linregress

from benchmarks.students.desk import Slip, Worksheet, light_curves, read_off, stated
from exercises.work import DeviceData

TRACERS = ("source-meter", "source-meter", "capacitor")


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    points = {round(stated(c.conditions.angle_deg)): read_off(c, rng, figures=4) for c in light_curves(data)}
    angles = np.array([angle for angle in points if angle <= rng.choice([70, 70, 65])])
    cosine = np.cos(np.radians(angles))
    line = linregress(1 / cosine - 1, [points[angle].isc for angle in angles] / cosine)
    slope, intercept = line.slope, line.intercept
    steep = points[80].isc / points[0].isc
    sheet = Worksheet(
        {"modifier": steep / np.cos(np.radians(80)), "b0": -slope / intercept},
        [
            Slip("modifier", "cosine-forgotten", steep),
            Slip("modifier", "radians", steep / np.cos(80)),
            Slip("b0", "not-relative", -slope),
        ],
        {"b0": line.stderr / intercept},
    )
    for name in ("isc", "voc", "pmp"):
        share = getattr(points[60], name) / getattr(points[0], name)
        sheet.answers[f"{name}_share"] = share
        sheet.slips.append(Slip(f"{name}_share", "reciprocal", 1 / share))
        sheet.slips.append(Slip(f"{name}_share", "loss-as-share", 1 - share))
    return sheet
