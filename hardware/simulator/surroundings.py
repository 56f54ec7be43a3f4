"""The lamp, the heater and the thermistor of the simulated bench. All sizes are assumptions."""

import math

from numpy.random import Generator

from solver.constants import ZERO_CELSIUS_K

ROOM_C = 20.0
THERMISTOR = (1.129148e-3, 2.34125e-4, 8.76741e-8)  # Steinhart-Hart A, B and C of a common 10 kΩ NTC


class Lamp:
    """Trimmed against its sensor whenever it is set; from then on it fades and wanders."""

    def __init__(self, random: Generator) -> None:
        self._random = random
        self.set(0.0)

    def set(self, irradiance_w_m2: float) -> None:
        self._setting, self._age_s = irradiance_w_m2, 0.0
        self._fade = self._random.uniform(0.015, 0.03)
        self._wander = self._random.uniform(-0.003, 0.003)

    def advance(self, seconds: float) -> None:
        self._age_s += seconds

    @property
    def irradiance_w_m2(self) -> float:
        fading = self._fade * math.expm1(-self._age_s / 240)
        return self._setting * (1 + fading + self._wander * math.sin(self._age_s / 45))


class Heater:
    """A holder that follows its thermostat with a first-order lag. Left alone, it is warmed by the lamp."""

    def __init__(self) -> None:
        self.target_c: float | None = None
        self.temperature_c = ROOM_C

    def advance(self, seconds: float, irradiance_w_m2: float) -> None:
        goal = ROOM_C + 0.012 * irradiance_w_m2 if self.target_c is None else self.target_c
        lag_s = 150.0 if self.target_c is None else 25.0 if goal > self.temperature_c else 60.0
        self.temperature_c += (self.temperature_c - goal) * math.expm1(-seconds / lag_s)


def thermistor_ohm(temperature_c: float) -> float:
    """The root of 1/T = A + B·ln R + C·(ln R)³, by Cardano's formula."""
    a, b, c = THERMISTOR
    half = (a - 1 / (temperature_c + ZERO_CELSIUS_K)) / (2 * c)
    root = math.sqrt((b / (3 * c)) ** 3 + half**2)
    return math.exp(math.cbrt(root - half) - math.cbrt(root + half))
