"""Commands and answers over PyVISA: GPIB, USB, Ethernet or RS-232."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from hardware.links.link import LinkError, garbled, no_answer, unplugged
from hardware.links.local_port import LocalPort, serial_port_of
from hardware.profiles.format import VisaProfile
from hardware.rig import RigError
from solver.extras import install_command

_PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
if sys.platform != "win32":
    import termios

    _PORT_ERRORS += (termios.error,)


class VisaLink:
    def __init__(self, profile: VisaProfile) -> None:
        self._profile, self._held = profile, ExitStack()
        self._resource: Any = None

    def locate(self) -> str:
        return self._profile.address

    def open(self) -> None:
        try:
            import pyvisa
        except ImportError:
            raise RigError(f"A Keithley needs PyVISA. Install PyVISA with: {install_command('visa')}") from None
        address, wiring = self._profile.address, self._profile.wiring
        port = serial_port_of("visa", address)
        ending = "\r" if wiring.termination == "cr" or (wiring.termination == "auto" and port) else "\n"
        if port and port.startswith("/"):  # PyVISA would share the port with whoever has it.
            claim = LocalPort(port)
            claim.open(wiring.baud)
            self._held.callback(claim.close)
        serial_settings: dict[str, Any] = {"baud_rate": wiring.baud} if port else {}
        try:
            self._resource = pyvisa.ResourceManager(wiring.library).open_resource(
                address,
                read_termination=ending,
                write_termination=ending,
                timeout=1000 * self._profile.timeout_s,
                **serial_settings,
            )
        except Exception as error:  # Each VISA library and interface has exceptions of its own.
            raise LinkError(
                f"{address} cannot be opened: {' '.join(str(error).split())[:200].rstrip('.')}. Check the name, "
                "that no other program is using it and, for GPIB, that the adapter's VISA library is installed."
            ) from None
        self._held.callback(self._resource.close)

    def close(self) -> None:
        with suppress(Exception):
            self._held.close()

    def write(self, *commands: str) -> None:
        with self._plain_errors():
            for command in commands:
                self._resource.write(command)

    def query(self, question: str) -> str:
        with self._plain_errors():
            return str(self._resource.query(question)).strip()

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        from pyvisa.constants import StatusCode
        from pyvisa.errors import Error

        failures: tuple[type[Exception], ...] = (Error, *_PORT_ERRORS)
        try:
            yield
        except UnicodeDecodeError:
            raise garbled(self._profile.name) from None
        except failures as error:
            if getattr(error, "error_code", None) == StatusCode.error_timeout:
                raise no_answer(self._profile.name, self._profile.timeout_s, partial=False) from None
            raise unplugged(self._profile.name) from None
