"""Detect steps, S-shapes and a sagging top in a light curve.

A diode with any resistances gives a concave curve. So wherever the points sag below their own concave envelope by
more than noise explains, something else is at work: a bypass diode if the curve drops steeply and goes on to a
second knee, a changing photocurrent if it only sags gently, and a barrier at a contact if it flattens towards open
circuit.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from solver.curve import Array, Curve
from solver.notation import format_quantity
from solver.robust import despiked, median, robust_sigma, scatter, voltage_order

_LEAST_SAG = 0.005
_SIGMAS = 4.5
_STRETCHES = 60


@dataclass(frozen=True)
class Shape:
    """The result of `curve_shape`. `steps` are the voltages at which the current has dropped to a lower plateau."""

    steps: tuple[float, ...] = ()
    s_shaped: bool = False
    sagging: bool = False

    @property
    def warnings(self) -> tuple[str, ...]:
        found = []
        if self.steps:
            count = "a step" if len(self.steps) == 1 else f"{len(self.steps)} steps"
            places = ", ".join(format_quantity(step, "V", 3) for step in self.steps)
            causes = "partial shade, unequal cells or light that changed"
            found.append(f"The curve has {count}, at {places}. Look for {causes}.")
        if self.s_shaped:
            found.append("The curve is S-shaped: it flattens towards open circuit, as with a barrier at a contact.")
        if self.sagging:
            found.append(
                "The top of the curve sags. Most likely the photocurrent changed during the sweep, as it does in a "
                "perovskite or under an unsteady lamp. If a sweep the other way agrees, the shunt is not ohmic."
            )
        return tuple(found)


def curve_shape(voltage: ArrayLike, current: ArrayLike) -> Shape:
    """Find where a light curve departs from the shape of any single diode.

    Args:
        voltage: Volts, in any order.
        current: Amperes, positive while the device delivers power.

    Returns:
        A `Shape`: the voltage of each step, and whether the curve is S-shaped or sags.

    Source: the concave envelope of the points between short circuit and open circuit.
    """
    points = Curve(np.asarray(voltage), np.asarray(current))
    order = voltage_order(points.voltage, points.current)
    v, i = points.voltage[order], points.current[order]
    smooth = despiked(i)
    delivering = (v >= 0) & (smooth > 0)
    if delivering.sum() < 5 or v[delivering][-1] <= 0:
        return Shape()
    voc, isc = v[delivering][-1], smooth[delivering].max()
    # A rig that cannot sink current reads zero all the way beyond Voc, which is no property of the device.
    inside = (v >= 0) & (smooth > (-0.05 if smooth.min() < -0.03 * isc else 0.01) * isc)
    if inside.sum() < 7:
        return Shape()
    x, y, noise = _stretches(v[inside] / voc, i[inside] / isc, smooth[inside] / isc)
    steps, s_shaped, sagging = [], False, False
    for left, right in pairwise(_upper_hull(x, y)):
        corner = _sag(x, y, noise, left, right)
        if corner is None:
            continue
        if not _has_knee_after(x, y, corner):
            s_shaped = True
        elif _is_step(x, y, noise, left, corner):
            steps.append(float(x[corner] * voc))
            steps += [float(x[k] * voc) for k in _further_corners(x, y, noise, left, corner, right)]
        else:
            sagging = True
    return Shape(tuple(sorted(steps)), s_shaped, sagging)


def _stretches(v: Array, i: Array, smooth: Array) -> tuple[Array, Array, Array]:
    """The curve as medians of short stretches, each with its uncertainty across the curve."""
    # Along and across the diagonal, both the flat and the steep part have a slope near one.
    order = np.argsort(v - smooth, kind="stable")
    along, across = (v - smooth)[order], (v + i)[order] / np.sqrt(2)
    misses = np.abs(np.pad(scatter(along, across), 1, mode="edge"))
    stretch = ((along - along[0]) / (along[-1] - along[0] + 1e-12) * (_STRETCHES - 1e-6)).astype(int)
    edges = [0, *(np.flatnonzero(np.diff(stretch)) + 1), v.size]
    overall, v, smooth = robust_sigma(misses), v[order], smooth[order]
    rows = [
        (median(v[a:b]), median(smooth[a:b]), max(overall, robust_sigma(misses[max(a - 8, 0) : b + 8])), b - a)
        for a, b in pairwise(edges)
    ]
    x, y, sigma, count = np.array(rows).T
    return np.maximum.accumulate(x), y, sigma / np.sqrt(np.maximum(count / 1.5, 1))


def _upper_hull(x: Array, y: Array) -> list[int]:
    hull: list[int] = []
    for k in range(x.size):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (x[b] - x[a]) * (y[k] - y[a]) < (y[b] - y[a]) * (x[k] - x[a]):
                break
            hull.pop()
        hull.append(k)
    return hull


def _sag(x: Array, y: Array, noise: Array, left: int, right: int) -> int | None:
    """The point deepest below the chord, if that is deeper than noise would make it."""
    if right - left < 2:
        return None
    dx, dy, span = x[right] - x[left], y[right] - y[left], slice(left, right + 1)
    depth = (dy * (x[span] - x[left]) - dx * (y[span] - y[left])) / (np.hypot(dx, dy) + 1e-12)
    deepest = int(depth.argmax())
    doubt = max(noise[left], noise[right], noise[left + deepest])
    return left + deepest if depth[deepest] > _LEAST_SAG + _SIGMAS * doubt else None


def _has_knee_after(x: Array, y: Array, corner: int) -> bool:
    """Whether the curve bulges again between the corner and open circuit, as the next substring's knee does."""
    end = max(int(np.count_nonzero(y > 0)) - 1, corner)
    if y[corner] < 0.03 or end - corner < 2:
        return False
    chord = np.interp(x[corner:end], x[[corner, end]], y[[corner, end]])
    return bool((y[corner:end] - chord).max() > 0.15 * y[corner])


def _is_step(x: Array, y: Array, noise: Array, left: int, corner: int) -> bool:
    """Whether the curve comes down to the corner as a substring does: far, or steeply between two plateaus."""
    drop, run = y[left] - y[corner], x[corner] - x[left]
    recovers = (y - np.minimum.accumulate(y))[left:].max() > max(0.2 * drop, _SIGMAS * noise[corner])
    return bool(drop > 0.15 or (x[left] - x[0] > 0.1 and drop > 0.25 * run and not recovers))


def _further_corners(x: Array, y: Array, noise: Array, left: int, corner: int, right: int) -> list[int]:
    """One edge of the envelope can span several steps, if the knees between them stay below it."""
    found = []
    for start, stop in ((left, corner), (corner, right)):
        hull = [start + k for k in _upper_hull(x[start : stop + 1], y[start : stop + 1])]
        for a, b in pairwise(hull):
            # A rounded corner sags too; another step has a knee between itself and this one.
            if corner not in (a, b) and (other := _sag(x, y, noise, a, b)) is not None:
                found += [other, *_further_corners(x, y, noise, a, other, b)]
    return found
