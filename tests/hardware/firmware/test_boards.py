"""The sketch on each board that it supports, the image that ships, and the released firmware."""

from contextlib import closing

import pytest
import serial

from hardware.drivers import build_rig
from hardware.drivers.arduino_protocol import BAUD, PARTS
from hardware.firmware import IMAGE, read_hex
from solver.errors import IvlabError
from tests.support.benches import assert_accurate, example
from tests.support.emulated_uno import ALL_PARTS, compiled_sketch, emulated_uno, first_answer
from tests.support.outside import ROOT

RELEASED = ROOT / "tests/fixtures/rigs/firmware-v1.hex"


def test_the_shipped_image_is_what_the_sketch_compiles_to():
    shipped, compiled = (read_hex(path.read_text(encoding="ascii")) for path in (IMAGE, compiled_sketch("uno")))
    assert shipped == compiled, "Run python -m tests.support.emulated_uno"


def test_a_hex_file_is_read_by_its_addresses_and_checksums():
    assert read_hex(":020002000C945C\r\n:00000001FF\r\n") == b"\xff\xff\x0c\x94"
    with pytest.raises(IvlabError, match="damaged"):
        read_hex(":020002000C955C\n")


@pytest.mark.parametrize(
    "board", [{"board": "nano"}, {"board": "mega"}, {"image": RELEASED}], ids=["nano", "mega", "released firmware"]
)
def test_every_part_works_on_the_board(board):
    changes = {"lamp": {"settle_s": 0}, "wiring": {"load": "pwm", "temperature_sensor": "ds18b20"}}
    with (
        emulated_uno(parts=ALL_PARTS - {"dac"}, **board) as uno,
        closing(build_rig(example("arduino-cell", uno.port, load={"settle_ms": 0}, **changes))) as rig,
    ):
        rig.open()
        assert rig.info.details["parts"] == ", ".join(part for part in PARTS if part != "dac")
        reading = rig.read()
        assert reading.temperature_c == 22
        assert reading.thermistor_ohm == pytest.approx(11_440, rel=0.01)  # a 10 kΩ NTC with β = 3950 K
        rig.set_irradiance(1000)
        assert_accurate(rig.sweep(points=60), uno.cell)
        rig.set_angle(9)
        rig.set_temperature(60)
        assert uno.run(0.3)["steps"] == 80 and uno.outputs_on() == {"lamp", "heater"}
        rig.make_safe()
        assert uno.outputs_on() == set()


@pytest.mark.parametrize("image", [RELEASED, IMAGE], ids=["released", "shipped"])
def test_protocol_1_is_answered_as_it_was_released(image):
    exchanges = (ROOT / "tests/fixtures/rigs/protocol-v1.txt").read_bytes().splitlines(keepends=True)
    with emulated_uno(image=image) as uno, serial.Serial(uno.port, BAUD, timeout=30) as port:
        port.write(exchanges[0])
        assert first_answer(port) == exchanges[1]
        for request, expected in zip(exchanges[2::2], exchanges[3::2], strict=True):
            port.write(request)
            assert port.readline() == expected


@pytest.mark.parametrize("board", ["leonardo", "nano:cpu=atmega168"])
def test_any_other_board_stops_the_build_with_a_sentence(board):
    with pytest.raises(AssertionError, match="runs only on an Arduino Uno R3, a Nano with an ATmega328P or a Mega"):
        compiled_sketch(board)
