"""The lamp, the heater and the thermistor of the simulated bench. All sizes are assumptions."""

import math

from numpy.random import Generator

ROOM_C = 20.0
THERMISTOR = (1.129148e-3, 2.34125e-4, 8.76741e-8)  # Steinhart-Hart A, B and C of a common 10 kΩ NTC
LUX_PER_W_M2 = 120.0  # of overcast daylight
_WARMING_K_PER_W_M2 = 0.012


def floodlight_w_m2(distance_cm: float) -> float:
    """A halogen floodlight that gives one sun at 20 cm. Its filament and mirror lie 10 cm behind its glass."""
    return 1000 * (30 / (distance_cm + 10)) ** 2


class Lamp:
    """A lamp that is exact when it is set, and then slowly fades and wanders."""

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
    """A holder that follows its thermostat with a first-order lag. Left alone, it is warmed by the lamp.

    The sensor reads the holder's `temperature_c`. The device follows the holder with a lag of `contact_s`.
    """

    def __init__(self, contact_s: float = 0.0) -> None:
        self.target_c: float | None = None
        self.temperature_c = self.device_c = ROOM_C
        self._contact_s = contact_s

    def ambient_c(self, irradiance_w_m2: float) -> float:
        """The air's temperature, in a DS18B20's steps. A device that is held colder than the room stands outdoors."""
        if self.target_c is None or self.target_c >= ROOM_C:
            return ROOM_C
        return round(16 * (self.target_c - _WARMING_K_PER_W_M2 * irradiance_w_m2)) / 16

    def advance(self, seconds: float, irradiance_w_m2: float) -> None:
        goal = ROOM_C + _WARMING_K_PER_W_M2 * irradiance_w_m2 if self.target_c is None else self.target_c
        lag_s = 150.0 if self.target_c is None else 25.0 if goal > self.temperature_c else 60.0
        # Two lags in a row: the device trails the holder by a share of its way to the goal, plus a part that dies away.
        trail = self._contact_s / (lag_s - self._contact_s)
        transient = self.device_c - self.temperature_c - trail * (self.temperature_c - goal)
        self.temperature_c += (self.temperature_c - goal) * math.expm1(-seconds / lag_s)
        transient *= math.exp(-seconds / self._contact_s) if self._contact_s else 0.0
        self.device_c = self.temperature_c + trail * (self.temperature_c - goal) + transient
