"""Each fault gives a plain message, keeps the points so far, leaves the outputs safe and allows a retry."""

from contextlib import closing

import pytest
import serial

from hardware.rig import Capability, Observer, RigError
from tests.support import benches

SERIAL_KINDS = ("arduino", "ivswinger", "keithley", "keithley-2450")
FAULTS = {
    "unplugged": (lambda hardware: hardware.unplug(), "was lost|unplugged"),
    "reset": (lambda hardware: hardware.reset(), "restarted|reset"),
    "time-out": (lambda hardware: hardware.spoil("mute"), "did not (answer|deliver)"),
    "garbage": (lambda hardware: hardware.spoil("garbage"), "garbled"),
    "partial line": (lambda hardware: hardware.spoil("partial"), "middle of an answer|Keithley 2400 did not answer"),
}
CASES = [(kind, fault) for kind in SERIAL_KINDS for fault in FAULTS]
CASES += [("nidaq", fault) for fault in ("unplugged", "reset", "time-out")]  # NI's driver delivers no lines.


def after_ten_points(action):
    seen = []

    def on_point(voltage, current, done):
        seen.append((voltage, current))
        if len(seen) == 10:
            action()

    return Observer(on_point=on_point)


def assert_on_the_curve(points, truth):
    for voltage, current in points:
        assert current == pytest.approx(truth.current(voltage), abs=0.02 * truth.photocurrent)


def assert_retry_works(bench):
    curve = bench.start().sweep(points=30)
    assert (curve.voltage * curve.current).max() == pytest.approx(bench.truth.key_points().pmp, rel=0.01)


@pytest.mark.parametrize(("kind", "fault"), CASES)
def test_a_fault_in_the_middle_of_a_sweep(kind, fault):
    cause, message = FAULTS[fault]
    with benches.bench(kind, timeout_s=1.5) as bench:
        rig, hardware, observer = bench.start(), bench.hardware, None
        if Capability.HEATER in rig.info.capabilities:
            rig.set_temperature(60)
        if kind == "ivswinger":  # It prints the whole curve at once: six lines of set-up, four of preamble, ten points.
            hardware.after_lines(20, lambda: cause(hardware))
        else:
            observer = after_ten_points(lambda: cause(hardware))
        with pytest.raises(RigError, match=message) as raised:
            rig.sweep(observer=observer)
        assert len(raised.value.points) == 10
        assert_on_the_curve(raised.value.points, bench.truth)
        # A meter whose cable is out cannot be told anything. The other rigs lose their power with it.
        if not (kind.startswith("keithley") and fault == "unplugged"):
            assert hardware.outputs_on() == set()
        if fault == "unplugged":
            with pytest.raises(RigError, match=r"does not exist|no NI device"):
                rig.open()
            hardware.plug_in()
        hardware.spoil(None)
        assert_retry_works(bench)


@pytest.mark.parametrize("kind", SERIAL_KINDS)
def test_a_busy_port(kind):
    with benches.bench(kind) as bench:
        other_program = serial.Serial(bench.hardware.port, exclusive=True)
        with closing(other_program), pytest.raises(RigError, match="in use by another program"):
            bench.rig.open()
        assert_retry_works(bench)


def test_a_reserved_ni_device():
    with benches.bench("nidaq") as bench:
        rig = bench.start()
        with pytest.raises(RigError, match="in use by another program") as raised:
            rig.sweep(observer=after_ten_points(lambda: setattr(bench.hardware, "reserved", True)))
        assert len(raised.value.points) == 10 and bench.hardware.outputs_on() == set()
        bench.hardware.reserved = False
        assert_retry_works(bench)


@pytest.mark.parametrize("kind", benches.REAL_KINDS)
def test_saturation(kind):
    changes = {"wiring": {"shunt_ohm": 0.5}} if kind == "arduino" else {}
    with benches.bench(kind, **changes) as bench:
        if kind == "arduino":
            bench.hardware.set(shunt_ohm=0.5)
        rig, observer = bench.start(), None
        if kind == "ivswinger":
            bench.set_brightness(2)
        else:
            observer = after_ten_points(lambda: bench.set_brightness(40))
        with pytest.raises(RigError, match="saturated") as raised:
            rig.sweep(observer=observer)
        assert len(raised.value.points) >= 10 and bench.hardware.outputs_on() == set()
        bench.set_brightness(1)
        assert_retry_works(bench)


@pytest.mark.parametrize("kind", benches.REAL_KINDS)
def test_reversed_polarity(kind):
    with benches.bench(kind) as bench:
        bench.set_polarity(-1)
        with pytest.raises(RigError, match="wrong way round"):
            bench.start().sweep()
        assert bench.hardware.outputs_on() == set()
        bench.set_polarity(1)
        assert_retry_works(bench)


@pytest.mark.parametrize("kind", ["arduino", "nidaq", "keithley", "keithley-2450"])
def test_reversed_polarity_in_the_dark(kind):
    with benches.bench(kind) as bench:
        bench.set_polarity(-1)
        bench.set_brightness(0)
        with pytest.raises(RigError, match=r"reversed|wrong way round"):
            bench.start().sweep(dark=True)
        assert bench.hardware.outputs_on() == set()


@pytest.mark.parametrize("kind", benches.REAL_KINDS)
def test_a_device_in_the_dark_is_named_as_such(kind):
    with benches.bench(kind) as bench:
        bench.set_brightness(0)
        with pytest.raises(RigError, match="no voltage"):
            bench.start().sweep()


@pytest.mark.parametrize("kind", benches.REAL_KINDS)
def test_a_limit_of_the_profile_ends_the_sweep(kind):
    with benches.bench(kind, limits={"max_power_w": 0.05}) as bench:
        with pytest.raises(RigError, match=r"limit of 0\.05 W \(limits\.max_power_w\)"):
            bench.start().sweep()
        assert bench.hardware.outputs_on() == set()


@pytest.mark.parametrize("kind", ["arduino", "nidaq", "keithley"])
@pytest.mark.parametrize("way_out", [KeyboardInterrupt, ZeroDivisionError, None])
def test_the_outputs_are_safe_on_every_way_out(kind, way_out):
    with benches.bench(kind) as bench:
        rig, was_on = bench.start(), set()

        def leave():
            was_on.update(bench.hardware.outputs_on())
            if way_out:
                raise way_out
            rig.close()

        with pytest.raises(way_out or RigError):
            rig.sweep(observer=after_ten_points(leave))
        assert was_on and bench.hardware.outputs_on() == set()
