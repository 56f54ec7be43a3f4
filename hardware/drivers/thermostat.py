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


def plausible(temperature_c: float) -> float:
    if not _PLAUSIBLE_C[0] < temperature_c < _PLAUSIBLE_C[1]:
        raise RigError(FAIL_SAFES["sensor"])
    return temperature_c


class Thermostat:
    def __init__(self, limit_c: float) -> None:
        self._limit_c = limit_c
        self.set(None)

    def set(self, target_c: float | None) -> None:
        self.target_c, self._rose_to_c, self._rose_at_s = target_c, -math.inf, 0.0

    def should_heat(self, temperature_c: float, now_s: float) -> bool:
        if plausible(temperature_c) >= self._limit_c:
            raise RigError(FAIL_SAFES["hot"])
        if self.target_c is None or temperature_c >= self.target_c:
            self._rose_to_c = -math.inf
            return False
        if temperature_c >= self._rose_to_c + _RISE_K:
            self._rose_to_c, self._rose_at_s = temperature_c, now_s
        # A sensor that has come off the plate reads well, and would keep the heater on for ever.
        if now_s - self._rose_at_s > _NO_RISE_S:
            raise RigError(FAIL_SAFES["norise"])
        return True
