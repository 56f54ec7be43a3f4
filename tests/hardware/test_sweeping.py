from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hardware.rig import Observer, RigError
from hardware.sweeping import Sweep, coverage_warnings
from tests.support.emulated_uno import CELL, MODULE
from tests.support.fake_serial import relit


def voltage_load(cell, span):
    voc = cell.key_points().voc

    def measure(drive):
        volts = min((1 - drive) * span * voc, voc)
        return volts, float(cell.current(volts))

    return measure


def current_load(cell, span):
    isc = cell.key_points().isc

    def measure(drive):
        amperes = min(drive * span * isc, isc)
        return float(cell.voltage(amperes)), amperes

    return measure


def bare_mosfet(cell, span):
    """Nothing below its threshold, then a square law."""
    return lambda drive: current_load(cell, 3 * span)(max(drive - 0.3, 0) ** 2)


def swept(measure, steps=2**20):
    return Sweep(partial(map, measure), steps=steps, noise_floor=(1e-5, 1e-7), observer=Observer()).run(101, dark=False)


@given(
    st.sampled_from([CELL, MODULE]),
    st.floats(0.1, 1.2),
    st.sampled_from([voltage_load, current_load, bare_mosfet]),
    st.floats(1.05, 30),
)
def test_any_load_gives_the_whole_curve_with_many_points_at_the_knee(cell, suns, load, span):
    cell = relit(cell, suns)
    points, truth = swept(load(cell, span)), cell.key_points()
    voltage, current = np.array(points).T
    assert np.all(np.diff(voltage) >= 0) and coverage_warnings(points, dark=False) == []
    assert (current[0], voltage[-1]) == pytest.approx((truth.isc, truth.voc), rel=1e-6)
    assert (voltage * current).max() == pytest.approx(truth.pmp, rel=1e-3)
    assert np.sum(voltage * current > 0.9 * truth.pmp) >= 25  # Even steps in voltage give about 20.
    assert len(set(points)) >= 95


def test_a_load_that_does_nothing_is_named():
    with pytest.raises(RigError, match="does not change with the load"):
        swept(lambda drive: (0.6, 0.0))


@pytest.mark.parametrize(
    ("measure", "steps", "warning"),
    [
        (current_load(CELL, 0.8), 4095, "Isc is uncertain"),
        (voltage_load(CELL, 0.8), 4095, "Voc is uncertain"),
        (current_load(CELL, 1.1), 63, "has a gap"),
    ],
)
def test_a_part_of_the_curve_that_the_load_cannot_reach_is_reported(measure, steps, warning):
    (found,) = coverage_warnings(swept(measure, steps), dark=False)
    assert warning in found


def test_a_fault_in_the_survey_leaves_its_points():
    def measure(drive):
        if len(sweep.points) == 6:
            raise RigError("gone")
        return voltage_load(CELL, 2)(drive)

    sweep = Sweep(partial(map, measure), steps=4095, noise_floor=(1e-5, 1e-7), observer=Observer())
    with pytest.raises(RigError, match="gone"):
        sweep.run(101, dark=False)
    assert len(sweep.points) == 6 and sweep.points == sorted(sweep.points)
