"""The axis of each quantity."""

from solver.figures import Axis
from solver.quantities import QUANTITIES, unit_for


def axis(
    name: str,
    *,
    per_area: bool = False,
    short: bool = False,
    log: bool = False,
    limits: tuple[float, float] | None = None,
) -> Axis:
    """The axis of a quantity in `QUANTITIES`. With `short` it is headed "Isc", not "Short-circuit current"."""
    quantity = QUANTITIES[name]
    return Axis(quantity.short if short else quantity.title, unit_for(quantity.unit, per_area), log, limits)


VOLTAGE = axis("voltage")
CURRENT = axis("current")
POWER = axis("power")
TIME = axis("time_s")
IRRADIANCE = axis("irradiance_w_m2")
