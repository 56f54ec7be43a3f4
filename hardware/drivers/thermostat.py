"""The heater's thermostat and fail-safes, for a rig with no firmware to run them."""

import math

from hardware.rig import RigError

_SHUT_DOWN = "so the lamp and heater were switched off."
FAIL_SAFES = {
    "sensor": f"The temperature sensor has failed, {_SHUT_DOWN} Check its wires, and try again.",
    "hot": f"The device passed its temperature limit, {_SHUT_DOWN} Let it cool, and try again.",
    "norise": (
        f"The heater ran for two minutes and the temperature did not rise, {_SHUT_DOWN} "
        "Check the heater's supply, and that the sensor touches the plate."
    ),
}
_PLAUSIBLE_C = (-10.0, 120.0)
_NO_RISE_S, _RISE_K = 120.0, 0.5
_BAND_K, _INTEGRAL_S = 4.0, 40.0


def plausible(temperature_c: float) -> float:
    if not _PLAUSIBLE_C[0] < temperature_c < _PLAUSIBLE_C[1]:
        raise RigError(FAIL_SAFES["sensor"])
    return temperature_c


class Thermostat:
    """Proportional and integral, like the sketch's: simply switching at the target makes a plate swing by degrees."""

    def __init__(self, limit_c: float) -> None:
        self._limit_c = limit_c
        self.target_c: float | None = None
        self._integral = self._owed = self._asked_at_s = self._rose_at_s = 0.0
        self._rose_to_c = -math.inf

    def set(self, target_c: float | None) -> None:
        self.target_c = target_c
        if target_c is None:
            self._integral, self._owed, self._rose_to_c = 0.0, 0.0, -math.inf

    def should_heat(self, temperature_c: float, now_s: float) -> bool:
        if plausible(temperature_c) >= self._limit_c:
            raise RigError(FAIL_SAFES["hot"])
        if self.target_c is None:
            return False
        elapsed_s, self._asked_at_s = min(now_s - self._asked_at_s, 1.0), now_s
        error = (self.target_c - temperature_c) / _BAND_K
        power = error + self._integral
        if 0 < power < 1:
            self._integral += error * elapsed_s / _INTEGRAL_S
        if power < 0.9 or temperature_c >= self._rose_to_c + _RISE_K:
            self._rose_to_c, self._rose_at_s = temperature_c, now_s
        # A sensor that has come off the plate gives plausible readings, and would keep the heater on for ever.
        if now_s - self._rose_at_s > _NO_RISE_S:
            raise RigError(FAIL_SAFES["norise"])
        # The line is only on or off, so the power becomes the share of calls for which it is on.
        whole, self._owed = divmod(self._owed + min(max(power, 0.0), 1.0), 1.0)
        return whole > 0
