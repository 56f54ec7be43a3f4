"""Temperature from a thermistor, and irradiance from the module's own current (Iriza)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import brentq

from solver.constants import STC_IRRADIANCE_W_M2, STC_TEMPERATURE_C, ZERO_CELSIUS_K
from solver.errors import DataError
from solver.methods.formulas import require_positive
from solver.methods.lines import paired, regress

_LOG_OHM_RANGE = (0.0, math.log(1e9))


@dataclass(frozen=True)
class SteinhartHart:
    """1/T = A + B·ln R + C·(ln R)³, with T in kelvin and R in ohms (Iriza, whose last term is misprinted)."""

    a: float
    b: float
    c: float

    @classmethod
    def through(cls, resistances_ohm: Sequence[float], temperatures_c: Sequence[float]) -> Self:
        """The coefficients from three calibration points, or by least squares from more."""
        ohms, celsius = paired(resistances_ohm, temperatures_c, ("resistance", "temperature"))
        require_positive(resistance=ohms.min(), temperature_k=celsius.min() + ZERO_CELSIUS_K)
        if np.unique(ohms).size < 3:
            raise DataError("Three coefficients need three different calibration points.")
        x = np.log(ohms)
        return cls(*regress([x**0, x, x**3], 1 / (celsius + ZERO_CELSIUS_K))[0].tolist())

    def _inverse_kelvin(self, log_ohm: float) -> float:
        return self.a + self.b * log_ohm + self.c * log_ohm**3

    def temperature_c(self, resistance_ohm: float) -> float:
        require_positive(resistance_ohm=resistance_ohm)
        inverse = self._inverse_kelvin(math.log(resistance_ohm))
        if inverse <= 0:
            raise DataError(f"These coefficients give no temperature at {resistance_ohm:g} Ω. Check A, B and C.")
        return 1 / inverse - ZERO_CELSIUS_K

    def resistance(self, temperature_c: float) -> float:
        require_positive(temperature_k=temperature_c + ZERO_CELSIUS_K)
        inverse = 1 / (temperature_c + ZERO_CELSIUS_K)
        low, high = map(self._inverse_kelvin, _LOG_OHM_RANGE)
        if not low <= inverse <= high:
            raise DataError(f"No resistance from 1 Ω to 1 GΩ gives {temperature_c:g} °C. Check A, B and C.")
        return math.exp(brentq(lambda x: self._inverse_kelvin(x) - inverse, *_LOG_OHM_RANGE))


def divider_resistance(fraction: float, fixed_ohm: float = 10e3, *, thermistor_to_ground: bool = True) -> float:
    """The thermistor's ohms from the divider's output, as a fraction x of its supply.

    R = R_fixed·x/(1 − x) with the thermistor on the ground side, and R_fixed·(1 − x)/x on the supply side.
    """
    require_positive(fixed_ohm=fixed_ohm)
    if not 0 < fraction < 1:
        raise DataError(f"The divider reads {fraction:g} of its supply. Look for an open or a shorted thermistor.")
    ratio = fraction / (1 - fraction)
    return fixed_ohm * ratio if thermistor_to_ground else fixed_ohm / ratio


def irradiance_from_isc(isc: float, *, isc_stc: float, temperature_c: float = 25.0, alpha: float = 0.0) -> float:
    """G = 1000·Isc/(Isc_stc + α·(T − 25)) in W/m², with currents in A and α in A/K.

    Iriza subtracts α·(T − 25) from Isc instead. That term belongs to full sun, and swamps Isc in dim light.
    """
    at_full_sun = isc_stc + alpha * (temperature_c - STC_TEMPERATURE_C)
    require_positive(isc_stc=isc_stc, isc_stc_at_this_temperature=at_full_sun)
    if not 0 <= isc < math.inf:
        raise DataError(f"Isc is {isc:g} A. Give it as a positive current.")
    return STC_IRRADIANCE_W_M2 * isc / at_full_sun
