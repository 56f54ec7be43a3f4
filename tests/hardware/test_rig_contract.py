"""What every rig must do, the simulator included."""

import math

import numpy as np
import pytest

from hardware.finding.selftest import self_test
from hardware.rig import Capability, Observer, Rig, RigError, SweepStopped
from solver import key_points
from tests.support import benches


@pytest.fixture(params=["simulator", *benches.REAL_KINDS, *benches.BROWSER_KINDS])
def bench(request):
    with benches.bench(request.param) as made:
        yield made


def assert_safe(bench):
    if bench.hardware:
        assert bench.hardware.outputs_on() == set()
    else:
        assert bench.rig.read().irradiance_w_m2 == pytest.approx(0, abs=1)


def test_a_sweep_gives_pmp_within_1_percent_and_rs_within_10(bench):
    curve, truth = bench.start().sweep(), bench.truth.key_points()
    benches.assert_accurate(curve, bench.truth)
    assert key_points(curve).voc == pytest.approx(truth.voc, rel=0.005)
    assert curve.current.max() == pytest.approx(truth.isc, rel=0.02)
    assert (curve.kind, curve.warnings) == ("light", ())
    assert np.mean(curve.voltage * curve.current > 0.9 * truth.pmp) > 0.15


def test_the_observer_sees_every_point_and_the_progress(bench):
    seen = []
    curve = bench.start().sweep(points=30, observer=Observer(on_point=lambda *point: seen.append(point)))
    voltage, current, done = np.array(seen).T
    assert 27 <= len(curve) <= 30
    assert (voltage.tolist(), current.tolist()) == (curve.voltage.tolist(), curve.current.tolist())
    assert np.all(np.diff(done) > 0) and done[-1] == 1


def test_stop_keeps_the_points_makes_safe_and_allows_another_sweep(bench):
    rig, seen = bench.start(), []
    observer = Observer(on_point=lambda v, i, done: seen.append((v, i)), should_stop=lambda: len(seen) >= 7)
    with pytest.raises(SweepStopped) as stopped:
        rig.sweep(observer=observer)
    assert list(stopped.value.points) == seen and len(seen) == 7
    assert_safe(bench)
    bench.light()
    assert len(rig.sweep(points=20)) >= 18


def test_it_works_only_while_open_and_can_be_opened_again(bench):
    rig = bench.rig
    assert isinstance(rig, Rig) and rig.info.name
    rig.close()
    with pytest.raises(RigError):
        rig.read()
    rig.open()
    bench.start()
    rig.close()
    rig.close()
    with pytest.raises(RigError):
        rig.sweep()
    assert len(bench.start().sweep(points=20)) >= 18


def test_it_does_what_it_declares_and_refuses_the_rest(bench):
    rig = bench.start()
    info = rig.info
    for capability, span, setter, field in (
        (Capability.LAMP, info.irradiance_range_w_m2, rig.set_irradiance, "irradiance_w_m2"),
        (Capability.TILT, info.angle_range_deg, rig.set_angle, "angle_deg"),
        (Capability.HEATER, info.temperature_range_c, rig.set_temperature, None),
    ):
        assert (span is not None) == (capability in info.capabilities)
        for refused in (span[1] + 1, math.nan) if span else (30,):
            with pytest.raises(RigError):
                setter(refused)
        if span and field:
            setter(span[1] / 4)
            assert getattr(rig.read(), field) == pytest.approx(span[1] / 4, rel=0.02)
    if Capability.FLASH not in info.capabilities:
        with pytest.raises(RigError, match="flash"):
            rig.flash(10)
    with pytest.raises(RigError, match="points"):
        rig.sweep(points=2)


def test_a_dark_sweep_has_negative_forward_current_or_is_refused(bench):
    rig = bench.start()
    if Capability.DARK_SWEEP not in rig.info.capabilities:
        with pytest.raises(RigError, match="dark"):
            rig.sweep(dark=True)
        return
    if Capability.LAMP not in rig.info.capabilities:
        bench.set_brightness(0)
    curve = rig.sweep(points=30, dark=True)
    top = curve.voltage.argmax()
    assert (curve.kind, curve.conditions.irradiance_w_m2, curve.warnings) == ("dark", 0, ())
    assert curve.current[top] < -0.1
    in_the_light = curve.current[top] + bench.truth.photocurrent
    drop = bench.truth.photocurrent * bench.truth.resistance_series
    assert curve.voltage[top] == pytest.approx(bench.truth.voltage(in_the_light) + drop, rel=0.01)


@pytest.mark.parametrize("kind", ["arduino", "nidaq"])
def test_the_range_is_found_at_the_lamp_s_dimmest(kind):
    with benches.bench(kind) as bench:
        bench.start().set_irradiance(10)
        assert key_points(bench.rig.sweep(points=41)).isc == pytest.approx(bench.truth.photocurrent / 100, rel=0.05)


def test_make_safe_switches_everything_off(bench):
    rig = bench.start()
    if Capability.HEATER in rig.info.capabilities:
        start = rig.read().temperature_c
        rig.set_temperature(60)
        for _ in range(60):
            rig.wait(0.5)
            if warmed := rig.read().temperature_c > start + 0.5:
                break
        assert warmed
    rig.read()
    rig.make_safe()
    assert_safe(bench)


def test_a_sound_rig_passes_its_self_test(bench):
    bench.rig.open()
    shown = []
    checks = self_test(bench.rig, shown.append)
    assert checks == shown and "Sweep" in [check.name for check in checks]
    assert [check for check in checks if check.status != "pass"] == []
    assert_safe(bench)
