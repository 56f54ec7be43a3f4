"""One curve that a file holds in parts: a long table set in two halves, or a change of meter range."""

from dataclasses import replace

import numpy as np

from solver.curve import Curve
from solver.files.notes import Notes
from solver.measurements import Measurement

_JOINED = "Parts of the table that carry on from one another were joined into one curve."


def joined(found: list[Measurement], notes: Notes) -> list[Measurement]:
    whole: list[Measurement] = []
    for part in found:
        last = whole[-1] if whole else None
        if isinstance(last, Curve) and isinstance(part, Curve) and (_leads_to(last, part) or _leads_to(part, last)):
            notes.assume(_JOINED)
            whole[-1] = replace(
                last,
                voltage=np.concatenate([last.voltage, part.voltage]),
                current=np.concatenate([last.current, part.current]),
                warnings=tuple(dict.fromkeys([*last.warnings, *part.warnings, _JOINED])),
            )
        else:
            whole.append(part)
    return whole


def _leads_to(low: Curve, high: Curve) -> bool:
    """Whether one stops short of open circuit, and the other starts about a step further on."""
    alike = (low.current_unit, low.conditions) == (high.current_unit, high.conditions)
    if not alike or {low.kind, high.kind} != {"light"}:
        return False
    end, start = low.voltage.argmax(), high.voltage.argmin()
    step = max(np.diff(np.sort(curve.voltage)).max() for curve in (low, high))
    return bool(
        0 <= high.voltage[start] - low.voltage[end] <= 2 * step
        and low.current[end] > 0.1 * low.current.max()
        and 0.5 < high.current[start] / low.current[end] < 1.05
    )
