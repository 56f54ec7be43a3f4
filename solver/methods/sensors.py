"""A thermistor's resistance from its divider, and irradiance from the module's own current (Iriza)."""

import math

from solver.checks import require_positive
from solver.constants import STC_IRRADIANCE_W_M2, STC_TEMPERATURE_C
from solver.errors import DataError


def divider_resistance(fraction: float, fixed_ohm: float = 10e3, *, thermistor_to_ground: bool = True) -> float:
    """The thermistor's ohms from the divider's output, as a fraction x of its supply.

    R = R_fixed·x/(1 − x) with the thermistor on the ground side, and R_fixed·(1 − x)/x on the supply side.

    Args:
        fraction: The divider's output over its supply, between 0 and 1.
        fixed_ohm: The fixed resistor in Ω.
        thermistor_to_ground: Whether the thermistor is on the ground side.

    Returns:
        The thermistor's resistance in Ω.

    Source: Iriza.
    """
    require_positive(fixed_ohm=fixed_ohm)
    if not 0 < fraction < 1:
        raise DataError(f"The divider reads {fraction:g} of its supply. Look for an open or a shorted thermistor.")
    ratio = fraction / (1 - fraction)
    return fixed_ohm * ratio if thermistor_to_ground else fixed_ohm / ratio


def irradiance_from_isc(isc: float, *, isc_stc: float, temperature_c: float = 25.0, alpha: float = 0.0) -> float:
    """G = 1000·Isc/(Isc_stc + α·(T − 25)) in W/m², with currents in A and α in A/K.

    Iriza subtracts α·(T − 25) from Isc instead. That term belongs to full sun, and swamps Isc in dim light.

    Args:
        isc: The short-circuit current in A.
        isc_stc: Isc in A at 1000 W/m² and 25 °C.
        temperature_c: The cells' temperature in °C.
        alpha: The temperature coefficient of Isc in A/K.

    Returns:
        The irradiance that the module receives, in W/m².
    """
    at_full_sun = isc_stc + alpha * (temperature_c - STC_TEMPERATURE_C)
    require_positive(isc_stc=isc_stc, isc_stc_at_this_temperature=at_full_sun)
    if not 0 <= isc < math.inf:
        raise DataError(f"Isc is {isc:g} A. Give it as a positive current.")
    return STC_IRRADIANCE_W_M2 * isc / at_full_sun
