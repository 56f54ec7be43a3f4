import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pvlib.pvsystem import singlediode, v_from_i

from solver.errors import DataError
from solver.models import shaded_module
from solver.single_diode import SingleDiode

WHOLE = SingleDiode(photocurrent=8, saturation_current=1e-9, nNsVth=1.62, resistance_series=0.35, resistance_shunt=300)


@pytest.mark.parametrize("shunt", [300, math.inf])
def test_even_light_gives_pvlibs_whole_module(shunt):
    points = shaded_module(replace(WHOLE, resistance_shunt=shunt), [0.5] * 60).key_points()
    expected = singlediode(4, 1e-9, 0.35, shunt, 1.62)
    assert (points.isc, points.voc, points.pmp) == pytest.approx([expected[k] for k in ("i_sc", "v_oc", "p_mp")])


def test_a_shaded_substring_is_bypassed_only_above_its_own_current():
    def third(current, light):
        return v_from_i(current, 8 * light, 1e-9, 0.35 / 3, 100, 0.54)

    module = shaded_module(WHOLE, [1, 0.4, 1])
    assert module.voltage(2.0) == pytest.approx(2 * third(2.0, 1) + third(2.0, 0.4))
    assert module.voltage(6.0) == pytest.approx(2 * third(6.0, 1) - 0.5 - 6 * 0.005)


@pytest.mark.parametrize(("light", "peaks"), [((1, 1, 1), 1), ((1, 1, 0.4), 2), ((1, 0.6, 0.3), 3), ((1, 1, 0), 1)])
def test_each_light_level_makes_a_peak(light, peaks):
    assert len(shaded_module(WHOLE, light).power_peaks()) == peaks


def test_one_covered_cell_costs_a_third_with_bypass_diodes_and_nearly_all_without():
    good, light = replace(WHOLE, resistance_shunt=6000), [0] + [1] * 59
    full = good.key_points().pmp
    assert shaded_module(good, light).key_points().pmp / full == pytest.approx(0.65, abs=0.01)
    assert shaded_module(good, light, bypass_diodes=0).key_points().pmp / full < 0.03


@settings(max_examples=15)
@given(light=st.lists(st.floats(0.01, 1), min_size=3, max_size=3), scale=st.sampled_from([1e-9, 1, 5]))
def test_current_inverts_voltage_and_no_point_beats_the_maximum(light, scale):
    whole = replace(WHOLE, photocurrent=8 * scale, saturation_current=1e-9 * scale)
    module = shaded_module(replace(whole, resistance_series=0.35 / scale, resistance_shunt=300 / scale), light)
    voltage = np.linspace(0, 40, 200)
    current = module.current(voltage)
    assert module.voltage(current) == pytest.approx(voltage, abs=1e-8)
    assert 0.99 < (voltage * current).max() / module.key_points().pmp <= 1 + 1e-9


def test_shares_that_do_not_fit_and_darkness_are_refused():
    with pytest.raises(DataError, match="cannot be divided"):
        shaded_module(WHOLE, [1, 1])
    with pytest.raises(DataError, match="light"):
        shaded_module(WHOLE, [1, 1, -1])
    with pytest.raises(DataError, match="dark"):
        shaded_module(WHOLE, [0, 0, 0]).key_points()
