"""The serial ports of this computer."""

import errno
import os
import re
import sys
import time
from contextlib import suppress
from typing import Any

import serial

from hardware.links.link import LinkError, the_only
from hardware.profiles.format import AUTO

ARDUINO_CHIPS = {0x2341: "Arduino", 0x2A03: "Arduino", 0x1A86: "CH340 board, perhaps an Uno or Nano"}
ADAPTER_CHIPS = {0x0403: "FTDI", 0x10C4: "CP210x"}  # on many Nanos, and also in RS-232 adapters


def usb_ports() -> list[Any]:
    """pyserial's description of each USB serial port."""
    from serial.tools import list_ports

    return sorted((port for port in list_ports.comports() if port.vid is not None), key=lambda port: port.device)


def serial_port_of(driver: str, address: str) -> str | None:
    """The system's own name for the serial port behind an address, if it is one."""
    if driver == "visa" and (match := re.fullmatch(r"ASRL(.+?)(::INSTR)?", address, re.IGNORECASE)):
        address = f"COM{match[1]}" if match[1].isdigit() else match[1]
    elif driver not in ("arduino", "ivswinger"):
        return None
    return os.path.realpath(address) if address.startswith("/") else address.upper()


class LocalPort:
    """A `Port` that pyserial opens, for this process alone."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._serial = serial.Serial(timeout=0.05, write_timeout=2, exclusive=True)

    def locate(self) -> str:
        if self._address != AUTO:
            return self._address
        ports = usb_ports()
        likely = [port for port in ports if port.vid in ARDUINO_CHIPS]
        possible = [port for port in ports if port.vid in ADAPTER_CHIPS]
        return the_only("Arduino", [port.device for port in likely or possible])

    def open(self, baud: int) -> None:
        self.close()
        address = self.locate()
        try:
            self._serial.port, self._serial.baudrate = address, baud
            self._serial.open()
        except (OSError, ValueError) as error:
            raise LinkError(f"The port {address} {_why_not_opened(error)}.") from None
        with suppress(OSError):  # Opening usually restarts an Arduino; this pulse makes sure. A pty has no such lines.
            self._serial.dtr = self._serial.rts = False
            time.sleep(0.05)
        with suppress(OSError):
            self._serial.dtr = self._serial.rts = True

    def write(self, data: bytes) -> None:
        self._serial.write(data)

    def read(self) -> bytes:
        return self._serial.read(self._serial.in_waiting or 1)

    def close(self) -> None:
        with suppress(OSError):
            self._serial.close()


def _why_not_opened(error: Exception) -> str:
    code = getattr(error, "errno", None)
    # On Windows pyserial gives only text, and a port in use is refused as "access denied".
    if code in (errno.EBUSY, errno.EAGAIN) or (sys.platform == "win32" and "PermissionError" in str(error)):
        return "is in use by another program. Close it (the Arduino IDE's serial monitor?), and try again"
    if code == errno.EACCES:
        return "may not be opened by this user. Join the group that owns it (often dialout), and log in again"
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        return "does not exist. Plug the rig in; `ivlab rigs` lists the ports"
    return f"cannot be opened as a serial port ({error}). `ivlab rigs` lists the ports"
