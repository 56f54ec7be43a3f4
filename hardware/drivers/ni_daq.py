"""A bench on an NI data-acquisition device: analog outputs for the load and lamp, digital lines for the rest."""

import math
import time
from contextlib import ExitStack, suppress
from dataclasses import replace

import numpy as np

from hardware.drivers.accessories import BenchDriver
from hardware.drivers.thermostat import Thermostat, plausible
from hardware.links.ni_device import NiDevice
from hardware.profiles.calibration import LARGEST_OFFSET_FLOORS
from hardware.profiles.format import NiProfile
from hardware.rig import Capability, Observer, Point, Reading, RigError, RigInfo
from hardware.sweeping import check_open_circuit
from solver.curve import Array
from solver.measurements import FlashTrace

_SETTLE_MS = 5
_STEP_S = 0.003
_CLIPPING_SHARE = 0.99
_ZERO_READINGS = 4


class NiRig(BenchDriver[NiProfile, NiDevice]):
    _keeps_outputs = True

    def __init__(self, profile: NiProfile, link: NiDevice) -> None:
        super().__init__(profile, link)
        self._inputs = profile.wiring.inputs()
        self._thermostat = Thermostat(profile.limits.max_temperature_c)
        self._zero_a: float | None = None  # what the current input last read with the load off

    @property
    def noise_floor(self) -> Point:
        return self._floor("voltage"), self._floor("current")

    def _floor(self, key: str) -> float:
        """One step of the converter on its real range, but no finer than noise and drift allow."""
        wired, real = self._inputs[key], self._link.ranges.get(key)
        return max(wired.range_v / 2500, real.step_v if real else 0.0) * wired.scale

    def _connect(self) -> RigInfo:
        wiring, self._zero_a = self.profile.wiring, None
        try:
            self._link.open()
        except RigError:
            with suppress(RigError):
                self._switch_off()
            raise
        self._switch_off()  # Outputs keep whatever the last program left on them.
        has = {
            Capability.SWEEP: wiring.load,
            Capability.MANUAL_LOAD: not wiring.load,
            Capability.DARK_SWEEP: wiring.load and wiring.lines.bias,
            Capability.LAMP: wiring.lamp,
            Capability.HEATER: wiring.lines.heater,
            Capability.TILT: wiring.lines.step,
            Capability.SENSORS: wiring.irradiance or wiring.temperature,
            Capability.FLASH: self.profile.flash,
        }
        details = {"address": self.address, "product": self._link.product}
        details["watchdog"] = "running" if self._link.watchdog.running else "none"
        info = self._described({capability for capability, present in has.items() if present}, details)
        return replace(info, simulated=self._link.simulated)

    def _switch_off(self) -> None:
        self._lamp_w_m2 = 0.0
        self._thermostat.set(None)
        with ExitStack() as each:  # The callbacks run in reverse order, and all run even if one fails.
            each.callback(self._link.set_output, "load", self.profile.load.command(0))
            each.callback(self._link.set_output, "lamp", 0.0)
            each.callback(self._link.set_lines, heater=False, bias=False, load=False, flash=False, step=False)

    def _tend(self) -> None:
        if "temperature" in self._inputs and (self._lamp_w_m2 or self._thermostat.target_c is not None):
            temperature_c = self._mean("temperature", self._link.acquire(self.profile.timeout_s))
            self._link.set_lines(heater=self._thermostat.should_heat(temperature_c, time.monotonic()))

    def _set_lamp(self, drive: float) -> None:
        self._link.set_output("lamp", drive)

    def _set_heater(self, temperature_c: float | None) -> None:
        self._thermostat.set(temperature_c)
        self._link.set_lines(heater=False)
        self._tend()

    def _step(self, steps: int) -> None:
        self._link.set_lines(direction=steps > 0)
        for _ in range(abs(steps)):
            self._link.set_lines(step=True)
            self._link.set_lines(step=False)
            time.sleep(_STEP_S)

    def _senses_irradiance(self) -> bool:
        return "irradiance" in self._inputs

    def _set_load(self, drive: float | None, *, dark: bool = False) -> None:
        self._link.set_output("load", self.profile.load.command(drive or 0.0))
        self._link.set_lines(load=drive is not None, bias=dark and drive is not None)
        settle_ms = self.profile.load.settle_ms
        time.sleep((_SETTLE_MS if settle_ms is None else settle_ms) / 1000)

    def _scaled(self, key: str, volts: Array) -> Array:
        return (volts - self._inputs[key].zero_v) * self._inputs[key].scale

    def _mean(self, key: str, volts: dict[str, Array]) -> float:
        return float(self._scaled(key, volts[key]).mean())

    def _clipped(self, key: str, volts: dict[str, Array]) -> np.ndarray:
        return np.abs(volts[key]) >= _CLIPPING_SHARE * self._link.ranges[key].top_v

    def _saturated(self, key: str) -> RigError:
        return RigError(
            f"The {key} input, {self._inputs[key].channel}, is saturated at {self._link.ranges[key].top_v:g} V. "
            f"Check that it is connected, then raise wiring.{key}.range_v or use less light."
        )

    def _point(self, volts: dict[str, Array]) -> Point:
        for key in ("voltage", "current"):
            if self._clipped(key, volts).any():
                raise self._saturated(key)
        return self._mean("voltage", volts), self._mean("current", volts)

    def _sample(self) -> Point:
        return self._point(self._link.acquire(self.profile.timeout_s))

    def _calibrated(self, raw: Point) -> Point:
        voltage, current = super()._calibrated(raw)
        return voltage, current if self._zero_a is None else (raw[1] - self._zero_a) * self.calibration.current.gain

    def _trace(self, points: int, dark: bool, observer: Observer) -> tuple[list[Point], list[str]]:
        with self._hardware():
            self._zero_a = self._current_zero()
        taken, warnings = super()._trace(points, dark, observer)
        return taken, warnings + self._input_warnings(*np.abs(taken).max(axis=0))

    def _current_zero(self) -> float | None:
        """The current input's offset, which is its reading with the load off. `None` if a real current flows."""
        self._set_load(None)
        voltage, zero = np.mean([self._sample() for _ in range(_ZERO_READINGS)], axis=0)
        floor_v, floor_a = self.noise_floor
        # A reversed device drives a current through the load's protection diode.
        if abs(zero) > LARGEST_OFFSET_FLOORS * floor_a or voltage < -10 * floor_v:
            return None
        if not self.profile.wiring.lines.load and self.profile.load.mode == "voltage":
            # With no switch, the load is idle only if Voc is below its range. If so, a small drive changes nothing.
            self._set_load(0.02)
            if self._sample()[1] - zero > floor_a:
                return None
        return float(zero)

    def _input_warnings(self, top_v: float, top_a: float) -> list[str]:
        warnings = [
            f"The {key} input has steps of {step / top:.0%} of the largest {key}. Use more light, terminal = "
            f'"diff", a smaller wiring.{key}.range_v, or for the current a larger shunt.'
            for key, top in (("voltage", top_v), ("current", top_a))
            if (step := self._link.ranges[key].step_v * self._inputs[key].scale) > 0.03 * top
        ]
        # The voltage's own offset cannot be seen while the device is connected. It is much like the current input's.
        offset_v = abs(self._zero_a or 0.0) / self._inputs["current"].scale
        share = offset_v * self._inputs["voltage"].scale / top_v
        if share > 0.005 and not self.calibration.voltage.offset:
            warnings.append(
                f"The inputs have an offset of {1000 * offset_v:.1f} mV. The current is corrected for it, but the "
                f"voltage may be off by {share:.1%}. Calibrate the voltage's zero on the rig page."
            )
        return warnings

    def _read(self) -> Reading:
        volts = self._link.acquire(self.profile.timeout_s)
        voltage, current = self._calibrated(self._point(volts))
        reading = replace(self._as_set(), voltage=voltage, current=current)
        if "irradiance" in volts:
            clipped = self._clipped("irradiance", volts).any()
            reading = replace(reading, irradiance_w_m2=None if clipped else self._mean("irradiance", volts))
        if "temperature" in volts:
            reading = replace(reading, temperature_c=plausible(self._mean("temperature", volts)))
        return reading

    def flash(self, load_ohm: float) -> FlashTrace:
        """`load_ohm` is the resistor that the student has connected."""
        self._require(Capability.FLASH)
        if not 0 < load_ohm < math.inf:
            raise RigError(f"The load is {load_ohm:g} Ω. Give the resistor's value, which is above zero.")
        with self._hardware():
            assert self.profile.flash is not None
            # While the flash is awaited, the thermostat cannot run and the rig cannot be closed.
            self._link.set_lines(heater=False)
            self._set_lamp(0.0)
            self._lamp_w_m2 = 0.0
            before = self._read()
            time_s, volts, delays_s = self._link.capture(self.profile.flash)
            return self._flash_trace(time_s, volts, delays_s, load_ohm, before)

    def _flash_trace(
        self, time_s: Array, volts: dict[str, Array], delays_s: Array, load_ohm: float, before: Reading
    ) -> FlashTrace:
        clipped = {key: self._clipped(key, volts) for key in volts}
        # The inputs are converted one after another, and are interpolated to common instants.
        # That uses the sample before, so a clipped sample also spoils the next.
        spoilt = np.logical_or.reduce(list(clipped.values()))
        keep = np.flatnonzero(~(spoilt[1:] | spoilt[:-1])) + 1
        if keep.size < time_s.size / 4:
            raise self._saturated(max(clipped, key=lambda key: clipped[key].sum()))
        light, voltage, current = (
            np.interp(time_s[keep], time_s + delay, self._scaled(key, volts[key]))
            for key, delay in zip(volts, delays_s, strict=True)
        )
        voltage, current = np.array([self._calibrated(point) for point in zip(voltage, current, strict=True)]).T
        peak = int(np.abs(voltage).argmax())
        check_open_circuit((voltage[peak], current[peak]), self.noise_floor)
        self._within_limits((voltage.max(), 0.0))
        warnings = [f"{spoilt.sum()} samples saturated an input and were left out."] if spoilt.any() else []
        if abs(before.current or 0.0) > 0.02 * current.max():
            warnings.append(
                f"Before the flash the rig read {before.current:.2g} A. Darken the room, or else calibrate the "
                "current's zero on the rig page."
            )
        return FlashTrace(
            time_s[keep],
            voltage,
            current,
            light,
            load_ohm=load_ohm,
            source=self.info.name,
            conditions=self._conditions(before, None),
            labels={"rig": self.info.name},
            warnings=tuple(warnings),
        )
