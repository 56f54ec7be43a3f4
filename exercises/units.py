"""How a lab's values are shown with their units."""

import math

from solver.notation import format_quantity
from solver.units import convert

FRACTION = "fraction"  # a plain ratio that is shown in per cent


def show(value: float | None, unit: str, digits: int = 4) -> str:
    if unit == FRACTION:
        return format_quantity(None if value is None else 100 * value, "%", digits)
    if unit == "°" and value is not None and math.isfinite(value):
        return format_quantity(value, "", digits) + "°"
    return format_quantity(value, unit, digits)


def conversion(unit: str, target: str) -> float | None:
    """One `unit` in `target`, or `None` if they measure different things."""
    return convert(1.0, unit, target)
