"""An Arduino Uno, Nano or Mega that runs ivlab's sketch."""

import time
from dataclasses import replace

from hardware.drivers.accessories import BenchDriver
from hardware.drivers.arduino_protocol import PARTS, PROTOCOL_VERSION, Request, Sketch
from hardware.drivers.thermostat import FAIL_SAFES
from hardware.links.link import garbled
from hardware.links.serial_line import Port
from hardware.profiles.format import ArduinoProfile
from hardware.rig import Capability, Point, Reading, RigError, RigInfo

_FULL_SCALE = 4095
_NO_READING = -32768
_SHUNT_V, _BUS_V, _BUS_MAX_V = 10e-6, 4e-3, 26.0
_ADS_RANGES_V = {1: 4.096, 2: 2.048, 3: 1.024}
_THERMISTOR_COUNTS = 16 * 1024
_LUX_PER_COUNT = 0.0042 * (800 / 25) * (2 / 0.125)
_SETTLE_MS = {"dac": 5, "pwm": 50, "manual": 0}
_SHUNT_CLIPPED, _CELL_CLIPPED = 1, 2
_POINTS_AHEAD = 16  # Half a second of work: enough to bridge a slow network, and all that goes on if it fails.


class ArduinoRig(BenchDriver[ArduinoProfile, Port]):
    def __init__(self, profile: ArduinoProfile, link: Port) -> None:
        super().__init__(profile, link)
        self._sketch = Sketch(link, profile.name, profile.timeout_s)
        self._parts: frozenset[str] = frozenset()
        self._load, self._voltmeter, self._thermometer = "manual", "ina219", "none"
        self._range = max(_ADS_RANGES_V)
        self._last_load = self._load_request(None, dark=False)

    @property
    def noise_floor(self) -> Point:
        wiring = self.profile.wiring
        volts = 0.3e-3 * wiring.voltage_divider if self._voltmeter == "ads1115" else 2 * _BUS_V
        return volts, 3 * _SHUNT_V / wiring.shunt_ohm

    def _connect(self) -> RigInfo:
        self._parts, self._lamp_w_m2 = self._sketch.open(), 0.0
        if "ina219" not in self._parts:
            raise RigError(f"{self.profile.name} finds no INA219. Check its SDA, SCL and supply wires, and try again.")
        loads = {"dac": {"load", "dac"}, "pwm": {"load"}, "manual": set()}
        self._load = self._choose("load", loads)
        self._voltmeter = self._choose("voltage_sensor", {"ads1115": {"ads1115"}, "ina219": set()})
        thermometers = {"ds18b20": {"ds18b20"}, "thermistor": {"thermistor"}, "none": set()}
        self._thermometer = self._choose("temperature_sensor", thermometers)
        if self._thermometer != "none":
            self._arm_guard()
        has = {
            Capability.SWEEP: self._load != "manual",
            Capability.MANUAL_LOAD: self._load == "manual",
            Capability.DARK_SWEEP: self._load != "manual" and "bias" in self._parts,
            Capability.LAMP: "lamp" in self._parts,
            Capability.HEATER: "heater" in self._parts and self._thermometer != "none",
            Capability.TILT: "stepper" in self._parts,
            Capability.SENSORS: self._thermometer != "none" or "veml7700" in self._parts,
        }
        details = {
            "port": self.address,
            "protocol": str(PROTOCOL_VERSION),
            "parts": ", ".join(part for part in PARTS if part in self._parts),
            "load": self._load,
        }
        if self._voltmeter == "ina219":  # It reads the voltage at its own end of the current leads.
            details["wiring"] = "two-wire"
        return self._described({capability for capability, present in has.items() if present}, details)

    def _choose(self, key: str, needs: dict[str, set[str]]) -> str:
        """The option that the profile asks for or, for `auto`, the first one whose parts the board has."""
        asked = getattr(self.profile.wiring, key)
        if asked == "auto":
            return next(choice for choice, parts in needs.items() if parts <= self._parts)
        if missing := needs[asked] - self._parts:
            raise RigError(
                f'The profile has wiring.{key} = "{asked}", but the board finds no {" or ".join(sorted(missing))}. '
                "Check the wiring, or change the profile."
            )
        return asked

    def _arm_guard(self) -> None:
        limit = self._in_sensor_units(self.profile.limits.max_temperature_c)
        (accepted,) = self._sketch.ask("GUARD", 1 if self._thermometer == "thermistor" else 2, limit, results=1)
        if accepted < limit:
            raise RigError(
                "With this thermistor the sketch's own ceiling lies below limits.max_temperature_c. "
                "Lower that limit, or fit a smaller fixed resistor."
            )
        deadline = time.monotonic() + 2 + self.profile.timeout_s
        while "ds18b20" in self._parts and self._sketch.ask("SENSE", results=3)[1] == _NO_READING:
            if time.monotonic() > deadline:
                if self._thermometer != "ds18b20":  # It only reads the air, and guards nothing.
                    return
                raise RigError("The DS18B20 gives no valid reading. Check its supply wire and its 4.7 kΩ pull-up.")
            time.sleep(0.1)

    def _in_sensor_units(self, temperature_c: float) -> int:
        if self._thermometer == "ds18b20":
            return round(16 * temperature_c)
        return round(self.profile.thermistor.share(temperature_c) * _THERMISTOR_COUNTS - 8)

    def _switch_off(self) -> None:
        self._lamp_w_m2 = 0.0
        self._sketch.ask("SAFE")

    def _tend(self) -> None:
        self._sketch.keep_alive()

    def _set_lamp(self, drive: float) -> None:
        self._sketch.ask("LAMP", round(drive * _FULL_SCALE))

    def _set_heater(self, temperature_c: float | None) -> None:
        self._sketch.ask("HEAT", *([] if temperature_c is None else [self._in_sensor_units(temperature_c)]))

    def _step(self, steps: int) -> None:
        self._sketch.ask("STEP", steps, busy_s=0.006 * abs(steps))

    def _senses_irradiance(self) -> bool:
        return "veml7700" in self._parts and self.profile.wiring.lux_per_w_m2 is not None

    def _load_request(self, drive: float | None, dark: bool) -> Request:
        if drive is None:
            return "LOAD", 0, 0, 0
        return "LOAD", 1 if self._load == "dac" else 2, round(self.profile.load.command(drive) * _FULL_SCALE), int(dark)

    def _measure_request(self) -> tuple[str, int, int, int]:
        settle_ms = _SETTLE_MS[self._load] if self.profile.load.settle_ms is None else self.profile.load.settle_ms
        return "MEAS", self._range, self.profile.wiring.samples, settle_ms

    def _announce(self, drives: list[float | None], *, dark: bool) -> None:
        points = ((self._load_request(drive, dark), self._measure_request()) for drive in drives[:_POINTS_AHEAD])
        self._sketch.send_ahead([request for point in points for request in point])

    def _set_load(self, drive: float | None, *, dark: bool = False) -> None:
        self._last_load = self._load_request(drive, dark)
        self._sketch.ask(*self._last_load)

    def _convert(self) -> tuple[float, float, float, int]:
        """Volts across the shunt, on the bus and at the ADS1115, and the flags of what clipped."""
        _, _, samples, settle_ms = request = self._measure_request()
        shunt, bus, cell, clipped = self._sketch.ask(*request, results=4, busy_s=(settle_ms + 15 * samples) / 1000)
        cell_v = cell / samples * _ADS_RANGES_V[self._range] / 32768
        return shunt / samples * _SHUNT_V, bus / samples * _BUS_V, cell_v, clipped

    def _sample(self) -> Point:
        wiring, precise = self.profile.wiring, self._voltmeter == "ads1115"
        shunt_v, bus_v, cell_v, clipped = self._convert()
        while precise and clipped & _CELL_CLIPPED and self._range - 1 in _ADS_RANGES_V:
            self._range -= 1
            if self._sketch.cancel_ahead():  # The board has gone on to later points.
                self._sketch.ask(*self._last_load)
            shunt_v, bus_v, cell_v, clipped = self._convert()
        if clipped & _SHUNT_CLIPPED:
            raise RigError(
                f"The current sensor is saturated at {0.32 / wiring.shunt_ohm:.3g} A. "
                "Use less light, or fit a smaller shunt and change wiring.shunt_ohm."
            )
        if clipped & _CELL_CLIPPED if precise else bus_v > _BUS_MAX_V:
            top = _ADS_RANGES_V[self._range] * wiring.voltage_divider if precise else _BUS_MAX_V
            raise RigError(f"The voltage sensor is saturated at {top:.3g} V. Disconnect this device: it is too large.")
        if abs(cell_v) < 0.8 * _ADS_RANGES_V.get(self._range + 1, 0):
            self._range += 1
        # The INA219 takes its bus voltage on the load's side of the shunt.
        return cell_v * wiring.voltage_divider if precise else bus_v + shunt_v, shunt_v / wiring.shunt_ohm

    def _read(self) -> Reading:
        self._sketch.send_ahead([("SENSE",), self._measure_request()])
        thermistor, ds18b20, light = self._sketch.ask("SENSE", results=3)
        voltage, current = self._calibrated(self._sample())
        reading = replace(self._as_set(), voltage=voltage, current=current)
        if {"thermistor": thermistor, "ds18b20": ds18b20}.get(self._thermometer) == _NO_READING:
            raise RigError(FAIL_SAFES["sensor"])
        if thermistor != _NO_READING:
            share = (thermistor + 8) / _THERMISTOR_COUNTS  # Each of the 16 conversions rounds down.
            if not 0.01 < share < 0.99:  # The sketch itself never reports these.
                raise garbled(self.profile.name)
            reading = replace(reading, thermistor_ohm=self.profile.thermistor.ohm(share))
            if self._thermometer == "thermistor":
                reading = replace(reading, temperature_c=self.profile.thermistor.temperature_c(share))
        if self._thermometer == "ds18b20":
            reading = replace(reading, temperature_c=ds18b20 / 16)
        elif self._thermometer == "thermistor" and ds18b20 != _NO_READING:
            reading = replace(reading, ambient_c=ds18b20 / 16)
        lux = light * _LUX_PER_COUNT if 0 <= light < 0xFFFF else None
        if "veml7700" in self._parts and (lux_per_w_m2 := self.profile.wiring.lux_per_w_m2):
            reading = replace(reading, irradiance_w_m2=None if lux is None else lux / lux_per_w_m2)
        return replace(reading, illuminance_lx=lux)
