"""The simulated bench behind the `Rig` protocol."""

import math
import time
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from hardware.request import TRACER_TITLES, MeasurementRequest
from hardware.rig import Capability, Observer, Point, Reading, RigError, RigInfo, SweepStopped
from hardware.sensor_log import log_labels
from hardware.simulator.device_type import DeviceType
from hardware.simulator.devices import device
from hardware.simulator.pair import Pair, Trial
from hardware.simulator.specimen import HiddenFault, Seed, Specimen, random_stream
from hardware.simulator.surroundings import LUX_PER_W_M2, THERMISTOR, Heater, Lamp, floodlight_w_m2
from hardware.simulator.tracers import TRACERS, Circuit, Meter, Source, spread_along
from solver.curve import MIN_POINTS, Array, Conditions, Curve
from solver.flash import FlashModel, simulate_flash
from solver.measurements import FlashTrace
from solver.single_diode import KeyPoints, SingleDiode
from solver.thermistor import SteinhartHart

IRRADIANCE_RANGE_W_M2 = (5.0, 1200.0)
ANGLE_RANGE_DEG = (0.0, 85.0)
LEAD_OHM = 0.08
STRAY_LIGHT_W_M2 = 12.0
_BY_HAND_S = 12.0
_CONTACT_S = 10.0
_OSCILLOSCOPE = Meter(12, 2e-4)


class SimulatedRig:
    """A device under a lamp, on a heater and a tilt stage.

    `seed` picks the specimen (`None` is the nominal one), and `seed` and `run` together pick the noise. The bench
    has its own clock, so nothing takes time, unless `speed` ties that clock to the real one. A `realistic` specimen
    has two diodes and a distributed resistance; otherwise it is a single diode.
    """

    def __init__(
        self, device: DeviceType, *, seed: Seed = 0, run: int = 0, speed: float | None = None, realistic: bool = False
    ) -> None:
        self._specimen = Specimen.of(device, seed, realistic)
        self.device = self._specimen.device
        self.pair = Pair.of(self._specimen, seed) if device.is_pair else None
        self._trial = Trial()
        self._random = random_stream(seed, device.id, "noise", run)
        self._speed = speed
        self._lamp, self._heater = Lamp(self._random), Heater(_CONTACT_S if realistic else 0.0)
        self._setup = MeasurementRequest()
        self._angle_deg = 0.0
        self._load_ohm: float | None = None
        self._is_open = False

    @property
    def info(self) -> RigInfo:
        return RigInfo(
            name="Simulated bench",
            capabilities=frozenset(Capability) - ({Capability.FLASH} if self.device.hides_fault else set()),
            simulated=True,
            irradiance_range_w_m2=IRRADIANCE_RANGE_W_M2,
            temperature_range_c=self.device.temperature_range_c,
            angle_range_deg=ANGLE_RANGE_DEG,
            details={
                "device": self.device.id,
                "tracer": self._setup.tracer or "source-meter",
                "wiring": "two-wire" if self._setup.four_wire is False else "four-wire",
            },
            device=Conditions(area_cm2=self.device.area_cm2, cells_in_series=self.device.model.cells_in_series),
        )

    @property
    def hidden_fault(self) -> HiddenFault | None:
        return self._specimen.hidden_fault

    def true_model(self, irradiance_w_m2: float = 1000.0, temperature_c: float = 25.0) -> SingleDiode:
        """The specimen at its terminals, with a hidden bad contact or shunt, but with no shade and no wiring.

        A realistic specimen is no single diode, but has this Rs and, in full sun, this Isc, Voc and nearly this Pmp.
        """
        return self._specimen.diode(irradiance_w_m2, temperature_c)

    def true_key_points(self, irradiance_w_m2: float = 1000.0, temperature_c: float = 25.0) -> KeyPoints:
        """The specimen's exact key points, with any hidden fault but without the wiring."""
        return self._specimen.circuit(irradiance_w_m2, temperature_c).key_points()

    def open(self) -> None:
        self.make_safe()
        self._is_open = True

    def close(self) -> None:
        self.make_safe()
        self._is_open = False

    def make_safe(self) -> None:
        self._lamp.set(0.0)
        self._heater.target_c = None
        self._load_ohm = None

    def set_irradiance(self, irradiance_w_m2: float) -> None:
        self._require_open()
        if irradiance_w_m2 != 0:
            _require_within("irradiance", irradiance_w_m2, IRRADIANCE_RANGE_W_M2, " W/m²")
        self._lamp.set(irradiance_w_m2)

    def move_lamp(self, distance_cm: float) -> None:
        """Light the device with a floodlight from this distance."""
        self.set_irradiance(floodlight_w_m2(distance_cm))

    def set_temperature(self, temperature_c: float | None) -> None:
        self._require_open()
        if temperature_c is not None:
            _require_within("temperature", temperature_c, self.device.temperature_range_c, " °C")
        self._heater.target_c = temperature_c

    def set_angle(self, angle_deg: float) -> None:
        self._require_open()
        _require_within("angle", angle_deg, ANGLE_RANGE_DEG, "°")
        self._angle_deg = angle_deg

    def set_up(self, request: MeasurementRequest) -> None:
        if self.pair:
            self._trial = self.pair.trial(request.method, self._random)
        elif request.connection or request.method:
            raise RigError(f"A connection or a method needs cell-pair or panel-pair, not {self.device.id}.")
        self._setup, self._load_ohm = request, None

    def set_load(self, load_ohm: float | None) -> None:
        """Plug in a resistor, which takes a moment. `None` is open circuit."""
        if load_ohm is not None and not load_ohm >= 0:
            raise RigError(f"A load of {load_ohm:g} Ω is not possible. Give zero or more.")
        self._load_ohm = load_ohm
        self._advance(_BY_HAND_S)

    def wait(self, seconds: float) -> None:
        self._require_open()
        self._advance(seconds)
        self._pace(seconds)

    def read(self) -> Reading:
        self._require_open()
        noise = self._random.standard_normal(2)
        temperature = self._heater.temperature_c + 0.01 * float(noise[0])
        voltage, current = self._operating_point()
        return Reading(
            voltage=voltage,
            current=current,
            irradiance_w_m2=self._lamp.irradiance_w_m2 * (1 + 5e-5 * float(noise[1])),
            temperature_c=temperature,
            ambient_c=self._ambient_c(),
            illuminance_lx=self._lux(),
            thermistor_ohm=SteinhartHart(*THERMISTOR).resistance(temperature),
            angle_deg=self._angle_deg,
        )

    def sweep(self, *, points: int | None = None, dark: bool = False, observer: Observer | None = None) -> Curve:
        """Trace a curve with the chosen tracer. `points` defaults to that tracer's usual number."""
        self._require_open()
        name = self._setup.tracer or "source-meter"
        count = TRACERS[name].points if points is None else points
        if count < MIN_POINTS:
            raise RigError(f"A sweep needs at least {MIN_POINTS} points, not {count}.")
        if dark and name != "source-meter":
            raise RigError(f"A {TRACER_TITLES[name]} cannot drive a current into a dark device. Use the source meter.")
        if dark:
            self._lamp.set(0.0)
        elif self._light_on_device() <= 0:
            self.make_safe()
            raise RigError("The device gives no current, as there is no light on it. Switch the lamp on.")
        before = self._state()
        labels = log_labels(self._log(count)) if name == "resistor-box" else {}
        voltage, current = self._dark_sweep(count) if dark else self._light_sweep(count)
        self._report(list(zip(voltage.tolist(), current.tolist(), strict=True)), observer)
        light, temperature = np.mean([before, self._state()], axis=0).tolist()
        return Curve(
            voltage,
            current,
            kind="dark" if dark else "light",
            source=self.info.name,
            conditions=self._conditions(light, temperature),
            labels=labels,
        )

    def flash(self, load_ohm: float) -> FlashTrace:
        self._require_open()
        if not 0 < load_ohm < math.inf:
            raise RigError(f"A flash cannot be fired into {load_ohm:g} Ω. Give a load above zero.")
        if self.device.hides_fault or self._setup.fault == "shade":
            raise RigError("The simulator fires no flash at a shaded or a mystery module. Trace an I-V curve instead.")
        temperature = self._heater.device_c
        light = 1000 * self.device.angle_response(self._angle_deg)
        diode = self._specimen.diode(light, temperature, self._setup.fault, self._sensed_ohm())
        true = simulate_flash(FlashModel.of(diode, capacitance=self.device.capacitance), load_ohm)
        voltage, current, irradiance = (
            _OSCILLOSCOPE.read(channel, np.abs(channel).max(), self._random)
            for channel in (true.voltage, true.current, true.irradiance_w_m2)
        )
        self._advance(5.0)
        return replace(
            true,
            voltage=voltage,
            current=current,
            irradiance_w_m2=irradiance,
            source=self.info.name,
            conditions=self._conditions(None, temperature),
        )

    def _require_open(self) -> None:
        if not self._is_open:
            raise RigError("The simulated bench is not open. Connect to it first.")

    def _advance(self, seconds: float) -> None:
        self._heater.advance(seconds, self._lamp.irradiance_w_m2)
        self._lamp.advance(seconds)

    def _pace(self, seconds: float) -> None:
        if self._speed is not None:
            time.sleep(seconds / self._speed)

    def _state(self) -> tuple[float, float]:
        return self._lamp.irradiance_w_m2, self._heater.temperature_c

    def _conditions(self, light: float | None, temperature: float) -> Conditions:
        return replace(
            self.info.device,
            irradiance_w_m2=None if light is None else float(f"{light:.4g}"),
            temperature_c=round(temperature, 2),
            angle_deg=self._angle_deg,
        )

    def _light_on_device(self) -> float:
        beam = self._lamp.irradiance_w_m2 * self.device.angle_response(self._angle_deg)
        return beam + (STRAY_LIGHT_W_M2 if self._setup.stray_light else 0.0)

    def _lux(self) -> float:
        """The lux meter faces the lamp, and unlike the lamp's own sensor it sees the room light too."""
        return LUX_PER_W_M2 * (self._lamp.irradiance_w_m2 + (STRAY_LIGHT_W_M2 if self._setup.stray_light else 0.0))

    def _ambient_c(self) -> float:
        return self._heater.ambient_c(self._light_on_device())

    def _sensed_ohm(self) -> float:
        """The resistance between the device and the voltmeter, which adds to the measured Rs."""
        return self._setup.added_resistance_ohm + (LEAD_OHM if self._setup.four_wire is False else 0.0)

    def _circuit(self) -> Circuit:
        light, temperature = self._light_on_device(), self._heater.device_c
        if self.pair and (self._setup.connection or self._setup.method):
            connection = self._setup.connection or "A alone"
            return self.pair.circuit(connection, self._trial, light, temperature, self._sensed_ohm())
        return self._specimen.circuit(light, temperature, self._setup.fault, self._sensed_ohm())

    def _source(self) -> Source:
        diode = self._specimen.diode(self._light_on_device(), self._heater.device_c, self._setup.fault)
        leads = 0.0 if self._setup.four_wire is False else LEAD_OHM
        return Source(self._circuit(), leads, partial(self._specimen.capacitance_along, diode, self._sensed_ohm()))

    def _log(self, points: int) -> list[Reading]:
        """What the sensors are about to read at each resistor of the box. A copy runs ahead, so no time passes."""
        ahead, readings = copy(self), []
        ahead._lamp, ahead._heater = copy(self._lamp), copy(self._heater)
        for _ in range(points):
            ahead._advance(_BY_HAND_S)
            device_c, air_c = ahead._heater.temperature_c, ahead._ambient_c()
            readings.append(Reading(illuminance_lx=ahead._lux(), temperature_c=device_c, ambient_c=air_c))
        return readings

    def _operating_point(self) -> Point:
        voltage = current = 0.0
        if self._light_on_device() > 0 and self._load_ohm is None:
            voltage = float(self._circuit().voltage(0.0))
        elif self._light_on_device() > 0 and self._load_ohm is not None:
            source = self._source()
            voltage = float(source.voltage_into(self._load_ohm))
            current = float(source.circuit.current(voltage))
        multimeter = TRACERS["resistor-box"].voltmeter  # It picks a range for each reading.
        measured = multimeter.read(np.array([voltage, current]), np.array([voltage, current]), self._random)
        return float(measured[0]) if voltage else 0.0, float(measured[1]) if current else 0.0

    def _light_sweep(self, points: int) -> tuple[Array, Array]:
        tracer, source = TRACERS[self._setup.tracer or "source-meter"], self._source()
        plan = tracer.plan(source, points, self._random)
        self._advance(points * tracer.seconds_per_point)
        # Each point lies between the curve as the sweep began and the curve as it ended.
        late = np.linspace(0, 1, points)
        current = (1 - late) * source.circuit.current(plan.voltage) + late * self._circuit().current(plan.voltage)
        return (
            tracer.voltmeter.read(plan.voltage, source.voc, self._random),
            tracer.ammeter.read(current * plan.share, source.isc, self._random),
        )

    def _dark_sweep(self, points: int) -> tuple[Array, Array]:
        """From reverse bias to past the current of full sun, with the ammeter changing range on the way."""
        tracer, circuit = TRACERS["source-meter"], self._circuit()
        limit = 1.3 * self.device.model.reference.photocurrent
        top = float(circuit.voltage(-limit))
        fine = np.linspace(-0.1 * top, top, 400)
        voltage = spread_along(fine, circuit.current(fine), points)
        current = circuit.current(voltage)
        self._advance(points * tracer.seconds_per_point)
        return (
            tracer.voltmeter.read(voltage, top, self._random),
            tracer.ammeter.read(current, np.maximum(np.abs(current), 1e-4 * limit), self._random),
        )

    def _report(self, points: Sequence[Point], observer: Observer | None) -> None:
        observer = observer or Observer()
        for count, point in enumerate(points):
            if observer.should_stop():
                self.make_safe()
                raise SweepStopped(f"Stopped after {count} of {len(points)} points.", points[:count])
            if self._speed is not None:
                time.sleep(4.0 / len(points))  # Slow enough to watch, whatever the tracer.
            observer.on_point(*point, (count + 1) / len(points))


def simulated_rig(device_id: str = "c-Si", seed: Seed = 0, *, run: int = 0, realistic: bool = False) -> SimulatedRig:
    """Mount a device on the simulated bench. docs/simulator.md gives the models and their sources.

    Args:
        device_id: A key of `DEVICES` or `PAIRS`, or `cec:NAME`.
        seed: Picks the specimen; `None` is the nominal one.
        run: Picks the noise.
        realistic: Gives the device a second diode, a distributed resistance and, for a-Si, a collection that depends
            on the voltage. Otherwise it is a single diode.

    Returns:
        An open `SimulatedRig`, for `hardware.measuring.measure`.
    """
    rig = SimulatedRig(device(device_id), seed=seed, run=run, realistic=realistic)
    rig.open()
    return rig


def _require_within(what: str, value: float, limits: tuple[float, float], unit: str) -> None:
    if not limits[0] <= value <= limits[1]:
        raise RigError(
            f"The simulated bench cannot set the {what} to {value:g}{unit}. "
            f"Choose a value from {limits[0]:g} to {limits[1]:g}{unit}."
        )
