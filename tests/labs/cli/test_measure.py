import sys

import pytest

from hardware.measuring import measure
from hardware.request import MeasurementRequest
from hardware.simulator import simulated_rig
from labs.cli.main import main
from solver.files import read_curves, read_file
from solver.keypoints import key_points
from tests.support.emulated_uno import emulated_uno


@pytest.fixture
def ivlab(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["ivlab", "measure", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def test_the_realistic_cell_is_measured_only_when_asked_for(ivlab, tmp_path):
    def voltages(*flags):
        assert ivlab(*flags, "-o", tmp_path / "curve.csv")[0] == 0
        return read_curves(tmp_path / "curve.csv")[0].voltage

    plain, realistic = (measure(simulated_rig(realistic=flag), MeasurementRequest()).voltage for flag in (False, True))
    assert voltages() == pytest.approx(plain) and voltages("--realistic") == pytest.approx(realistic)
    assert realistic != pytest.approx(plain)


def test_the_simulated_cell_is_written_with_its_conditions_and_the_same_for_a_seed(ivlab, tmp_path):
    flags = ("--rig", "simulated", "--cell", "mc-Si", "--irradiance", 1000, "--temperature", 27, "--angle", 0)
    for name, seed in (("a", 4), ("b", 4), ("c", 5)):
        status, out, _ = ivlab(*flags, "--seed", seed, "-o", tmp_path / name)
        assert status == 0 and "Wrote 101 points" in out
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes() != (tmp_path / "c").read_bytes()
    (curve,) = read_curves(tmp_path / "a")
    assert (key_points(curve).isc, key_points(curve).voc) == pytest.approx((0.283, 0.571), rel=0.03)
    assert curve.conditions.temperature_c == pytest.approx(27, abs=0.15)


@pytest.mark.parametrize(
    ("flags", "kind"),
    [(("--irradiance", 0), "dark"), (("--kind", "isc-voc"), "isc-voc"), (("--kind", "flash", "--load", 1.5), "flash")],
)
def test_other_kinds_read_back(ivlab, tmp_path, flags, kind):
    assert ivlab(*flags, "-o", tmp_path / "m.csv")[0] == 0
    assert read_file(tmp_path / "m.csv").measurements[0].kind == kind


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--cell", "tin"), "no device called 'tin'"),
        (("--irradiance", 5000), "from 5 to 1200 W/m²"),
        (("--temperature", 90), "from 20 to 65 °C"),
        (("--angle", "nan"), "finite"),
        (("--rig", "usb"), "no rig called 'usb'"),
        (("-o", "no/such/folder.csv"), "does not exist"),
    ],
)
def test_a_refusal_is_one_message_and_spares_the_file(ivlab, tmp_path, flags, words):
    (tmp_path / "m.csv").write_bytes(b"earlier")
    status, out, err = ivlab("-o", tmp_path / "m.csv", *flags)
    assert (status, out, len(err.splitlines())) == (2, "", 1) and words in err
    assert (tmp_path / "m.csv").read_bytes() == b"earlier"


def test_the_emulated_arduino_is_measured_and_left_safe(ivlab, tmp_path):
    with emulated_uno() as uno:
        assert ivlab("--rig", f"arduino:{uno.port}", "-o", tmp_path / "m.csv")[0] == 0
        assert uno.outputs_on() == set()
    (curve,) = read_curves(tmp_path / "m.csv")
    assert key_points(curve).pmp == pytest.approx(uno.cell.key_points().pmp, rel=0.01)


def test_the_points_before_a_fault_are_kept(ivlab, tmp_path, monkeypatch):
    from hardware.rig import Capability
    from tests.support.plain_rig import PlainRig

    rig = PlainRig(Capability.SWEEP)
    rig.unplug_after = 40
    monkeypatch.setattr("hardware.connect.build_rig", lambda profile: rig)
    status, _, err = ivlab("--rig", f"arduino:{tmp_path / 'port'}", "--irradiance", 800, "-o", tmp_path / "m.csv")
    assert status == 2 and "By hand: Set the light to about 800" in err and "unplugged" in err
    assert not (tmp_path / "m.csv").exists() and len(read_curves(tmp_path / "m.partial.csv")[0]) == 40
