"""The lamp, heater and stepper, which the Arduino and NI rigs have in common."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from hardware.drivers.base import L, PointDriver
from hardware.profiles.format import BenchProfile
from hardware.rig import Capability, Observer, Point, Reading, RigError, RigInfo
from hardware.sweeping import check_polarity

B = TypeVar("B", bound=BenchProfile)
_HEADROOM_K = 5.0


class BenchDriver(PointDriver[B, L]):
    """A rig that may also have a lamp, a heater and a stepper. Zero angle is where the holder first stood."""

    _STEPS_AT_ONCE = 100

    def __init__(self, profile: B, link: L) -> None:
        super().__init__(profile, link)
        self._lamp_w_m2 = 0.0
        self._position = 0
        self._position_is_sure = True

    @abstractmethod
    def _set_lamp(self, drive: float) -> None: ...

    @abstractmethod
    def _set_heater(self, temperature_c: float | None) -> None: ...

    @abstractmethod
    def _step(self, steps: int) -> None: ...

    @abstractmethod
    def _senses_irradiance(self) -> bool: ...

    def close(self) -> None:
        with self._lock:
            try:
                with suppress(RigError):
                    if self._connected and self._position:
                        self.make_safe()
                        self.set_angle(0)
            finally:
                super().close()

    def read(self) -> Reading:
        with self._hardware():
            reading = self._read()
            if (
                Capability.MANUAL_LOAD in self.info.capabilities
            ):  # With no sweep to notice reversed leads, each reading must.
                check_polarity((reading.voltage or 0.0, reading.current or 0.0), self.noise_floor)
            return reading

    def set_irradiance(self, irradiance_w_m2: float) -> None:
        self._require(Capability.LAMP)
        if irradiance_w_m2 != 0:
            self._check_range("irradiance", irradiance_w_m2, self.info.irradiance_range_w_m2, " W/m²")
        with self._hardware():
            changed = irradiance_w_m2 != self._lamp_w_m2
            self._set_lamp(self.profile.lamp.drive(irradiance_w_m2))
            self._lamp_w_m2 = irradiance_w_m2
        if changed:
            self.wait(self.profile.lamp.settle_s)

    def set_temperature(self, temperature_c: float | None) -> None:
        self._require(Capability.HEATER)
        if temperature_c is not None:
            self._check_range("temperature", temperature_c, self.info.temperature_range_c, " °C")
        with self._hardware():
            self._set_heater(temperature_c)

    def set_angle(self, angle_deg: float) -> None:
        self._require(Capability.TILT)
        self._check_range("angle", angle_deg, self.info.angle_range_deg, "°")
        goal = math.trunc(angle_deg * self.profile.stepper.steps_per_turn / 360)
        while steps := max(-self._STEPS_AT_ONCE, min(self._STEPS_AT_ONCE, goal - self._position)):
            with self._hardware():
                was_sure, self._position_is_sure = self._position_is_sure, False
                self._step(steps)
                self._position, self._position_is_sure = self._position + steps, was_sure

    def _check_range(self, noun: str, value: float, allowed: tuple[float, float] | None, unit: str) -> None:
        if allowed and not allowed[0] <= value <= allowed[1]:
            raise RigError(
                f"{self.info.name} cannot set the {noun} to {value:g}{unit}. "
                f"Choose from {allowed[0]:g} to {allowed[1]:g}{unit}."
            )

    def _described(self, capabilities: set[Capability], details: Mapping[str, str]) -> RigInfo:
        hottest, tilt = self.profile.limits.max_temperature_c - _HEADROOM_K, self.profile.stepper.max_angle_deg
        tracer = "mosfet" if Capability.SWEEP in capabilities else "resistor-box"
        return replace(
            super()._described(capabilities, {**details, "tracer": tracer} if capabilities else details),
            irradiance_range_w_m2=self.profile.lamp.range_w_m2 if Capability.LAMP in capabilities else None,
            temperature_range_c=(20.0, hottest) if Capability.HEATER in capabilities else None,
            angle_range_deg=(-tilt, tilt) if Capability.TILT in capabilities else None,
        )

    def _as_set(self) -> Reading:
        """The irradiance and angle that were last set, for a rig with no sensor for them."""
        can = self.info.capabilities
        return Reading(
            irradiance_w_m2=self._lamp_w_m2 if Capability.LAMP in can else None,
            angle_deg=self._position * 360 / self.profile.stepper.steps_per_turn if Capability.TILT in can else None,
        )

    def _trace(self, points: int, dark: bool, observer: Observer) -> tuple[list[Point], list[str]]:
        taken, warnings = super()._trace(points, dark, observer)
        if self._lamp_w_m2 and not (self.profile.lamp.measured or self._senses_irradiance()):
            warnings.append("The irradiance is nominal: the lamp's table in this rig's profile was not measured.")
        if not self._position_is_sure:
            warnings.append("A fault interrupted the stepper, so the angle may be wrong. Check it with a protractor.")
        return taken, warnings
