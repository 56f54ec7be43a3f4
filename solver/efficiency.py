"""Efficiency, and the light that a tilted device receives."""

import math

from solver.checks import require_positive
from solver.curve import Conditions
from solver.errors import DataError

_M2_PER_CM2 = 1e-4


def efficiency(pmp: float, irradiance_w_m2: float, area_cm2: float, angle_deg: float = 0.0) -> float:
    """The maximum power over the light that the device receives: η = Pmp/(G·cos θ·area).

    Args:
        pmp: The maximum power in W.
        irradiance_w_m2: The irradiance G of the beam in W/m², as a sensor facing the lamp reads it.
        area_cm2: The device's area in cm².
        angle_deg: The device's tilt θ in degrees; 0 faces the lamp.

    Returns:
        The efficiency, from 0 to 1.

    Source: Spataru et al. 2014, eq. 10, with the cosine law.
    """
    require_positive(irradiance_w_m2=irradiance_w_m2, area_cm2=area_cm2)
    if not abs(angle_deg) < 90:
        raise DataError(f"At {angle_deg:g}° the beam does not reach the device, so it has no efficiency.")
    return pmp / (irradiance_w_m2 * math.cos(math.radians(angle_deg)) * area_cm2 * _M2_PER_CM2)


def efficiency_under(pmp: float, conditions: Conditions, per_area: bool = False) -> float | None:
    """`efficiency` under a measurement's conditions, or `None` if they do not give it. `per_area`: Pmp is in W/cm²."""
    area_cm2, angle_deg = 1.0 if per_area else conditions.area_cm2, conditions.angle_deg or 0.0
    if area_cm2 is None or not conditions.irradiance_w_m2 or abs(angle_deg) == 90:
        return None
    return efficiency(pmp, conditions.irradiance_w_m2, area_cm2, angle_deg)
