"""The student decides how often to read and what to change, and works with a calculator's statistics."""

import math
from statistics import mean, stdev

import numpy as np

from benchmarks.students.desk import Slip, Worksheet, rounded, stated
from exercises.work import DeviceData
from hardware.request import METHODS, MeasurementRequest
from solver.measurements import KeyPointTable

TRACERS = ("source-meter",)
_AMMETER, _VOLTMETER, _SENSOR, _AREA = 0.015, 0.005, 0.03, 0.01


def plan(rng: np.random.Generator) -> list[MeasurementRequest]:
    methods = (METHODS[0], METHODS[rng.integers(1, 4)])
    return [
        MeasurementRequest(connection=cell, method=method, repeats=int(rng.choice([5, 5, 6, 8, 10])))
        for method in methods
        for cell in ("A alone", "B alone")
    ]


def _error(values: list[float]) -> float:
    """From the scatter to the three digits that the page shows."""
    return rounded(stdev(values)) / math.sqrt(len(values))


def _quoted(value: float, error: float, digits: int) -> tuple[float, float]:
    """The uncertainty to one digit or two, and the value to the same place."""
    error = rounded(error, digits)
    return round(value, digits - 1 - math.floor(math.log10(error))), error


def _verdict(t: float, differ: str) -> str:
    return "unseen" if t < 1 else "open" if t < 3 else differ


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    tables = [m for m in data.measurements if isinstance(m, KeyPointTable)]
    a, b, new_a, new_b = ({name: column.tolist() for name, column in table.columns.items()} for table in tables)
    digits, keeps_all = int(rng.choice([1, 2, 2])), rng.random() < 0.5
    scatter, n = rounded(stdev(a["isc"]), int(rng.choice([2, 3]))), len(a["isc"])
    error, meter = scatter / math.sqrt(n), _AMMETER * mean(a["isc"])
    relative = [rounded(_error(b[name]) / mean(b[name]), int(rng.choice([2, 3]))) for name in ("isc", "voc", "pmp")]
    factors = [p / i / v for p, i, v in zip(b["pmp"], b["isc"], b["voc"], strict=True)]
    efficiency = mean(b["pmp"]) / (stated(tables[1].conditions.irradiance_w_m2) * stated(data.area_cm2) * 1e-4)
    # Some leave out the parts that are too small to matter.
    parts = [relative[2], _AMMETER, _SENSOR, *((_VOLTMETER, _AREA) if rng.random() < 0.8 else ())]
    exact = {
        "isc_mean": (mean(a["isc"]), error),
        "fill_factor": (mean(b["pmp"]) / mean(b["isc"]) / mean(b["voc"]), _error(factors)),
        "efficiency": (efficiency, efficiency * math.hypot(*parts)),
        **{
            name: (mean(one["pmp"]) - mean(other["pmp"]), math.hypot(_error(one["pmp"]), _error(other["pmp"])))
            for name, one, other in (("difference", a, b), ("new_difference", new_a, new_b))
        },
    }
    quoted = {name: _quoted(*pair, digits) for name, pair in exact.items()}
    carried = exact if keeps_all else quoted
    t, new_t = (abs(carried[name][0]) / carried[name][1] for name in ("difference", "new_difference"))
    swing = {name: max(np.ptp(cell[name]) / mean(cell[name]) for cell in (a, b)) for name in ("isc", "voc")}
    return Worksheet(
        {
            **{name: value for name, (value, _) in quoted.items()},
            "isc_scatter": scatter,
            "isc_total": math.hypot(carried["isc_mean"][1], meter),
            "ff_if_independent": rounded(math.hypot(*relative), 2),
            "t": round(t, 1),
            "verdict": _verdict(round(t, 1), "differ"),
            "weak_spot": "light" if swing["isc"] > swing["voc"] else "warmth",
            "new_verdict": _verdict(new_t, "a" if carried["new_difference"][0] > 0 else "b"),
        },
        [
            Slip("isc_scatter", "error-as-scatter", error),
            Slip("isc_total", "added-plainly", error + meter),
            Slip("isc_total", "meter-averaged", math.hypot(error, meter / math.sqrt(n))),
            Slip("ff_if_independent", "added-plainly", sum(relative)),
            Slip("efficiency", "area-unit", efficiency / 1e4),
            Slip("t", "scatter-as-error", abs(exact["difference"][0]) / math.hypot(stdev(a["pmp"]), stdev(b["pmp"]))),
            Slip("weak_spot", "scale-as-scatter", "meter"),
        ],
        {name: error for name, (_, error) in quoted.items()},
    )
