"""The host's side of the sketch's protocol: `$<sequence> <WORD> <integers>*<CRC-16>`."""

import binascii
import re
import time
from contextlib import suppress
from dataclasses import dataclass

from hardware.drivers.thermostat import FAIL_SAFES
from hardware.links.link import LinkError, NoAnswer, garbled, no_answer, restarted
from hardware.links.serial_line import Port, SerialLine
from hardware.rig import RigError

PROTOCOL_VERSION = 1
BAUD = 115_200
PARTS = ("ina219", "ads1115", "dac", "load", "bias", "thermistor", "ds18b20", "veml7700", "lamp", "heater", "stepper")
_BOOT_S = 3.0
_UPLOAD = "Write the sketch out with `ivlab firmware FOLDER`, and upload it with the Arduino IDE."
_LINE = re.compile(rb"\$((\d+) (OK|BOOT|ERR [a-z0-9]+)((?: -?\d+)*))\*([0-9A-F]{4})$")
_FAULTS = FAIL_SAFES | {
    "silence": (
        "The board heard nothing from this computer for 5 s, so the lamp and heater were switched off. "
        "Keep the computer awake, and try again."
    ),
    "i2c": "A sensor or the DAC stopped answering. Check the SDA, SCL and supply wires, and try again.",
}


@dataclass(frozen=True)
class Answer:
    sequence: int
    word: str
    values: tuple[int, ...]


def encode(body: str) -> bytes:
    return b"$%s*%04X" % (body.encode("ascii"), binascii.crc_hqx(body.encode("ascii"), 0xFFFF))


def decode(line: bytes) -> Answer | None:
    """`None` unless the line ends in a sound frame. What is left of an earlier frame may come before it."""
    match = _LINE.search(line)
    if not match or binascii.crc_hqx(match[1], 0xFFFF) != int(match[5], 16):
        return None
    return Answer(int(match[2]), match[3].decode("ascii"), tuple(map(int, match[4].split())))


class Sketch:
    """The conversation with ivlab's sketch on one board."""

    def __init__(self, port: Port, name: str, timeout_s: float) -> None:
        self._line, self._name, self._timeout_s = SerialLine(port, name), name, timeout_s
        self._sequence = 0

    def open(self) -> frozenset[str]:
        self._line.open(BAUD)
        return self.greet()

    def greet(self) -> frozenset[str]:
        """The parts that the board has. Opening the port resets it, and what is sent while it boots is lost."""
        deadline, other_firmware = time.monotonic() + _BOOT_S + self._timeout_s, False
        while time.monotonic() < deadline:
            self._send("HELLO")
            with suppress(NoAnswer):
                while time.monotonic() < deadline:
                    answer = decode(self._line.receive(0.5))
                    other_firmware |= answer is None
                    if answer and answer.word == "OK" and len(answer.values) >= 2:
                        return self._parts(*answer.values[:2])
        if other_firmware:
            raise LinkError(
                f"{self._name} answers, but not as ivlab's sketch does. {_UPLOAD} An IV Swinger 2 is ivswinger:PORT."
            )
        raise LinkError(f"{self._name} does not answer. Check the port, and that it has ivlab's sketch. {_UPLOAD}")

    def ask(self, word: str, *arguments: int, results: int = 0, busy_s: float = 0.0) -> tuple[int, ...]:
        self._send(" ".join([word, *map(str, arguments)]))
        deadline = time.monotonic() + self._timeout_s + busy_s
        while True:
            answer = decode(self._line.receive(round(self._timeout_s + busy_s, 1)))
            if answer is None or answer.word == "ERR damaged":
                raise garbled(self._name)
            if answer.word == "BOOT":
                raise restarted(self._name)
            if answer.sequence == self._sequence:
                break
            if time.monotonic() > deadline:
                raise no_answer(self._name, self._timeout_s, partial=False)
        if answer.word != "OK":
            reason = answer.word.removeprefix("ERR ")
            raise RigError(_FAULTS.get(reason, f"{self._name} refused {word} ({reason}). {_UPLOAD}"))
        if len(answer.values) < results:
            raise garbled(self._name)
        return answer.values[:results]

    def _send(self, request: str) -> None:
        self._sequence = self._sequence % 255 + 1
        self._line.send(encode(f"{self._sequence} {request}"))

    def _parts(self, version: int, bits: int) -> frozenset[str]:
        if version != PROTOCOL_VERSION:
            raise LinkError(f"{self._name} speaks protocol {version}, and this ivlab {PROTOCOL_VERSION}. {_UPLOAD}")
        return frozenset(part for bit, part in enumerate(PARTS) if bits >> bit & 1)
