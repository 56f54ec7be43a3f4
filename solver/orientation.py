"""Bring points in any sign convention into ours: forward voltage and delivered current are positive."""

from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from solver.curve import Array, Curve
from solver.robust import median

Kind: TypeAlias = Literal["light", "dark"]


def orient(voltage: Array, current: Array, kind: Kind | None = None) -> tuple[Array, Array, Kind]:
    """The points with our signs, and whether they are a light or a dark curve (unless `kind` says so)."""
    order = np.argsort(voltage)
    v, i = voltage[order], current[order]
    if kind != "dark" and _is_flat_top(v, i):
        return voltage, current if i[0] > 0 else -current, "light"
    if _rises(v, i):
        current, i = -current, -i
    # The curve now falls. It is either right, or turned half a circle about the origin.
    power_side = 0 if kind == "dark" else _power_side(v, i)
    side = power_side or _forward_side(v, i)
    kind = kind or ("light" if power_side else "dark")
    return (voltage, current, kind) if side > 0 else (-voltage, -current, kind)


def upright(curve: Curve) -> Curve:
    """The curve in this package's convention, whichever way round its two meters were connected."""
    v, i, _ = orient(curve.voltage, curve.current, curve.kind)
    return curve if v is curve.voltage and i is curve.current else replace(curve, voltage=v, current=i)


def _is_flat_top(v: Array, i: Array) -> bool:
    """Whether this is a light curve that stops before its knee. Its slope, mostly noise, says nothing of signs."""
    return bool(i[0] * i[-1] > 0 and abs(v[0]) < 0.6 * v[-1] and np.ptp(i) < 0.2 * np.abs(i).min())


def _rises(v: Array, i: Array) -> bool:
    """Whether the current rises with the voltage. Ranks decide, so that spikes do not; sizes if ranks are unclear."""
    centred = v - v.sum() / v.size
    by_rank = centred[np.argsort(i)] @ np.arange(v.size)
    clear = abs(by_rank) > 0.5 * (centred @ np.arange(v.size))
    return bool((by_rank if clear else centred @ i) > 0)


def _power_side(v: Array, i: Array) -> int:
    """1 or −1 if the falling curve clearly crosses the first or the third quadrant; else 0."""
    power = v * i
    delivering = power > 0
    side = 1 if np.sign(v) @ np.maximum(power, 0) >= 0 else -1
    if not delivering.any():
        return 0
    v, i = (v, i) if side > 0 else (-v[::-1], -i[::-1])
    first = int(np.searchsorted(v, 0, side="right"))
    last = int(np.searchsorted(v, 0.4 * v[-1]))
    plateau = i[first : max(last, first + 2)]
    if not plateau.size or v[-1] < -0.01 * v[0]:
        return 0
    level = median(plateau)
    noise = median(np.abs(plateau[1:] - plateau[:-1])) if plateau.size > 4 else 2e-3 * (i[0] - i[-1])
    return side if level > max(2 * noise, -1e-4 * i[-1]) else 0


def _forward_side(v: Array, i: Array) -> int:
    """A diode conducts far better forwards. Where a shunt hides that, the sweep's longer side is the forward one."""
    if min(-v[0], v[-1]) < 0.05 * (v[-1] - v[0]):
        return 1 if v[-1] > -v[0] else -1
    upper, lower = abs(i[-1] / v[-1]), abs(i[0] / v[0])
    if max(upper, lower) < 2 * min(upper, lower):
        return 1 if v[-1] > -0.9 * v[0] else -1
    return 1 if upper > lower else -1
