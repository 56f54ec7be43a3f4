"""Discovery sees only ports and devices that each test makes up."""

import json
from types import SimpleNamespace

import pytest
import typer
from serial.tools import list_ports
from typer.testing import CliRunner

from hardware.data_folder import data_folder
from hardware.drivers import device_key
from hardware.firmware import SKETCH
from hardware.profiles.format import default_profile, load_profile
from hardware.rig import RigError
from labs.cli import rigs
from solver.errors import IvlabError
from tests.support.benches import bench
from tests.support.fake_daqmx import fake_daqmx
from tests.support.fake_serial import fake_iv_swinger

app = typer.Typer()
for command in (rigs.rigs, rigs.doctor, rigs.firmware):
    app.command()(command)


def run(*words):
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


def port(device, vid):
    return SimpleNamespace(device=device, vid=vid, description="[bold]USB")


@pytest.fixture(autouse=True)
def ports(monkeypatch):
    found = []
    monkeypatch.setattr(list_ports, "comports", lambda: found)
    with fake_daqmx("USB-6009"):
        yield found


def save_profile(name, text):
    path = data_folder() / "rigs" / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def test_rigs_lists_the_simulator_profiles_ports_and_ni_devices(ports):
    ports += [port("COM1", None), port("COM3", 0x2341), port("COM4", 0x0403), port("COM5", 0x067B)]
    saved = save_profile("mine.toml", run("rigs", "--example", "arduino-cell").stdout)
    save_profile("broken.toml", "format = 1")
    result = run("rigs", "--json")
    specs = [rig["spec"] for rig in json.loads(result.stdout)]
    on_ports = ["arduino:COM3", "arduino:COM4", "visa:ASRL4::INSTR", "visa:ASRL5::INSTR"]
    assert specs == ["simulated", str(saved), *on_ports, "nidaq:Dev1"]
    assert "broken.toml" in result.stderr and "[bold]USB" in run("rigs").stdout
    assert device_key(load_profile(saved)) == device_key(default_profile("ivswinger", "com3"))


def test_an_unknown_example_lists_the_others():
    with pytest.raises(IvlabError, match="ni-elvis"):
        run("rigs", "--example", "laser")


def test_auto_needs_exactly_one_board(ports):
    with bench("ivswinger", address="auto") as made:
        with pytest.raises(RigError, match="No Arduino"):
            made.rig.open()
        ports += [port(made.hardware.port, 0x1A86), port("COM9", 0x2341)]
        with pytest.raises(RigError, match=r"more than one.*COM9"):
            made.rig.open()
        ports.pop()
        assert made.start().info.details["port"] == made.hardware.port


@pytest.mark.parametrize("vid", [0x0403, 0x10C4])
def test_auto_finds_a_nano_with_an_adapter_s_chip(ports, vid):
    ports += [port("COM4", vid), port("COM5", 0x067B)]
    assert device_key(default_profile("arduino", "auto")) == "serial:COM4"


def test_doctor_fails_only_for_a_real_fault():
    assert run("doctor").exit_code == 0
    save_profile("broken.toml", 'format = 1\ndriver = "arduino"\nadress = "COM3"')
    result = run("doctor", "--json")
    (failed,) = [check for check in json.loads(result.stdout) if check["status"] == "fail"]
    assert result.exit_code == 1 and "Did you mean address?" in failed["detail"]


def test_doctor_tests_a_named_rig():
    with fake_iv_swinger() as board:
        result = run("doctor", "--json", "--rig", f"ivswinger:{board.port}")
        assert result.exit_code == 0 and json.loads(result.stdout)[-1]["name"] == "Sweep"
        board.unplug()
        result = run("doctor", "--json", "--rig", f"ivswinger:{board.port}")
        assert result.exit_code == 1 and "does not exist" in json.loads(result.stdout)[-1]["detail"]


def test_firmware_writes_the_sketch_and_spares_a_user_s_changes(tmp_path):
    sketch = tmp_path / "new" / "ivlab_rig"
    assert "ivlab_rig.ino" in run("firmware", tmp_path / "new").stdout
    assert {path.name for path in sketch.iterdir()} == {path.name for path in SKETCH.iterdir()}
    (sketch / "pins.h").write_bytes(b"mine")
    with pytest.raises(IvlabError, match="--overwrite"):
        run("firmware", sketch)
    assert (sketch / "pins.h").read_bytes() == b"mine"
    run("firmware", sketch, "--overwrite")
    assert (sketch / "pins.h").read_bytes() == (SKETCH / "pins.h").read_bytes()
    with pytest.raises(IvlabError, match="cannot be written"):
        run("firmware", sketch / "pins.h")
