"""An IV Swinger 2 (Chris Satterlee's capacitor tracer) with its own sketch. Its EEPROM is only ever read."""

import re
import time
from contextlib import suppress

from hardware.drivers.base import Driver
from hardware.links.link import LinkError, NoAnswer, garbled, no_answer, restarted
from hardware.links.serial_line import Port, SerialLine
from hardware.profiles.format import IvSwingerProfile
from hardware.rig import Capability, Observer, Point, Reading, RigError, RigInfo, SweepStopped

BAUD = 57_600
_GREETING, _WAITING = "IV Swinger2 sketch version", "Waiting for go message"
_MOST_POINTS, _FEWEST_POINTS, _SATURATED = 275, 10, 4095
_POINT = re.compile(r"(Isc|Voc|\d+) CH0:(\d{1,4}) CH1:(\d{1,4})")
_EEPROM_LINE = re.compile(r"EEPROM addr: (\d+)\s+value: (-?\d+(?:\.\d+)?)")
_BANDGAP_LINE = re.compile(r"Bandgap total ADC: ([1-9]\d*) iterations: ([1-9]\d*)")
_BLEED_S = 1.0  # as in IV Swinger's own program
_EEPROM_MARKER = 123456.789
# Address, name, and the factor to SI.
_EEPROM = {
    8: ("r1_ohm", 1.0),
    12: ("r2_ohm", 1.0),
    16: ("rf_ohm", 1.0),
    20: ("rg_ohm", 1.0),
    24: ("shunt_ohm", 1e-6),
    28: ("voltage_slope", 1e-6),
    32: ("current_slope", 1e-6),
    48: ("voltage_intercept", 1e-6),
    52: ("current_intercept", 1e-6),
    56: ("bandgap_v", 1e-6),
}
_UNCALIBRATED = {"voltage_slope": 1, "current_slope": 1, "voltage_intercept": 0, "current_intercept": 0, "bandgap_v": 0}


class IvSwingerRig(Driver[IvSwingerProfile, Port]):
    """The board takes a whole curve in milliseconds and then prints it, so there are no live readings."""

    def __init__(self, profile: IvSwingerProfile, link: Port) -> None:
        super().__init__(profile, link)
        self._line = SerialLine(link, profile.name)
        self._circuit: dict[str, float] = {}
        self._empty_at = 0.0

    def _connect(self) -> RigInfo:
        self._line.open(BAUD)
        version = self._greeting()
        self._configure("CLK_DIV 5")
        stored = self._stored_values()
        self._circuit = _UNCALIBRATED | self.profile.wiring.model_dump() | stored
        if not all(self._circuit[key] > 0 for key in ("r2_ohm", "rg_ohm", "shunt_ohm")):
            raise RigError("The board's EEPROM holds an impossible resistor value. Correct it in IV Swinger's own app.")
        self._exchange("Ready", until=_WAITING)
        details = {"port": self.address, "sketch": version, "tracer": "capacitor", "wiring": "two-wire"}
        return self._described({Capability.SWEEP}, details | {"calibration": "EEPROM" if stored else "profile"})

    def _greeting(self) -> str:
        version, deadline = "unknown", time.monotonic() + self.profile.timeout_s + 3
        while time.monotonic() < deadline:
            with suppress(NoAnswer):
                text = self._line.receive(0.5).decode("ascii", "replace")
                if _GREETING in text:  # The first line is sometimes lost, so it is not required.
                    version = text.partition(_GREETING)[2].strip()
                if text == "Ready":
                    return version
        raise LinkError(f"{self.profile.name} does not answer as an IV Swinger 2 does. Check the port and its sketch.")

    def _stored_values(self) -> dict[str, float]:
        stored = {}
        for text in self._configure("DUMP_EEPROM"):
            if match := _EEPROM_LINE.fullmatch(text):
                stored[int(match[1])] = float(match[2])
            elif text.startswith("EEPROM"):
                raise garbled(self.profile.name)
        if abs(stored.get(0, 0) - _EEPROM_MARKER) > 0.1:
            return {}
        last = 4 + 4 * stored.get(4, 0)  # Older boards hold fewer entries.
        return {name: stored[at] * factor for at, (name, factor) in _EEPROM.items() if at in stored and at <= last}

    def _switch_off(self) -> None:
        """The board opens its own relay at the end of each sweep, and has no other output."""

    def _read(self) -> Reading:
        return Reading()

    def _configure(self, setting: str) -> list[str]:
        return self._exchange(f"Config: {setting}", until="Config processed")

    def _exchange(self, message: str, *, until: str, heard: list[str] | None = None) -> list[str]:
        heard, name, timeout_s = [] if heard is None else heard, self.profile.name, self.profile.timeout_s
        self._line.send(message.encode("ascii"))
        deadline = time.monotonic() + timeout_s + 3
        while time.monotonic() < deadline:
            text = self._line.receive(timeout_s).decode("ascii", "replace")
            if _GREETING in text:
                raise restarted(name)
            if not text.isascii() or not text.replace("\t", " ").isprintable():
                raise garbled(name)
            if "Config not processed" in text:
                raise LinkError(f"{name} refused the setting {message!r}. Update its sketch to 1.4.6 or later.")
            if until in text:
                return heard
            heard.append(text)
        raise no_answer(name, timeout_s, partial=False)

    def _trace(self, points: int, dark: bool, observer: Observer) -> tuple[list[Point], list[str]]:
        heard: list[str] = []
        self.wait(self._empty_at - time.monotonic())  # A capacitor that is still charged would skip the curve's start.
        with self._hardware():
            try:
                # The board raises this threshold a little at every sweep, so it is sent each time.
                self._configure(f"MIN_ISC_ADC {self.profile.wiring.min_isc_counts}")
                self._configure(f"MAX_IV_POINTS {max(min(points, _MOST_POINTS), _FEWEST_POINTS)}")
                self._exchange("Go", until="Output complete", heard=heard)
                self._check(heard)
                taken = [self._within_limits(point) for point in self._points(heard)]
            except RigError as error:
                error.points = tuple(self._points(heard))
                raise
            finally:
                self._empty_at = time.monotonic() + _BLEED_S
        for count, point in enumerate(taken):
            if observer.should_stop():
                raise SweepStopped("The sweep was stopped.", taken[:count])
            observer.on_point(*point, (count + 1) / len(taken))
        return taken, self._warnings(taken)

    def _warnings(self, taken: list[Point]) -> list[str]:
        warnings = []
        if (overshoot := max(voltage for voltage, _ in taken) / taken[-1][0] - 1) > 0.005:
            warnings.append(
                f"The curve overshoots Voc by {overshoot:.1%}: the relay pulls down the USB supply, which is the "
                "converter's reference. Use a short cable or a powered hub."
            )
        # Any of these shows that somebody has compared the rig with a meter.
        gains = (self.calibration.voltage.gain, self._circuit["voltage_slope"])
        if not (self._circuit["bandgap_v"] or "reference_v" in self.profile.wiring.model_fields_set or gains != (1, 1)):
            warnings.append(
                "This IV Swinger is not calibrated, so its USB supply is taken to be 5 V. At 4.8 V the power reads "
                "8.5 % high. Calibrate Vref in IV Swinger's own program, or measure the board's 5 V pin and give it "
                "as wiring.reference_v in a profile."
            )
        return warnings

    def _check(self, heard: list[str]) -> None:
        lines = [_POINT.fullmatch(text) for text in heard if re.match(r"(Isc|Voc|\d+) CH", text)]
        rows = {match[1]: (int(match[2]), int(match[3])) for match in lines if match}
        numbers = [int(key) for key in rows if key.isdigit()]
        # There is no checksum, but a line that was lost or damaged leaves a hole in the numbering.
        if len(rows) < len(lines) or "Voc" not in rows or (numbers and numbers[-1] - numbers[0] + 1 != len(numbers)):
            raise garbled(self.profile.name)
        if rows["Voc"][0] == 0:
            raise RigError("The IV Swinger sees no voltage. The module is dark, not connected, or the wrong way round.")
        if any("Polling for stable Isc timed out" in text for text in heard):
            raise RigError("The IV Swinger found no steady Isc. Use more light, or lower wiring.min_isc_counts.")
        for channel, noun in enumerate(("voltage", "current")):
            if any(row[channel] >= _SATURATED for row in rows.values()):
                raise RigError(f"The IV Swinger's {noun} input is saturated. This module is too large for it.")

    def _points(self, heard: list[str]) -> list[Point]:
        """The measured points and Voc. The line called Isc is left out: its zero voltage is not a measurement."""
        circuit, reference_v = self._circuit, self.profile.wiring.reference_v
        for text in heard:
            if circuit["bandgap_v"] > 0 and (match := _BANDGAP_LINE.search(text)):
                reference_v = circuit["bandgap_v"] * 1024 * int(match[2]) / int(match[1])
        volts = reference_v / 4096 * (1 + circuit["r1_ohm"] / circuit["r2_ohm"]) * circuit["voltage_slope"]
        amperes = reference_v / 4096 / (1 + circuit["rf_ohm"] / circuit["rg_ohm"]) / circuit["shunt_ohm"]
        points = []
        for match in filter(None, map(_POINT.fullmatch, heard)):
            if match[1] != "Isc" and max(int(match[2]), int(match[3])) < _SATURATED:
                voltage, current = self._calibrated(
                    (
                        int(match[2]) * volts + circuit["voltage_intercept"],
                        int(match[3]) * amperes * circuit["current_slope"] + circuit["current_intercept"],
                    )
                )
                points.append((voltage, 0.0 if match[1] == "Voc" else current))
        return points
