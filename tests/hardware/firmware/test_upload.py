"""Uploading through the real bootloaders, in the emulator."""

from contextlib import closing

import pytest

from hardware.drivers.arduino_protocol import Sketch
from hardware.firmware.upload import upload_sketch
from hardware.links.local_port import LocalPort
from hardware.rig import RigError
from labs.cli.rigs import firmware
from tests.support.emulated_uno import BOOTLOADERS, emulated_uno


class AlteredPort(LocalPort):
    """Changes what is written, as a bad cable would."""

    def __init__(self, address, alter):
        super().__init__(address)
        self._alter = alter

    def write(self, data):
        super().write(self._alter(data))


@pytest.mark.parametrize("bootloader", BOOTLOADERS)
def test_a_blank_board_runs_the_sketch_after_an_upload_that_was_interrupted_once(bootloader):
    with emulated_uno(bootloader=bootloader, parts={"ina219"}) as uno, closing(LocalPort(uno.port)) as port:
        with pytest.raises(RigError, match=r"does the board no harm.*was lost"):
            upload_sketch(port, lambda doing, done: done > 0 and uno.unplug())
        uno.plug_in()
        progress = []
        upload_sketch(port, lambda *step: progress.append(step))
        assert Sketch(port, "Uno", 30).open() == {"ina219"}
    doings, shares = zip(*progress, strict=True)
    assert list(dict.fromkeys(doings)) == ["Looking for the bootloader", "Writing", "Verifying"]
    assert list(shares) == sorted(shares) and shares[-1] == 1


def test_one_wrong_bit_fails_the_verification():
    def flip_a_bit(data):
        return data[:50] + bytes([data[50] ^ 1]) + data[51:] if len(data) > 100 else data

    with emulated_uno(bootloader="optiboot") as uno, pytest.raises(RigError, match="not what was written"):
        upload_sketch(AlteredPort(uno.port, flip_a_bit))


def test_another_chip_is_left_as_it_is(monkeypatch):
    monkeypatch.setattr("hardware.firmware.upload._SIGNATURES", [b"\x1e\x98\x01"])
    written = []
    with emulated_uno(bootloader="optiboot") as uno, pytest.raises(RigError, match="Nothing was written"):
        upload_sketch(AlteredPort(uno.port, lambda data: written.append(data) or data))
    assert max(map(len, written)) == 2


def test_a_board_without_such_a_bootloader_is_sent_to_the_ide(monkeypatch):
    monkeypatch.setattr("hardware.firmware.upload._PATIENCE_S", [0.5])
    with emulated_uno(board="mega") as mega, pytest.raises(RigError, match=r"No bootloader.*Arduino IDE"):
        upload_sketch(LocalPort(mega.port))


def test_the_command_uploads(capsys):
    with emulated_uno(bootloader="optiboot", parts={"ina219"}) as uno, closing(LocalPort(uno.port)) as port:
        firmware(upload=uno.port, overwrite=True)
        assert "written and verified" in capsys.readouterr().out
        assert Sketch(port, "Uno", 30).open() == {"ina219"}
    with pytest.raises(RigError, match="does not exist"):
        firmware(upload=uno.port, overwrite=True)
