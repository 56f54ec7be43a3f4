"""A thermistor's temperature from its resistance, and back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import brentq

from solver.checks import require_positive
from solver.constants import ZERO_CELSIUS_K
from solver.curve import finite_column
from solver.errors import DataError

_LOG_OHM_RANGE = (0.0, math.log(1e9))


@dataclass(frozen=True)
class SteinhartHart:
    """1/T = A + B·ln R + C·(ln R)³, with T in kelvin and R in ohms (Iriza, whose last term is misprinted)."""

    a: float
    b: float
    c: float

    @classmethod
    def through(cls, resistances_ohm: Sequence[float], temperatures_c: Sequence[float]) -> Self:
        """The coefficients from three calibration points in Ω and °C, or by least squares from more."""
        ohms, celsius = finite_column(resistances_ohm, "resistance"), finite_column(temperatures_c, "temperature")
        if ohms.size != celsius.size:
            raise DataError(f"There are {ohms.size} resistances and {celsius.size} temperatures. Give them in pairs.")
        if np.unique(ohms).size < 3:
            raise DataError("Three coefficients need three different calibration points.")
        require_positive(resistance=ohms.min(), temperature_k=celsius.min() + ZERO_CELSIUS_K)
        terms = np.log(ohms)[:, None] ** [0, 1, 3]
        return cls(*np.linalg.lstsq(terms, 1 / (celsius + ZERO_CELSIUS_K))[0].tolist())

    def inverse_kelvin(self, log_ohm: float) -> float:
        """1/T in 1/K at ln(R/Ω)."""
        return self.a + self.b * log_ohm + self.c * log_ohm**3

    def temperature_c(self, resistance_ohm: float) -> float:
        """The temperature in °C at a resistance in Ω."""
        require_positive(resistance_ohm=resistance_ohm)
        inverse = self.inverse_kelvin(math.log(resistance_ohm))
        if inverse <= 0:
            raise DataError(f"These coefficients give no temperature at {resistance_ohm:g} Ω. Check A, B and C.")
        return 1 / inverse - ZERO_CELSIUS_K

    def resistance(self, temperature_c: float) -> float:
        """The resistance in Ω at a temperature in °C."""
        require_positive(temperature_k=temperature_c + ZERO_CELSIUS_K)
        inverse = 1 / (temperature_c + ZERO_CELSIUS_K)
        low, high = map(self.inverse_kelvin, _LOG_OHM_RANGE)
        if not low <= inverse <= high:
            raise DataError(f"No resistance from 1 Ω to 1 GΩ gives {temperature_c:g} °C. Check A, B and C.")
        return math.exp(brentq(lambda x: self.inverse_kelvin(x) - inverse, *_LOG_OHM_RANGE))
