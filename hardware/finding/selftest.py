"""A short exercise of everything that a rig says it can do."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from hardware.rig import Capability, Rig, RigError

Status = Literal["pass", "warning", "fail"]
_HEATER_WAIT_S, _HEATER_RISE_K = 30, 0.5


@dataclass(frozen=True)
class Check:
    name: str
    status: Status
    detail: str


def self_test(rig: Rig, on_check: Callable[[Check], None] = lambda check: None) -> list[Check]:
    """Check an open rig. A fault becomes a failed check, and the outputs end up safe."""
    checks = []
    for name, needs, test in _TESTS:
        if needs is not None and needs not in rig.info.capabilities:
            continue
        try:
            check = Check(name, *test(rig))
        except RigError as error:
            check = Check(name, "fail", str(error))
        finally:
            with suppress(RigError):
                rig.make_safe()
        checks.append(check)
        on_check(check)
        if needs is None and check.status == "fail":
            break
    return checks


def _readings(rig: Rig) -> tuple[Status, str]:
    reading = rig.read()
    if reading.voltage is None or reading.current is None:
        return "pass", "The rig is connected. It gives no live readings."
    shown = f"{reading.voltage:z.4f} V and {reading.current:z.4f} A"
    if reading.voltage < -0.05:
        return "fail", f"{shown}: the device is connected the wrong way round. Swap its two leads."
    if Capability.SWEEP in rig.info.capabilities and abs(reading.current) > 0.005:
        return "warning", f"{shown}, although the load is off. Calibrate the current's zero."
    return "pass", f"{shown}."


def _sensors(rig: Rig) -> tuple[Status, str]:
    reading = rig.read()
    values = ((reading.temperature_c, "°C"), (reading.irradiance_w_m2, "W/m²"), (reading.illuminance_lx, "lx"))
    shown = ", ".join(f"{value:z.1f} {unit}" for value, unit in values if value is not None)
    if not shown:
        return "warning", "No sensor gives a value. The light sensor may be saturated."
    if reading.temperature_c is not None and not 0 <= reading.temperature_c <= 80:
        return "warning", f"{shown}. If that temperature is wrong, check the sensor's constants in the profile."
    return "pass", f"{shown}."


def _light(rig: Rig) -> None:
    if span := rig.info.irradiance_range_w_m2:
        rig.set_irradiance(max(span[0], min(span[1], 800.0)))


def _lamp(rig: Rig) -> tuple[Status, str]:
    rig.set_irradiance(0)
    off = rig.read()
    _light(rig)
    on = rig.read()
    # Judge by the device's response: a rig with no light sensor only reports the irradiance that was asked for.
    for before, after, unit in ((off.voltage, on.voltage, "V"), (off.current, on.current, "A")):
        if before is not None and after is not None and abs(after) > 1.02 * abs(before) + 0.005:
            return "pass", f"The device went from {before:z.3f} {unit} to {after:z.3f} {unit}."
    return "fail", "The device did not notice the lamp. Check the bulb, its supply and the leads, and shade the room."


def _sweep(rig: Rig) -> tuple[Status, str]:
    _light(rig)
    curve = rig.sweep(points=25)
    power = (curve.voltage * curve.current).max()
    shown = f"Up to {curve.voltage.max():.3g} V, {curve.current.max():.3g} A and {power:.3g} W."
    return "warning" if curve.warnings else "pass", " ".join([shown, *curve.warnings])


def _heater(rig: Rig) -> tuple[Status, str]:
    start, span = rig.read().temperature_c, rig.info.temperature_range_c
    if start is None or span is None or start + 3 > span[1]:
        return "warning", "Not tried: the plate is too warm already, or has no sensor."
    rig.set_temperature(max(start + 3, span[0]))
    for second in range(1, _HEATER_WAIT_S + 1):
        rig.wait(1)
        if (rise := (rig.read().temperature_c or start) - start) >= _HEATER_RISE_K:
            return "pass", f"The plate warmed by {rise:.1f} K in {second} s."
    return "fail", f"The plate did not warm in {_HEATER_WAIT_S} s. Check the heater's supply and the sensor's contact."


def _tilt(rig: Rig) -> tuple[Status, str]:
    angle = min(10.0, (rig.info.angle_range_deg or (0.0, 0.0))[1])
    rig.set_angle(angle)
    rig.set_angle(0)
    return "pass", f"Sent to {angle:g}° and back. No sensor confirms this: the holder should have moved."


_TESTS: tuple[tuple[str, Capability | None, Callable[[Rig], tuple[Status, str]]], ...] = (
    ("Readings", None, _readings),
    ("Sensors", Capability.SENSORS, _sensors),
    ("Heater", Capability.HEATER, _heater),
    ("Lamp", Capability.LAMP, _lamp),
    ("Sweep", Capability.SWEEP, _sweep),
    ("Tilt", Capability.TILT, _tilt),
)
