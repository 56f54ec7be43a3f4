"""Advice while a curve is measured by hand: where to put the next point, and which reading looks mistyped.

Voltages and currents are in volts and amperes, in any order, with either sign as the meters show them.
"""

from dataclasses import dataclass
from itertools import combinations, product
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from solver.curve import Array
from solver.notation import format_quantity

_NEAR_END = 0.1  # of Voc or Isc
_WIDEST_GAP = 0.25  # along the curve, with Voc and Isc as the two units
_WIDEST_AT_KNEE = 0.08
_ENOUGH_POINTS = 12
_WIDEST_DARK_RATIO = 3.0
_METER_SCATTER = 0.04  # of Isc or Voc: a lamp's drift and a meter's last digit
_MOST_SUSPECTS = 6
_SLIPS = (10, 0.1, 100, 0.01, 1000, 0.001, -1)


@dataclass(frozen=True)
class Slip:
    """A point that does not fit the others. If one of its numbers times `factor` would, `quantity` names it."""

    index: int
    quantity: Literal["voltage", "current"] | None = None
    factor: float = 1.0


@dataclass(frozen=True)
class Nudge:
    """Advice on the next point to measure.

    `place` is about where the next point should lie, as (volts, amperes). `done` says that none is needed.
    """

    text: str
    place: tuple[float, float] | None = None
    done: bool = False


def upright(values: Array) -> Array:
    """A meter's readings with the sign that makes most of them positive."""
    return -values if np.sign(values).sum() < 0 else values


def looks_dark(voltage: Array, current: Array) -> bool:
    """Whether the current rises steeply with the voltage, as it does in the dark."""
    v, i = upright(voltage), upright(current)
    rises = [i[b] > 1.2 * i[a] for a, b in combinations(np.argsort(v), 2)]
    return v.size > 2 and bool(np.mean(rises) > 0.7)


def typing_slips(voltage: Array, current: Array) -> list[Slip]:
    """The points that break the rule that a light curve only falls, and a dark curve only rises."""
    points, dark = np.array([upright(voltage), upright(current)]), looks_dark(voltage, current)
    rows, slips = list(range(voltage.size)), list[Slip]()
    while len(rows) > 3 and len(slips) < 5 and (clashes := _clashes(points[:, rows], dark)).any():
        suspects = [at for at in np.argsort(-clashes)[:_MOST_SUSPECTS] if clashes[at] >= max(1, clashes.max() - 1)]
        mended = [mend for at in suspects for mend in _mends(points[:, rows], int(at), dark)]
        _, slip = min(mended, key=lambda mend: mend[0], default=(0, Slip(int(clashes.argmax()))))
        slips.append(Slip(rows.pop(slip.index), slip.quantity, slip.factor))
    return slips


def _scales(points: Array) -> Array:
    """About Voc and Isc. The second largest value stands for each, as the largest may be the slip."""
    return np.maximum(np.sort(points, axis=1)[:, -2], 1e-30)


def _clashes(points: Array, dark: bool) -> NDArray[np.intp]:
    """For each point, the number of others with which it cannot lie on one curve."""
    (v, i), (voc, isc) = points, _scales(points)
    further = v[:, None] - v > 0.25 * _METER_SCATTER * voc
    rises = i[:, None] - i > _METER_SCATTER * isc
    wrong = further & ((i > 0) & (i[:, None] < 0.8 * i) if dark else rises)
    # A slip that makes the largest value larger keeps the order, but leaves that value far from all the rest.
    far = (v > 3 * voc) & (dark or np.delete(i, v.argmax()).min() < 0.8 * isc)
    if not dark:
        far |= (i > 3 * isc) & (np.delete(v, i.argmax()).min() < 0.7 * voc)
        far |= (v < -0.3 * voc) & (i < 0.9 * isc) | (i < -0.3 * isc) & (v < 0.97 * voc)
    return (wrong | wrong.T).sum(axis=1) + far


def _mends(points: Array, at: int, dark: bool) -> list[tuple[float, Slip]]:
    """The corrections that would put a point on the curve: a shifted decimal point or a changed sign.

    Each has a score, and lower is better.
    """
    others = np.delete(points, at, axis=1)
    scales, found = _scales(others), []
    for column, factor in product((0, 1), _SLIPS):
        mended = points.copy()
        mended[column, at] *= factor
        if not (left := _clashes(mended, dark))[at]:
            v, i = np.column_stack([others, mended[:, at]]) / scales[:, None]
            i = np.log10(np.maximum(i, 1e-12)) / -4 if dark else i
            # Seen along the diagonal, the curve is a gentle function however steep or flat it is.
            along, across = v - i, v + i
            order = np.argsort(along[:-1])
            off = abs(across[-1] - np.interp(along[-1], along[order], across[order]))
            off += 0.1 * np.abs(along[:-1] - along[-1]).min() + 0.03 * abs(np.log10(abs(factor)))
            if off < 0.35:
                found.append((left.sum() + off, Slip(at, "current" if column else "voltage", factor)))
    return found


def next_point(voltage: Array, current: Array, *, dark: bool = False) -> Nudge:
    """What a curve lacks most: an end, a point in its widest gap, or more points at its knee."""
    order = np.argsort(upright(voltage))
    v, i = upright(voltage)[order], upright(current)[order]
    if dark:
        return _next_dark_point(v[i > 0], i[i > 0])
    if v.size < 2 or min(v.max(), i.max()) <= 0:
        return Nudge("In the light, start with the two ends: the smallest load for Isc, and no load for Voc.")
    if v[0] > _NEAR_END * v[-1]:
        return Nudge("The short-circuit end is missing. Measure with the smallest load that you have.")
    if i.min() > _NEAR_END * i.max():
        return Nudge("The open-circuit end is missing. Take the load off, and note the voltage at no current.")
    inside = (v >= -_NEAR_END * v[-1]) & (i >= -_NEAR_END * i.max())
    v, i = v[inside], i[inside]
    gaps = np.hypot(np.diff(v) / v[-1], np.diff(i) / i.max())
    best = int(np.argmax(v * i))
    beside_best = np.isin(np.arange(gaps.size), (best - 1, best))
    urgency = gaps / np.where(beside_best, _WIDEST_AT_KNEE, _WIDEST_GAP)
    if not urgency.size or (urgency.max() <= 1 and v.size >= _ENOUGH_POINTS):
        return Nudge("Both ends and the knee are well covered.", done=True)
    at = int(urgency.argmax())
    place = float(v[at : at + 2].mean()), float(i[at : at + 2].mean())
    what = "The knee, where the power peaks, needs a point" if beside_best[at] and v.size > 4 else "There is a gap"
    load = f" Try a load of about {format_quantity(place[0] / place[1], 'Ω', 2)}." if min(place) > 0 else ""
    return Nudge(f"{what} between {_span(v[at], v[at + 1], 'V')}.{load}", place)


def _next_dark_point(v: Array, i: Array) -> Nudge:
    if v.size < 2 or i.max() < 1000 * i.min():
        return Nudge("Cover at least three decades of current, and about double it from one point to the next.")
    at = int(np.argmax(i[1:] / i[:-1]))
    if i[at + 1] < _WIDEST_DARK_RATIO * i[at]:
        return Nudge("The points cover the range evenly.", done=True)
    place = float(v[at : at + 2].mean()), float(np.sqrt(i[at] * i[at + 1]))
    return Nudge(f"There is a gap between {_span(i[at], i[at + 1], 'A')}.", place)


def _span(low: float, high: float, unit: str) -> str:
    return f"{format_quantity(low, unit, 3)} and {format_quantity(high, unit, 3)}"
