"""Forward and reverse scans of one device, and how far their maximum powers differ."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from solver.curve import Array, Curve
from solver.errors import DataError
from solver.keypoints import key_points

_DIRECTION = re.compile(r"(?<![a-z])(?:(forward|fwd?)|reverse|rev|rv|backward|bwd?)(?![a-z])", re.IGNORECASE)
_SAME_LIGHT = 0.15  # Scans whose Isc differ by more than this share were not taken in one light.


@dataclass(frozen=True)
class ScanPair:
    """`index` is the hysteresis index, (Pmp of the reverse scan − Pmp of the forward scan) / Pmp of the reverse scan.

    A forward scan runs from short circuit to open circuit. The index depends on the speed of the scans.
    """

    forward: Curve
    reverse: Curve
    index: float


def scan_direction(voltage: Array) -> str | None:
    """`forward` or `reverse`, or `None` if the voltage ends about where it began."""
    rise = float(voltage[-1] - voltage[0])
    return None if abs(rise) < 0.5 * np.ptp(voltage) else "forward" if rise > 0 else "reverse"


def scan_pairs(curves: Sequence[Curve]) -> list[ScanPair]:
    """The light curves that are a scan and its way back, under the same conditions.

    Partners have names that differ only by their direction, or else follow one another in one file.
    """
    waiting = [(at, curve) for at, curve in enumerate(curves) if curve.kind == "light" and _direction(curve)]
    pairs = []
    while waiting:
        at, first = waiting.pop(0)
        others = [(n, c) for n, c in waiting if _direction(c) != _direction(first) and c.conditions == first.conditions]
        namesakes = [(n, c) for n, c in others if _DIRECTION.search(c.name) and _device(c) == _device(first)]
        neighbours = [(n, c) for n, c in others if n == at + 1 and c.source == first.source]
        for other in (namesakes or neighbours)[:1]:
            forward, reverse = sorted((first, other[1]), key=lambda curve: _direction(curve) == "reverse")
            with suppress(DataError):
                out, back = key_points(forward), key_points(reverse)
                if abs(out.isc - back.isc) < _SAME_LIGHT * back.isc:
                    pairs.append(ScanPair(forward, reverse, 1 - out.pmp / back.pmp))
                    waiting.remove(other)
    return pairs


def _direction(curve: Curve) -> str | None:
    """The name decides, as scans that share a column of voltages are both stored in one order."""
    if named := _DIRECTION.search(curve.name):
        return "forward" if named[1] else "reverse"
    return scan_direction(curve.voltage)


def _device(curve: Curve) -> str:
    return _DIRECTION.sub("", f"{PurePath(curve.source).stem} {curve.name}")
