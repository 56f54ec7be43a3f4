import pytest

from hardware.drivers import build_rig
from hardware.profiles import calibration
from hardware.rig import RigError
from tests.support.benches import bench
from tests.support.outside import ROOT


def test_zero_and_gain_remove_a_rig_s_errors_and_outlast_it():
    with bench("arduino", wiring={"temperature_sensor": "none"}) as made:
        uno, rig, truth = made.hardware, made.rig, made.truth.key_points()
        uno.set(voltage_gain=1.04, shunt_ohm=0.105, current_offset_a=0.003)
        rig.open()
        calibration.calibrate_zero(rig, "voltage")
        assert calibration.calibrate_zero(rig, "current").offset == pytest.approx(0.003 * 1.05, abs=1e-4)
        made.light()
        assert calibration.calibrate_gain(rig, "voltage", truth.voc).gain == pytest.approx(1 / 1.04, rel=1e-3)
        calibration.read_for_gain(rig, "current")
        assert uno.outputs_on() == {"lamp", "load"}
        assert calibration.calibrate_gain(rig, "current", truth.isc).gain == pytest.approx(1 / 1.05, rel=2e-3)
        assert uno.outputs_on() == {"lamp"}
        rig.close()

        made.rig = build_rig(rig.profile)
        try:
            curve = made.start().sweep(points=40)
            assert (curve.voltage * curve.current).max() == pytest.approx(truth.pmp, rel=0.003)
            calibration.reset_calibration(made.rig)
            assert made.start().read().voltage == pytest.approx(1.04 * truth.voc, rel=1e-3)
        finally:
            made.rig.close()


@pytest.mark.parametrize(
    ("step", "lit", "message"),
    [
        (lambda rig: calibration.calibrate_zero(rig, "voltage"), True, "too much for a zero error"),
        (lambda rig: calibration.calibrate_zero(rig, "current"), True, "too much for a zero error"),
        (lambda rig: calibration.calibrate_gain(rig, "voltage", 591), True, "Check the unit"),
        (lambda rig: calibration.calibrate_gain(rig, "voltage", float("nan")), True, "above zero"),
        (lambda rig: calibration.calibrate_gain(rig, "current", 0.3), False, "more light"),
        (lambda rig: calibration.calibrate_zero(rig, "colour"), False, "no channel"),
    ],
)
def test_a_mistake_is_refused_and_not_saved(step, lit, message):
    with bench("nidaq") as made:
        made.start().set_irradiance(1000 * lit)
        with pytest.raises(RigError, match=message):
            step(made.rig)
        assert not made.rig.calibration_file.exists() and "load" not in made.hardware.outputs_on()


def test_the_profile_s_calibration_applies_until_one_is_saved():
    with bench("keithley", calibration={"voltage": {"offset": 0.1, "gain": 2}}) as made:
        voc = made.truth.key_points().voc
        assert made.start().read().voltage == pytest.approx((voc - 0.1) * 2, rel=1e-3)
        made.rig.calibration_file.parent.mkdir()
        made.rig.calibration_file.write_bytes((ROOT / "tests/fixtures/rigs/calibration-v1.json").read_bytes())
        assert made.start().read().voltage == pytest.approx((voc - 0.001) * 1.02, rel=1e-3)


@pytest.mark.parametrize(("text", "message"), [("{", "Delete it"), ("[1]", "Delete it"), ('{"format": 2}', "Upgrade")])
def test_an_unreadable_saved_calibration_is_not_ignored(tmp_path, text, message):
    (tmp_path / "saved.json").write_text(text, encoding="utf-8")
    with pytest.raises(RigError, match=message):
        calibration.load_calibration(tmp_path / "saved.json")


@pytest.mark.parametrize("kind", ["simulator", "ivswinger"])
def test_a_rig_without_raw_readings_says_so(kind):
    with bench(kind) as made:
        assert not isinstance(made.rig, calibration.Calibratable)
        with pytest.raises(RigError, match="cannot be calibrated"):
            calibration.calibrate_zero(made.rig, "voltage")
