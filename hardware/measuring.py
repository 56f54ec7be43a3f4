"""Carry out a `MeasurementRequest` on any rig: set the conditions, let them settle, measure and record."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol, TypeVar, runtime_checkable

import numpy as np

from hardware.request import MeasurementRequest
from hardware.rig import Capability, Observer, Point, Reading, Rig, RigError, RigInfo
from hardware.sensor_log import log_labels
from hardware.settling import settle, wait_as_chosen
from solver.constants import STC_IRRADIANCE_W_M2, STC_TEMPERATURE_C
from solver.curve import Conditions, Curve, Recording
from solver.errors import DataError
from solver.keypoints import key_points
from solver.measurements import IscVocSeries, KeyPointTable, Measurement

_LIGHT_LEVELS = 12
_LAMP_STEP_CM = 10.0
_R = TypeVar("_R", bound=Recording)


@runtime_checkable
class Rewirable(Protocol):
    """A rig that does by itself what a student otherwise does by hand."""

    def set_up(self, request: MeasurementRequest) -> None:
        """Change the tracer, wiring, added resistor, fault and room light."""

    def set_load(self, load_ohm: float | None) -> None:
        """Connect a resistor for `read`. `None` is open circuit."""


@runtime_checkable
class MovableLamp(Protocol):
    def move_lamp(self, distance_cm: float) -> None:
        """Light the device from this distance."""


def measure(rig: Rig, request: MeasurementRequest, observer: Observer | None = None) -> Measurement:
    """One measurement on an open rig. The lamp and heater stay on for the next, unless it fails or is stopped.

    Args:
        rig: A simulated or real rig.
        request: What to measure, and the conditions in W/m², °C and degrees.
        observer: Follows the progress, and can stop the measurement.

    Returns:
        A `Curve`, or the other kind of measurement that the request asks for, in V and A, with its conditions.

    Raises:
        RigError: The rig cannot do this, failed or was stopped. Its `points` were measured before.
    """
    observer = observer or Observer()
    if refusal := why_not(rig.info, request):
        raise RigError(refusal)
    try:
        notes = prepare(rig, request, observer)
        before = rig.read()
        taken = _take(rig, request, observer)
        if notes:
            taken = replace(taken, labels={**taken.labels, "settled": "no"}, warnings=(*taken.warnings, *notes))
        return _recorded(taken, rig.info, request, before, rig.read())
    except BaseException:
        _leave_safe(rig)
        raise


def why_not(info: RigInfo, request: MeasurementRequest) -> str | None:
    """Why `measure` cannot do this on this rig, or `None` if it can."""
    can = info.capabilities
    if request.kind == "flash":
        return None if Capability.FLASH in can else f"{info.name} cannot record a flash. Use the simulator."
    if request.kind == "dark" and Capability.DARK_SWEEP not in can:
        return f"{info.name} cannot drive a current through a dark device. Use a source meter or the simulator."
    if request.kind != "dark" and Capability.SWEEP not in can:
        return f"{info.name} has no load of its own. Measure point by point on the rig page, changing the resistor."
    if request.kind == "isc-voc" and Capability.LAMP not in can:
        return f"{info.name} has no lamp. Record the light levels one by one, changing the light by hand."
    return None


def prepare(rig: Rig, request: MeasurementRequest, observer: Observer | None = None) -> tuple[str, ...]:
    """Set all that the rig can set, and wait for the temperature. Returns a warning if it has not settled."""
    info = rig.info
    if isinstance(rig, Rewirable):
        rig.set_up(request)
    if Capability.TILT in info.capabilities:
        rig.set_angle(request.angle_deg or 0.0)
    has_lamp = Capability.LAMP in info.capabilities
    light = 0.0 if request.kind in ("dark", "flash") else _brightest(info, request)
    if has_lamp:
        rig.set_irradiance(light)
    if Capability.HEATER not in info.capabilities:
        return ()
    target = STC_TEMPERATURE_C if info.simulated and request.temperature_c is None else request.temperature_c
    rig.set_temperature(target)
    if target is None:
        return ()
    notes = () if request.wait_s is None else wait_as_chosen(rig, request.wait_s, observer or Observer())
    if (request.wait_s is not None or settle(rig, target, observer)) and has_lamp:
        rig.set_irradiance(light)  # The lamp has drifted while we waited.
    return notes


def read_point(rig: Rig, load_ohm: float | None) -> Reading:
    """One point with a resistor as the load, on a rig that is prepared. `None` is open circuit."""
    if isinstance(rig, Rewirable):
        rig.set_load(load_ohm)
    reading = rig.read()
    if reading.voltage is None or reading.current is None:
        raise RigError(f"{rig.info.name} does not read single points. Let it sweep instead.")
    return reading


def read_light_level(rig: Rig, observer: Observer | None = None) -> Reading:
    """Sweep in the present light, and return a reading whose `voltage` is Voc and whose `current` is Isc."""
    quiet = Observer(should_stop=(observer or Observer()).should_stop)
    curve = rig.sweep(points=41, observer=quiet)
    try:
        found = key_points(curve)
    except DataError as error:
        raise RigError(f"Isc and Voc cannot be read at this light level. {error}") from None
    return replace(rig.read(), voltage=found.voc, current=found.isc)


def assemble(info: RigInfo, request: MeasurementRequest, readings: Sequence[Reading]) -> Measurement:
    """The curve of some `read_point` readings, or the Isc-Voc series of some from `read_light_level`."""
    voltage, current = np.array([r.voltage for r in readings]), np.array([r.current for r in readings])
    taken: Measurement
    if request.kind == "isc-voc":
        taken = IscVocSeries(current, voltage)
    else:
        taken = Curve(voltage, current, labels={"tracer": "resistor-box", "load": "by hand", **log_labels(readings)})
        request = request.changed(tracer="resistor-box")
    return _recorded(taken, info, request, readings[0], readings[-1])


def unfinished(info: RigInfo, request: MeasurementRequest, points: Sequence[Point]) -> Measurement:
    """What was measured before a fault or a stop, with the conditions that were asked for."""
    voltage, current = np.array(points, dtype=np.float64).reshape(-1, 2).T
    taken: Measurement = (
        IscVocSeries(current, voltage)
        if request.kind == "isc-voc"
        else Curve(voltage, current, kind="dark" if request.kind == "dark" else "light")
    )
    taken = _recorded(taken, info, request, Reading(), Reading())
    warning = f"This measurement was cut short after {len(points)} points."
    return replace(taken, name=f"{taken.name} (unfinished)", warnings=(warning,))


def _leave_safe(rig: Rig) -> None:
    try:
        rig.make_safe()
    except RigError:
        rig.close()  # The first fault is the one to report.


def _brightest(info: RigInfo, request: MeasurementRequest) -> float:
    most = info.irradiance_range_w_m2[1] if info.irradiance_range_w_m2 else STC_IRRADIANCE_W_M2
    return request.irradiance_w_m2 or min(STC_IRRADIANCE_W_M2, most)


def _take(rig: Rig, request: MeasurementRequest, observer: Observer) -> Measurement:
    if request.kind == "flash" and request.load_ohm is not None:
        return rig.flash(request.load_ohm)
    if request.kind == "isc-voc":
        return _isc_voc_series(rig, request, observer)
    if request.repeats:
        return _repeated(rig, request, observer)
    observer.on_status("Sweeping", 0.0)
    if request.points is None:
        return rig.sweep(dark=request.kind == "dark", observer=observer)
    return rig.sweep(points=request.points, dark=request.kind == "dark", observer=observer)


def _repeated(rig: Rig, request: MeasurementRequest, observer: Observer) -> KeyPointTable:
    """Isc, Voc and Pmp of each sweep, to the four digits of a meter."""
    found, sweeps = [], request.singly()
    for count, single in enumerate(sweeps):
        observer.on_status(f"Reading {count + 1} of {len(sweeps)}", count / len(sweeps))
        prepare(rig, single, observer)
        found.append(key_points(rig.sweep(points=41, observer=Observer(should_stop=observer.should_stop))))
    names = ("isc", "voc", "pmp")
    return KeyPointTable({name: np.array([float(f"{getattr(one, name):.4g}") for one in found]) for name in names})


def _isc_voc_series(rig: Rig, request: MeasurementRequest, observer: Observer) -> IscVocSeries:
    brightest = _brightest(rig.info, request)
    dimmest = max(brightest / 100, (rig.info.irradiance_range_w_m2 or (0.0, 0.0))[0])
    if dimmest > brightest / 1.5:
        raise RigError(f"An Isc-Voc series needs a range of light. Ask for at least {1.5 * dimmest:g} W/m².")
    levels = np.geomspace(brightest, dimmest, request.points or _LIGHT_LEVELS)
    distances: list[float] = []
    if request.lamp_distance_cm and isinstance(rig, MovableLamp):
        distances = [request.lamp_distance_cm + _LAMP_STEP_CM * step for step in range(levels.size)]
    isc: list[float] = []
    voc: list[float] = []
    for count, level in enumerate(levels):
        observer.on_status(f"Light level {count + 1} of {levels.size}", count / levels.size)
        if distances and isinstance(rig, MovableLamp):
            rig.move_lamp(distances[count])
        else:
            rig.set_irradiance(float(level))
        try:
            reading = read_light_level(rig, observer)
        except RigError as error:
            raise type(error)(str(error), list(zip(voc, isc, strict=True))) from None
        voc.append(reading.voltage or 0.0)
        isc.append(reading.current or 0.0)
        observer.on_point(voc[-1], isc[-1], (count + 1) / levels.size)
    labels = {"lamp_distances_cm": " ".join(f"{distance:g}" for distance in distances)} if distances else {}
    return IscVocSeries(np.array(isc), np.array(voc), labels=labels)


def _recorded(taken: _R, info: RigInfo, request: MeasurementRequest, before: Reading, after: Reading) -> _R:
    """The measurement with its name, conditions and set-up."""
    conditions, warnings = _conditions(info, request, before, after)
    merged = info.device.overridden_by(taken.conditions).overridden_by(conditions)
    return replace(
        taken,
        name=request.describe(),
        source=taken.source or info.name,
        conditions=merged,
        labels={**_labels(info, request, before, after), **taken.labels, **_chosen_labels(request)},
        warnings=(*taken.warnings, *warnings),
    )


def _conditions(
    info: RigInfo, request: MeasurementRequest, before: Reading, after: Reading
) -> tuple[Conditions, list[str]]:
    """What the sensors read. Where the rig cannot set a condition, the value that the student gave wins."""
    values: dict[str, float | None] = {}
    warnings = []
    for field, setter, noun, unit, slack in (
        ("irradiance_w_m2", Capability.LAMP, "irradiance", " W/m²", 0.1 * (request.irradiance_w_m2 or 0)),
        ("temperature_c", Capability.HEATER, "temperature", " °C", 2.0),
        ("angle_deg", Capability.TILT, "angle", "°", 2.0),
    ):
        if field == "irradiance_w_m2" and request.kind != "light":
            values[field] = 0.0 if request.kind == "dark" else None
            continue
        given, first, last = getattr(request, field), getattr(before, field), getattr(after, field)
        sensed = None if first is None or last is None else float(f"{(first + last) / 2:.4g}")
        by_hand = setter not in info.capabilities and given is not None
        values[field] = given if by_hand or sensed is None else sensed
        if by_hand and sensed is not None and abs(sensed - given) > slack:
            warnings.append(f"The {noun} is recorded as {given:g}{unit}, but the sensor read {sensed:g}{unit}.")
        elif given is not None and sensed is not None and abs(sensed - given) > slack:
            warnings.append(f"The {noun} was {sensed:g}{unit}: the rig did not reach the {given:g}{unit} asked for.")
    light = values["irradiance_w_m2"]
    return Conditions(
        irradiance_w_m2=None if light is None else max(light, 0.0),
        temperature_c=values["temperature_c"],
        angle_deg=values["angle_deg"],
    ), warnings


def _labels(info: RigInfo, request: MeasurementRequest, before: Reading, after: Reading) -> dict[str, str]:
    labels = {"rig": info.name, "simulated": "yes" if info.simulated else "no"}
    labels |= {key: info.details[key] for key in ("device", "tracer", "wiring") if key in info.details}
    if before.thermistor_ohm is not None and after.thermistor_ohm is not None:
        labels["thermistor_ohm"] = f"{(before.thermistor_ohm + after.thermistor_ohm) / 2:.0f}"
    if not info.simulated and request.kind == "light" and before.illuminance_lx and after.illuminance_lx:
        labels["illuminance_lx"] = f"{(before.illuminance_lx + after.illuminance_lx) / 2:.5g}"
    if before.temperature_c is not None and after.temperature_c is not None:
        labels["temperature_drift_k"] = f"{after.temperature_c - before.temperature_c:z.2f}"
    if request.kind == "light" and before.irradiance_w_m2 and after.irradiance_w_m2 is not None:
        labels["irradiance_drift"] = f"{after.irradiance_w_m2 / before.irradiance_w_m2 - 1:z.4f}"
    return labels


def _chosen_labels(request: MeasurementRequest) -> dict[str, str]:
    labels = {"added_resistance_ohm": f"{request.added_resistance_ohm:g}"}
    if request.tracer is not None:
        labels["tracer"] = request.tracer
    if request.four_wire is not None:
        labels["wiring"] = "four-wire" if request.four_wire else "two-wire"
    if request.fault is not None:
        labels["fault"] = request.fault
    if request.stray_light:
        labels["stray_light"] = "yes"
    return labels | {name: value for name in ("connection", "method") if (value := getattr(request, name))}
