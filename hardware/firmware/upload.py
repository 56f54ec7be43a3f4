"""Write the shipped image to an Uno or Nano through its bootloader, which speaks STK500 version 1 (Atmel AVR061)."""

import time
from collections.abc import Callable
from contextlib import suppress
from itertools import product

from hardware.firmware import IMAGE, read_hex
from hardware.links.link import Garbled, LinkError, NoAnswer, garbled
from hardware.links.serial_line import Port, SerialLine

_NAME = "Arduino"
_BAUDS = (115_200, 57_600)  # Optiboot's speed, and that of the older bootloader on many Nanos
_SIGNATURES = (b"\x1e\x95\x0f", b"\x1e\x95\x14", b"\x1e\x95\x16")  # ATmega328P, 328 and 328PB
_PAGE = 128
_GET_SYNC, _ENTER, _LEAVE, _LOAD_ADDRESS, _WRITE_PAGE, _READ_PAGE, _READ_SIGNATURE = (
    0x30,
    0x50,
    0x51,
    0x55,
    0x64,
    0x74,
    0x75,
)
_END, _IN_SYNC, _OK = b"\x20", b"\x14", b"\x10"
_RESTART_S = 0.2
_PATIENCE_S = (1.5, 5.0)  # the second for a slow network
_USE_THE_IDE = "For a Mega, upload the sketch with the Arduino IDE."


def upload_sketch(port: Port, on_progress: Callable[[str, float], object] = lambda doing, done: None) -> None:
    """Replace the board's program, and read it back. `on_progress` gets what is being done, and the share done."""
    image = read_hex(IMAGE.read_text(encoding="ascii"))
    pages = {at: image[at : at + _PAGE].ljust(_PAGE, b"\xff") for at in range(0, len(image), _PAGE)}
    line = SerialLine(port, _NAME)
    try:
        on_progress("Looking for the bootloader", 0.0)
        _find_bootloader(line)
        if _command(line, _READ_SIGNATURE, results=3) not in _SIGNATURES:
            raise LinkError(
                f"This board has no ATmega328P, as an Uno R3 or Nano has. Nothing was written. {_USE_THE_IDE}"
            )
        try:
            _write_and_verify(line, pages, on_progress)
        except LinkError as error:
            raise LinkError(f"The upload failed, which does the board no harm. {error}") from None
    finally:
        port.close()


def _find_bootloader(line: SerialLine) -> None:
    """It listens for about a second after a restart, and a repeated question confuses it, so each try restarts it."""
    for timeout_s, baud in product(_PATIENCE_S, _BAUDS):
        line.open(baud)
        time.sleep(_RESTART_S)
        line.send_bytes(bytes([_GET_SYNC]) + _END)
        with suppress(NoAnswer, Garbled):
            line.skip_past(_IN_SYNC + _OK, timeout_s)  # The old sketch's last words may come first.
            return
    raise LinkError(
        "No bootloader of an Uno R3 or Nano answers on this port. Check the port, and take any wires off D0 and D1. "
        + _USE_THE_IDE
    )


def _write_and_verify(line: SerialLine, pages: dict[int, bytes], on_progress: Callable[[str, float], object]) -> None:
    whole_page = _PAGE.to_bytes(2) + b"F"  # F for flash, not EEPROM
    _command(line, _ENTER)
    for count, (address, page) in enumerate(pages.items(), 1):
        _go_to(line, address)
        _command(line, _WRITE_PAGE, whole_page + page)
        on_progress("Writing", count / len(pages) / 2)
    for count, (address, page) in enumerate(pages.items(), 1):
        _go_to(line, address)
        if _command(line, _READ_PAGE, whole_page, results=_PAGE) != page:
            raise LinkError(f"What it holds at address {address} is not what was written. Try another cable.")
        on_progress("Verifying", (1 + count / len(pages)) / 2)
    _command(line, _LEAVE)


def _go_to(line: SerialLine, address: int) -> None:
    _command(line, _LOAD_ADDRESS, (address // 2).to_bytes(2, "little"))  # Flash is counted in 16-bit words.


def _command(line: SerialLine, code: int, arguments: bytes = b"", *, results: int = 0) -> bytes:
    line.send_bytes(bytes([code]) + arguments + _END)
    answer = line.receive_bytes(results + 2, timeout_s=3)
    if not (answer.startswith(_IN_SYNC) and answer.endswith(_OK)):
        raise garbled(_NAME)
    return answer[1:-1]
