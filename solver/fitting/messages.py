"""A fit's warnings, in words that a student can act on."""

import math
from collections.abc import Iterator

from solver.fitting.result import SingleDiodeFit
from solver.notation import format_quantity

_WORDS = {
    "photocurrent": ("photocurrent", "A", "near short circuit"),
    "saturation_current": ("saturation current", "A", "around the knee"),
    "ideality": ("ideality", "", "around the knee"),
    "resistance_series": ("series resistance", "Ω", "near and beyond open circuit"),
    "resistance_shunt": ("shunt resistance", "Ω", "near 0 V and in reverse bias"),
}


def point_warnings(rejected: tuple[int, ...], clipped: tuple[int, ...]) -> Iterator[str]:
    if rejected:
        what = "a glitch" if len(rejected) == 1 else "glitches"
        yield f"The fit leaves out {_points(rejected)} as {what}, far off the rest of the curve."
    if clipped:
        yield f"The fit leaves out {_points(clipped)}, clipped at a current limit. Use a wider current range."


def parameter_warnings(fit: SingleDiodeFit) -> Iterator[str]:
    for name, (words, unit, where) in _WORDS.items():
        if name not in fit.at_bound and name not in fit.undetermined:
            continue
        value, (low, high) = getattr(fit, name), fit.intervals[name]
        if high == math.inf:
            span = f"above {format_quantity(low, unit, 2)}"
        elif low == 0:
            span = f"below {format_quantity(high, unit, 2)}"
        else:
            span = f"between {format_quantity(low, unit, 2)} and {format_quantity(high, unit, 2)}"
        if name in fit.at_bound:
            yield f"The {words} sits at its bound, {format_quantity(value, unit)}. The data allow any value {span}."
        else:
            yield f"The {words} is not determined by the data, only that it is {span}. More points {where} would help."


def _points(indices: tuple[int, ...]) -> str:
    if len(indices) == 1:
        return f"point {indices[0] + 1}"
    numbers = ", ".join(str(index + 1) for index in indices[:6])
    return f"{len(indices)} points ({numbers}{', …' if len(indices) > 6 else ''})"
