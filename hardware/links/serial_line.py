"""Whole lines over a serial port, with every failure put in plain words."""

import errno
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from hardware.drivers.base import LinkError

_LONGEST_LINE = 1024


class NoAnswer(LinkError):
    """The time ran out before a whole line came."""


def unplugged(name: str) -> LinkError:
    return LinkError(f"The connection to {name} was lost. Check that its cable is plugged in, then try again.")


def garbled(name: str) -> LinkError:
    return LinkError(f"{name} sent a garbled answer. Keep its cable away from the power wiring, and try again.")


def restarted(name: str) -> LinkError:
    return LinkError(f"{name} restarted, which switched its outputs off. Check its power supply, and try again.")


def no_answer(name: str, seconds: float, *, partial: bool) -> NoAnswer:
    what = "stopped in the middle of an answer" if partial else f"did not answer within {seconds:g} s"
    return NoAnswer(f"{name} {what}. Check its cable and power, and try again.")


def claim_port(port: str, baud: int) -> serial.Serial:
    try:
        return serial.Serial(port, baud, timeout=0.05, write_timeout=2, exclusive=True)
    except (OSError, ValueError) as error:
        code = getattr(error, "errno", None)
        # On Windows pyserial gives only text, and a port in use is refused as "access denied".
        if code in (errno.EBUSY, errno.EAGAIN) or (sys.platform == "win32" and "PermissionError" in str(error)):
            problem = "is in use by another program. Close it (the Arduino IDE's serial monitor?), and try again"
        elif code == errno.EACCES:
            problem = "may not be opened by this user. Join the group that owns it (often dialout), and log in again"
        elif code == errno.ENOENT or "FileNotFoundError" in str(error):
            problem = "does not exist. Plug the rig in; `ivlab rigs` lists the ports"
        else:
            problem = f"cannot be opened as a serial port ({error}). `ivlab rigs` lists the ports"
        raise LinkError(f"The port {port} {problem}.") from None


class SerialLine:
    def __init__(self, port: str, baud: int, name: str) -> None:
        self._port, self._name, self._received = claim_port(port, baud), name, b""

    def send(self, line: bytes) -> None:
        with self._plugged_in():
            self._port.write(line + b"\n")

    def receive(self, timeout_s: float) -> bytes:
        """The next line without its ending. A fragment is never returned: 0.61 may be the start of 0.6123."""
        deadline = time.monotonic() + timeout_s
        while b"\n" not in self._received:
            late = time.monotonic() > deadline  # Judged before the read, in case this process was the slow one.
            with self._plugged_in():
                self._received += self._port.read(min(self._port.in_waiting, _LONGEST_LINE) or 1)
            if b"\n" not in self._received and len(self._received) > _LONGEST_LINE:
                self._received = b""
                raise garbled(self._name)
            if late and b"\n" not in self._received:
                raise no_answer(self._name, timeout_s, partial=bool(self._received))
        line, _, self._received = self._received.partition(b"\n")
        return line.rstrip(b"\r")

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    @contextmanager
    def _plugged_in(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            raise unplugged(self._name) from None
