"""Fingerprints for finding copied data: a measurement's shape, with scale, offset and order removed.

Honest students with like devices have curves of nearly one shape, but each with its own noise. A copy, rescaled or
not, keeps the noise too. So two curves count as one only when they agree much better than their noise allows.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from exercises.work import DeviceData
from solver.curve import Array, Curve
from solver.measurements import FlashTrace, IscVocSeries, Measurement

KEPT_POINTS = 64
WINDOW = 6
MAX_WINDOWS = 2000
# Independent curves lie at least one noise width apart, on average.
SHARE_OF_NOISE = 0.3
SMALLEST_RADIUS = 2e-6  # what single precision resolves
LARGEST_RADIUS = 3e-3
# Below this count the bend of the curve passes for noise, so only a near-exact match is trusted.
FEW_POINTS = 50
LARGEST_RADIUS_FOR_FEW = 1e-5
LOWER_QUARTILE_OF_NORMAL = 0.3186  # of its absolute value


@dataclass(frozen=True)
class Fingerprint:
    """Two of equal `points` match if the root mean square difference of their `shape` is within both radii."""

    label: str
    digest: str
    points: int
    radius: float
    shape: bytes


def fingerprints(devices: list[DeviceData]) -> Iterator[Fingerprint]:
    for device in devices:
        for measurement in device.measurements:
            x, y = _columns(measurement)
            if x.size < 4 or not (0 < x.std() < np.inf and 0 < y.std() < np.inf):
                continue
            digest = hashlib.sha256(np.sort(x).tobytes() + np.sort(y).tobytes()).hexdigest()[:32]
            x, y = (x - x.mean()) / x.std(), (y - y.mean()) / y.std()
            if isinstance(measurement, Curve):
                along_the_curve = np.argsort(x - y, kind="stable")
                x, y = x[along_the_curve], y[along_the_curve]
            largest = LARGEST_RADIUS if x.size >= FEW_POINTS else LARGEST_RADIUS_FOR_FEW
            kept = np.linspace(0, x.size - 1, min(x.size, KEPT_POINTS)).round().astype(int)
            yield Fingerprint(
                label=f"{device.name}: {measurement.name or measurement.source}",
                digest=digest,
                points=x.size,
                radius=float(np.clip(SHARE_OF_NOISE * _noise(x, y), SMALLEST_RADIUS, largest)),
                shape=np.concatenate([x[kept], y[kept]]).astype("<f4").tobytes(),
            )


def _columns(measurement: Measurement) -> tuple[Array, Array]:
    if isinstance(measurement, Curve):
        return measurement.voltage, measurement.current
    if isinstance(measurement, IscVocSeries):
        return measurement.voc, measurement.isc
    if isinstance(measurement, FlashTrace):
        return measurement.voltage, measurement.irradiance_w_m2
    measured = [measurement.columns[name] for name in ("voc", "isc", "pmp") if name in measurement.columns]
    return (measured[0], measured[-1]) if len(measured) > 1 else (np.empty(0), np.empty(0))


def _noise(x: Array, y: Array) -> float:
    """The scatter of y, from divided differences, which cancel the smooth shape. The quietest quarter decides."""
    if x.size <= WINDOW:
        return 0.0
    xs, ys = (sliding_window_view(column, WINDOW)[:: 1 + x.size // MAX_WINDOWS] for column in (x, y))
    products = (xs[:, :, None] - xs[:, None, :] + np.eye(WINDOW)).prod(axis=2)
    distinct = (np.abs(products) > 1e-100).all(axis=1)
    if not distinct.any():
        return 0.0
    weights = 1 / products[distinct]
    scatter = np.abs((weights * ys[distinct]).sum(axis=1)) / np.linalg.norm(weights, axis=1)
    return float(np.quantile(scatter, 0.25)) / LOWER_QUARTILE_OF_NORMAL
