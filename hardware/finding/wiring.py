"""A live check of each connection of the smallest rig: an Arduino, an INA219, a panel and a resistor."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from hardware.drivers.arduino import ArduinoRig
from hardware.drivers.arduino_protocol import UnknownRequest
from hardware.links.link import LinkError
from hardware.rig import Point, Reading, RigError, RigInfo
from solver.notation import format_quantity

CONNECTIONS = {
    "usb": "USB cable and sketch",
    "vcc": "5V to VCC",
    "sda": "A4 to SDA",
    "scl": "A5 to SCL",
    "sensor": "GND to GND, and the sensor answers",
    "panel": "Solar panel",
    "resistor": "Resistor",
}
_INA219_ADDRESS = 0x40
_LEAST_VOLTS, _LEAST_AMPERES = 0.03, 0.0005
_LOOSE_INPUT_V = 1.5  # An INA219 with nothing on its input may read this much.
_DIODE_V = 0.45  # The most that a Schottky diode lets the voltage reach when it conducts.


@dataclass(frozen=True)
class Finding:
    state: Literal["pass", "fail"]
    detail: str = ""


_PASS = Finding("pass")


class WiringProbe(ArduinoRig):
    """Connects however little is wired. Each `read` renews `findings`, which leaves out what cannot be judged yet."""

    findings: Mapping[str, Finding] = {}

    def _connect(self) -> RigInfo:
        self._sketch.open()
        return self._described(set(), {})

    def _read(self) -> Reading:
        _, parts = self._sketch.ask("HELLO", results=2)
        findings, reading = {"usb": _PASS}, Reading()
        if parts & 1:
            findings |= dict.fromkeys(("vcc", "sda", "scl", "sensor"), _PASS)
            try:
                voltage, current = self._calibrated(self._sample())
            except LinkError:
                raise
            except RigError as error:
                findings["panel"] = Finding("fail", str(error))
            else:
                findings |= judge_circuit((voltage, current))
                reading = Reading(voltage=voltage, current=current)
        else:
            findings["sensor"] = Finding("fail", "The sensor does not answer. Check its four wires to the board.")
            with suppress(UnknownRequest):
                findings = {"usb": _PASS} | judge_sensor(*self._sketch.ask("WIRES", results=3))
        self.findings = findings
        return reading


def judge_sensor(sda_is_high: int, scl_is_high: int, address: int) -> dict[str, Finding]:
    """Why the INA219 does not answer. A powered breakout pulls both signal wires high."""
    if not (sda_is_high or scl_is_high):
        cause = "The sensor has no power, or both signal wires are off. Check that its pins are soldered on, too."
        return {"vcc": Finding("fail", cause)}
    findings = {"vcc": _PASS}
    for wire, is_high in (("sda", sda_is_high), ("scl", scl_is_high)):
        findings[wire] = _PASS if is_high else Finding("fail", "This wire is loose, broken or in the wrong hole.")
    if sda_is_high and scl_is_high:
        cause = "Most likely SDA and SCL are swapped. If they are not, the GND wire is off."
        if address not in (0, _INA219_ADDRESS):
            cause = f"Something answers at address {address:#x}, not 0x40. Take the solder off the pads A0 and A1."
        findings["sensor"] = Finding("fail", cause)
    return findings


def judge_circuit(point: Point) -> dict[str, Finding]:
    """What one reading says about the panel and the resistor. The INA219 reads no voltage below zero."""
    voltage, current = point
    if current < -_LEAST_AMPERES:
        if voltage > _LEAST_VOLTS:
            return {"panel": Finding("fail", "The current runs backwards. Swap the wires in Vin+ and Vin−.")}
        return {"panel": Finding("fail", "The panel is the wrong way round. Swap its two leads.")}
    if current < _LEAST_AMPERES and voltage < _LOOSE_INPUT_V:
        return {"panel": Finding("fail", "It gives nothing. Put it in bright light, and check both of its leads.")}
    if voltage < _LEAST_VOLTS + current:  # under about 1 Ω
        cause = "There is current but no voltage. The wire from the breadboard to GND is off, or there is a short."
        return {"panel": Finding("fail", cause)}
    panel = Finding("pass", f"{format_quantity(voltage, 'V', 3)}, {format_quantity(max(current, 0), 'A', 3)}")
    if current < _LEAST_AMPERES:
        cause = "No current flows. Put the 100 Ω resistor into the same two columns as the wires."
        return {"panel": panel, "resistor": Finding("fail", cause)}
    if voltage < _DIODE_V and voltage / current < 50:
        cause = "Something takes more current than 100 Ω would. Most likely the diode is the wrong way round."
        return {"panel": panel, "resistor": Finding("fail", cause)}
    return {"panel": panel, "resistor": Finding("pass", f"It measures {format_quantity(voltage / current, 'Ω', 2)}.")}
