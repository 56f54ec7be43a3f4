"""The student sweeps, or takes as few points as by hand, and reads everything off the charts."""

import numpy as np

from benchmarks.students.desk import Slip, Worksheet, light_curves, read_off, rounded
from exercises.work import DeviceData
from hardware.request import CONNECTIONS, MeasurementRequest
from solver.curve import Curve

TRACERS = ("source-meter", "resistor-box")


def plan(rng: np.random.Generator) -> list[MeasurementRequest]:
    points = None if rng.random() < 0.6 else int(rng.integers(14, 25))
    return [MeasurementRequest(connection=connection, points=points) for connection in CONNECTIONS]


def _voltage_at(curve: Curve, current: float, clicks: bool) -> float:
    """At the nearest point, if that is close to the line on the chart, and otherwise between two points."""
    order, nearest = np.argsort(curve.current), np.argmin(np.abs(curve.current - current))
    if clicks and abs(curve.current[nearest] / current - 1) < 0.03:
        return float(curve.voltage[nearest])
    return rounded(float(np.interp(current, curve.current[order], curve.voltage[order])))


def work(data: DeviceData, rng: np.random.Generator) -> Worksheet:
    curves = {curve.labels["connection"]: curve for curve in light_curves(data)}
    figures, clicks = int(rng.choice([3, 4])), rng.random() < 0.6
    a, b, series, parallel, shaded, shaded_series, shaded_parallel, bypassed = (
        read_off(curves[connection], rng, figures) for connection in CONNECTIONS
    )
    level = (a.isc + shaded.isc) / 2
    alone, left = (_voltage_at(curves[name], level, clicks) for name in (CONNECTIONS[0], CONNECTIONS[-1]))
    loads = (series.vmp / series.imp) / (parallel.vmp / parallel.imp)
    return Worksheet(
        {
            "series_voc": a.voc + b.voc,
            "series_isc": min(a.isc, b.isc),
            "parallel_isc": a.isc + b.isc,
            "shaded_series_isc": shaded.isc,
            "shaded_parallel_isc": a.isc + shaded.isc,
            "series_pmp": series.pmp,
            "parallel_pmp": parallel.pmp,
            "load_ratio": rounded(loads, 2),
            "series_loss": rounded(1 - shaded_series.pmp / series.pmp, 2),
            "parallel_loss": rounded(1 - shaded_parallel.pmp / parallel.pmp, 2),
            "bypassed_pmp": bypassed.pmp,
            "diode_drop": alone - left,
        },
        [
            Slip("series_voc", "parallel-rule", a.voc),
            Slip("series_isc", "parallel-rule", a.isc + b.isc),
            Slip("parallel_isc", "series-rule", min(a.isc, b.isc)),
            Slip("shaded_series_isc", "averaged", level),
            Slip("load_ratio", "voltages-only", series.vmp / parallel.vmp),
            Slip("series_loss", "share-left", shaded_series.pmp / series.pmp),
            Slip("bypassed_pmp", "lower-peak", shaded_series.pmp),
            Slip("diode_drop", "pair-voltage", left),
        ],
    )
