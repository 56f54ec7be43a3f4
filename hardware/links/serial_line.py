"""Whole lines of text over a serial port, wherever that port is."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from hardware.links.link import Link, garbled, no_answer, unplugged

_LONGEST_LINE = 1024


class Port(Link, Protocol):
    """A serial port. `write` and `read` raise `OSError` once its cable is pulled."""

    def open(self, baud: int) -> None:
        """Raises `LinkError`. Opening the port restarts an Arduino."""

    def write(self, data: bytes) -> None: ...

    def read(self) -> bytes:
        """The bytes that have arrived. If there are none yet, waits a moment for the first."""


class SerialLine:
    """`name` is what messages call the instrument."""

    def __init__(self, port: Port, name: str) -> None:
        self._port, self._name, self._received = port, name, b""

    def open(self, baud: int) -> None:
        self._received = b""
        self._port.open(baud)

    def send(self, line: bytes) -> None:
        with self._plugged_in():
            self._port.write(line + b"\n")

    def receive(self, timeout_s: float) -> bytes:
        """The next line without its ending. A fragment is never returned: 0.61 may be the start of 0.6123."""
        deadline = time.monotonic() + timeout_s
        while b"\n" not in self._received:
            late = time.monotonic() > deadline  # Judged before the read, in case this process was the slow one.
            with self._plugged_in():
                self._received += self._port.read()
            if b"\n" not in self._received and len(self._received) > _LONGEST_LINE:
                self._received = b""
                raise garbled(self._name)
            if late and b"\n" not in self._received:
                raise no_answer(self._name, timeout_s, partial=bool(self._received))
        line, _, self._received = self._received.partition(b"\n")
        return line.rstrip(b"\r")

    @contextmanager
    def _plugged_in(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            raise unplugged(self._name) from None
