"""The host's side of the sketch's protocol: `$<sequence> <WORD> <integers>*<CRC-16>`."""

import binascii
import re
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from hardware.drivers.thermostat import FAIL_SAFES
from hardware.links.link import Garbled, LinkError, NoAnswer, garbled, no_answer, restarted
from hardware.links.serial_line import Port, SerialLine
from hardware.rig import RigError

PROTOCOL_VERSION = 1
BAUD = 115_200
PARTS = ("ina219", "ads1115", "dac", "load", "bias", "thermistor", "ds18b20", "veml7700", "lamp", "heater", "stepper")
_BOOT_S = 3.0
_IDLE_S, _IDLE_AHEAD_S = 0.2, 2.0  # A ping cancels what was sent ahead, so it then waits longer.
_UPLOAD = "Upload the sketch from the Rig page, or with `ivlab firmware --upload PORT`."
_LINE = re.compile(rb"\$((\d{1,3}) (OK|BOOT|ERR [a-z0-9]{1,16})((?: -?\d{1,10})*))\*([0-9A-F]{4})$")
_FAULTS = FAIL_SAFES | {
    "silence": (
        "The board heard nothing from this computer for 5 s, so the lamp and heater were switched off. "
        "Keep the computer awake, and try again."
    ),
    "i2c": "A sensor or the DAC stopped answering. Check the SDA, SCL and supply wires, and try again.",
}

Request = tuple[str, *tuple[int, ...]]


@dataclass(frozen=True)
class Answer:
    sequence: int
    word: str
    values: tuple[int, ...]


def encode(body: str) -> bytes:
    return b"$%s*%04X" % (body.encode("ascii"), binascii.crc_hqx(body.encode("ascii"), 0xFFFF))


def decode(line: bytes) -> Answer | None:
    """The message in a line, or `None` unless the line ends in an undamaged frame.

    What is left of an earlier frame may come before it.
    """
    match = _LINE.search(line)
    if not match or binascii.crc_hqx(match[1], 0xFFFF) != int(match[5], 16):
        return None
    return Answer(int(match[2]), match[3].decode("ascii"), tuple(map(int, match[4].split())))


class NoSketch(LinkError):
    """The board does not run a sketch that this ivlab can talk to."""


class UnknownRequest(RigError):
    """The sketch is older than this request."""


class Sketch:
    """The conversation with ivlab's sketch on one board."""

    def __init__(self, port: Port, name: str, timeout_s: float) -> None:
        self._line, self._name, self._timeout_s = SerialLine(port, name), name, timeout_s
        self._sequence = 0
        self._ahead: deque[tuple[int, Request]] = deque()  # sent with this sequence number, and not yet asked for
        self._answered_at = 0.0

    def open(self) -> frozenset[str]:
        self._line.open(BAUD)
        return self.greet()

    def greet(self) -> frozenset[str]:
        """The parts that the board has. Opening the port resets it, and what is sent while it boots is lost."""
        deadline, other_firmware = time.monotonic() + _BOOT_S + self._timeout_s, False
        while time.monotonic() < deadline:
            self._send(("HELLO",))
            with suppress(NoAnswer, Garbled):
                while time.monotonic() < deadline:
                    answer = decode(self._line.receive(0.5))
                    other_firmware |= answer is None
                    if answer and answer.word == "OK" and len(answer.values) >= 2:
                        return self._parts(*answer.values[:2])
        if other_firmware:
            raise NoSketch(
                f"{self._name} answers, but not as ivlab's sketch does. {_UPLOAD} An IV Swinger 2 is ivswinger:PORT."
            )
        raise NoSketch(f"{self._name} does not answer. Check the port, and that it has ivlab's sketch. {_UPLOAD}")

    def ask(self, word: str, *arguments: int, results: int = 0, busy_s: float = 0.0) -> tuple[int, ...]:
        """The first `results` values of the answer. `busy_s` is how long the board needs for the work."""
        request: Request = (word, *arguments)
        sequence = self._ahead.popleft()[0] if self._ahead and self._ahead[0][1] == request else self._send(request)
        answer = self._answer_to(sequence, self._timeout_s + busy_s)
        if answer.word != "OK":
            reason = answer.word.removeprefix("ERR ")
            kind = UnknownRequest if reason == "command" else RigError
            raise kind(_FAULTS.get(reason, f"{self._name} refused {word} ({reason}). {_UPLOAD}"))
        if len(answer.values) < results:
            raise garbled(self._name)
        return answer.values[:results]

    def send_ahead(self, requests: Sequence[Request]) -> None:
        """These will be asked next, so a distant board may start on them. Asking anything else cancels the rest."""
        if not self._line.is_distant:
            return
        if [request for _, request in self._ahead] != list(requests[: len(self._ahead)]):
            self.cancel_ahead()
        if unsent := [(self._next_sequence(), request) for request in requests[len(self._ahead) :]]:
            self._ahead += unsent
            self._line.send_in_turn([_framed(*numbered) for numbered in unsent])

    def cancel_ahead(self) -> bool:
        """Returns whether any request had been sent ahead, which the board may already have carried out."""
        if was_ahead := bool(self._ahead):
            self.ask("PING")
        return was_ahead

    def keep_alive(self) -> None:
        """Ping the board if the line has been quiet. Any request shows the board that its host is still there."""
        if time.monotonic() - self._answered_at > (_IDLE_AHEAD_S if self._ahead else _IDLE_S):
            self.ask("PING")

    def _next_sequence(self) -> int:
        self._sequence = self._sequence % 255 + 1
        return self._sequence

    def _send(self, request: Request) -> int:
        self._ahead.clear()
        self._line.send(_framed(self._next_sequence(), request))
        return self._sequence

    def _answer_to(self, sequence: int, timeout_s: float) -> Answer:
        deadline = time.monotonic() + timeout_s
        while True:
            answer = decode(self._line.receive(round(timeout_s, 1)))
            if answer is None or answer.word == "ERR damaged":
                raise garbled(self._name)
            if answer.word == "BOOT":
                raise restarted(self._name)
            if answer.sequence == sequence:
                self._answered_at = time.monotonic()
                return answer
            if time.monotonic() > deadline:
                raise no_answer(self._name, self._timeout_s, partial=False)

    def _parts(self, version: int, bits: int) -> frozenset[str]:
        if version != PROTOCOL_VERSION:
            raise NoSketch(f"{self._name} speaks protocol {version}, and this ivlab {PROTOCOL_VERSION}. {_UPLOAD}")
        return frozenset(part for bit, part in enumerate(PARTS) if bits >> bit & 1)


def _framed(sequence: int, request: Request) -> bytes:
    return encode(" ".join(map(str, (sequence, *request))))
