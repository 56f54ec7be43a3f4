"""Whole answers over a serial port, wherever that port is."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol, runtime_checkable

from hardware.links.link import Link, garbled, no_answer, unplugged

_LONGEST_LINE = 1024


class Port(Link, Protocol):
    """A serial port. `write` and `read` raise `OSError` once its cable is pulled."""

    def open(self, baud: int) -> None:
        """Raises `LinkError`. Opening the port restarts an Arduino."""

    def write(self, data: bytes) -> None: ...

    def read(self) -> bytes:
        """The bytes that have arrived. If there are none yet, waits a moment for the first."""


@runtime_checkable
class DistantPort(Protocol):
    """A port across a network, where every wait for an answer costs a round trip."""

    def write_in_turn(self, lines: Sequence[bytes]) -> None:
        """The far end holds each line until a line has answered the one before. A `write` drops those still held."""


class SerialLine:
    """`name` is what messages call the instrument."""

    def __init__(self, port: Port, name: str) -> None:
        self._port, self._name, self._received = port, name, b""
        self.is_distant = isinstance(port, DistantPort)

    def open(self, baud: int) -> None:
        self._received = b""
        self._port.open(baud)

    def send(self, line: bytes) -> None:
        self.send_bytes(line + b"\n")

    def send_bytes(self, data: bytes) -> None:
        with self._plugged_in():
            self._port.write(data)

    def send_in_turn(self, lines: Sequence[bytes]) -> None:
        assert isinstance(self._port, DistantPort)
        with self._plugged_in():
            self._port.write_in_turn([line + b"\n" for line in lines])

    def receive(self, timeout_s: float) -> bytes:
        """The next line without its ending. A fragment is never returned: 0.61 may be the start of 0.6123."""
        self._wait_until(lambda: b"\n" in self._received, timeout_s)
        line, _, self._received = self._received.partition(b"\n")
        if len(line) > _LONGEST_LINE:
            raise garbled(self._name)
        return line.rstrip(b"\r")

    def receive_bytes(self, count: int, timeout_s: float) -> bytes:
        self._wait_until(lambda: len(self._received) >= count, timeout_s)
        data, self._received = self._received[:count], self._received[count:]
        return data

    def skip_past(self, mark: bytes, timeout_s: float) -> None:
        self._wait_until(lambda: mark in self._received, timeout_s)
        self._received = self._received.partition(mark)[2]

    def _wait_until(self, is_complete: Callable[[], bool], timeout_s: float) -> None:
        deadline, late = time.monotonic() + timeout_s, False
        while not is_complete():
            if len(self._received) > _LONGEST_LINE:
                self._received = b""
                raise garbled(self._name)
            if late:
                raise no_answer(self._name, timeout_s, partial=bool(self._received))
            late = time.monotonic() > deadline  # Judged before the read, in case this process was the slow one.
            with self._plugged_in():
                self._received += self._port.read()

    @contextmanager
    def _plugged_in(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            raise unplugged(self._name) from None
