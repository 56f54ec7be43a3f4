"""Each wiring mistake, made in the emulator, fails its own check with its own cause."""

from contextlib import closing, contextmanager

import pytest

from hardware.finding.wiring import CONNECTIONS, WiringProbe, judge_circuit
from hardware.links.local_port import LocalPort
from hardware.profiles.format import default_profile
from tests.support.emulated_uno import SMALL_PANEL, emulated_uno
from tests.support.outside import ROOT

SOUND = {"daylight": 1, "polarity": 1, "resistor_ohm": 100, "ina219": 1}
MISTAKES = [
    ({"vcc_loose": 1}, "vcc", "no power"),
    ({"ina219": 0}, "vcc", "both signal wires are off"),
    ({"sda_loose": 1}, "sda", "loose"),
    ({"scl_loose": 1}, "scl", "loose"),
    ({"i2c_swapped": 1}, "sensor", "SDA and SCL are swapped"),
    ({"ina219_jumpers": 5}, "sensor", "address 0x45"),
    ({"daylight": 0}, "panel", "bright light"),
    ({"polarity": -1}, "panel", "wrong way round"),
    ({"shunt_swapped": 1}, "panel", "Vin+ and Vin−"),
    ({"ground_loose": 1}, "panel", "to GND is off"),
    ({"resistor_ohm": 0.02}, "panel", "a short"),
    ({"resistor_ohm": 1e12}, "resistor", "No current flows"),
]


@contextmanager
def probed(**settings):
    with emulated_uno(parts=(), cell=SMALL_PANEL, **SOUND, **settings) as uno:
        probe = WiringProbe(default_profile("arduino", uno.port), LocalPort(uno.port))
        with closing(probe):
            probe.open()
            yield uno, probe


def failures(probe):
    probe.read()
    return {name: finding.detail for name, finding in probe.findings.items() if finding.state == "fail"}


@pytest.mark.parametrize("board", ["uno", "mega"])
def test_each_mistake_is_named_while_it_lasts(board):
    with probed(board=board) as (uno, probe):
        for mistake, check, cause in MISTAKES:
            uno.set(**mistake)
            ((failed, detail),) = failures(probe).items()
            assert failed == check and cause in detail, mistake
            uno.set(**{name: SOUND.get(name, 0) for name in mistake})
            assert failures(probe) == {} and probe.findings.keys() == CONNECTIONS.keys()
        assert probe.findings["resistor"].detail == "It measures 100 Ω."


def test_the_released_firmware_still_tells_that_the_sensor_is_silent():
    with probed(image=ROOT / "tests/fixtures/rigs/firmware-v1.hex", sda_loose=1) as (uno, probe):
        assert "four wires" in failures(probe)["sensor"]
        uno.set(sda_loose=0)
        assert failures(probe) == {}


@pytest.mark.parametrize(
    ("point", "states"),
    [
        ((0.32, 0.17), {"panel": "pass", "resistor": "fail"}),  # a 1N5819 that conducts
        ((0.2, 0.002), {"panel": "pass", "resistor": "pass"}),  # 100 Ω under a dim lamp
        ((0.9, 0.0001), {"panel": "fail"}),  # a floating input
    ],
)
def test_readings_that_the_emulator_does_not_model(point, states):
    assert {name: finding.state for name, finding in judge_circuit(point).items()} == states
