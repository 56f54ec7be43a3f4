"""How a lab's values are shown with their units."""

import math

from solver.notation import format_quantity

FRACTION = "fraction"  # a plain ratio that is shown in per cent


def show(value: float | None, unit: str, digits: int = 4) -> str:
    if unit == FRACTION:
        return format_quantity(None if value is None else 100 * value, "%", digits)
    if unit == "°" and value is not None and math.isfinite(value):
        return format_quantity(value, "", digits) + "°"
    return format_quantity(value, unit, digits)


def signed_per_cent(share: float) -> str:
    whole = round(100 * share)
    return f"{whole:+d} %".replace("-", "−") if whole else "0 %"
