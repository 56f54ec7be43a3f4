"""The fits are the page's work in this lab, so the student reads Rs from the page's table."""

import numpy as np
from scipy.signal import savgol_filter

from benchmarks.students.desk import Slip, Worksheet, light_curves, rounded
from benchmarks.students.page import Page, between
from exercises.lab_file.catalogue import find_lab
from exercises.panels import draw_panel
from exercises.work import DeviceData
from solver.curve import Array, Curve
from solver.figures import Table

TRACERS = ("all five",)  # The lab's plan names every circuit.


def _averaged_peak(curve: Curve, points: int) -> float:
    def mean(values: Array) -> Array:
        return np.convolve(values, np.ones(points) / points, "valid")

    return float((mean(curve.voltage) * mean(curve.current)).max())


def _peak_by_eye(curve: Curve) -> float:
    power = curve.voltage * curve.current
    return float((savgol_filter(power, len(curve) // 12, 3) if len(curve) > 200 else power).max())


def _resistances_on_the_page(data: DeviceData) -> list[float]:
    lab = find_lab("tracers")
    table = draw_panel(lab, next(panel for panel in lab.analysis if panel.id == "parameters"), data).parts[0]
    assert isinstance(table, Table)
    cells = (str(row[table.headings.index("Rs")]).split() for row in table.rows)
    return [rounded(float(number)) * (1e-3 if unit.startswith("m") else 1) for number, unit in cells]


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    curves = {curve.labels["tracer"]: curve for curve in light_curves(data)}
    noisy, yardstick = curves["dc-dc"], curves["source-meter"]
    raw = float((noisy.voltage * noisy.current).max())
    page = Page("tracers", data, rng)
    isc = page.line("short-circuit", between(-np.inf, min(page.about(0.4), 0.5) * noisy.voltage.max())).intercept
    power = max(abs(rounded(_peak_by_eye(c) / _peak_by_eye(yardstick), 4) - 1) for c in curves.values())
    resistances = _resistances_on_the_page(data)
    rs = max(abs(ohms / resistances[0] - 1) for ohms in resistances)
    return Worksheet(
        {
            "raw_peak": raw,
            "pmp": _averaged_peak(noisy, int(rng.integers(12, 60))),
            "isc": isc,
            "power_departure": power,
            "rs_departure": rs,
        },
        [
            Slip("pmp", "not-smoothed", raw),
            Slip("power_departure", "share-not-departure", 1 - power),
            Slip("rs_departure", "share-not-departure", 1 + rs),
        ],
        working=page.working,
    )
