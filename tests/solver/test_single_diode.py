import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib import pvsystem

from solver import DataError, SingleDiode
from solver.constants import thermal_voltage
from tests.solver.known_curves import MODULE, MODULE_KEY, VOC, ivcurves


@pytest.mark.parametrize("series", [0.0, 0.35, 5.0])
@pytest.mark.parametrize("shunt", [10.0, 300.0, math.inf])
def test_matches_pvlib_from_reverse_bias_to_beyond_voc(series, shunt):
    parameters = {**MODULE, "resistance_series": series, "resistance_shunt": shunt}
    model, voltage, current = SingleDiode(**parameters), np.linspace(-40, 1.1 * VOC, 200), np.linspace(-8, 7.9, 200)
    np.testing.assert_allclose(model.current(voltage), pvsystem.i_from_v(voltage, **parameters), rtol=0, atol=8e-10)
    np.testing.assert_allclose(model.voltage(current), pvsystem.v_from_i(current, **parameters), rtol=0, atol=1e-8)


@pytest.mark.parametrize("case", ["1", "2"])
def test_matches_the_exact_ivcurves(case):
    for voltage, current, truth in zip(*ivcurves(case), strict=True):
        a = truth["n"] * truth["cells_in_series"] * thermal_voltage(25)
        model = SingleDiode(**{name: truth[name] for name in MODULE if name != "nNsVth"}, nNsVth=a)
        assert np.abs(model.current(voltage) - current).max() < 1e-10 * current[0]


def test_key_points_match_pvlib():
    key = SingleDiode(**MODULE).key_points()
    expected = [MODULE_KEY[name] for name in ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")]
    assert [key.isc, key.voc, key.imp, key.vmp, key.pmp] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("share", "fill_factor"), [(0, 0.8380), (0.02, 0.8197), (0.1, 0.7474), (0.2, 0.6593)])
def test_fill_factor_of_a_650_mv_cell_with_no_shunt(share, fill_factor):
    a = thermal_voltage(25)
    saturation = 0.04 / math.expm1(0.65 / a)
    cell = SingleDiode(
        photocurrent=0.04, saturation_current=saturation, nNsVth=a, resistance_series=share * 0.65 / 0.04
    )
    assert cell.key_points().fill_factor == pytest.approx(fill_factor, abs=6e-5)


@pytest.mark.parametrize("shunt", [1e12, 1e20, 1e300])
def test_a_huge_shunt_keeps_the_digits_of_voc(shunt):
    model = SingleDiode(**{**MODULE, "resistance_shunt": shunt})
    assert model.voltage(0.0) == pytest.approx(1.62 * math.log1p(8 / 1e-9), rel=1e-11)


def test_a_huge_load_does_not_overflow():
    loaded = SingleDiode(**{**MODULE, "resistance_series": 1e6})
    assert loaded.current(0.0) == pytest.approx(VOC / 1e6, rel=1e-5)


@given(st.floats(-9, 2), st.floats(-3, 3), st.floats(5, 60), st.floats(0, 1), st.floats(0, 8))
def test_voltage_inverts_current_at_any_scale(log_current, log_voltage, sharpness, series, log_shunt):
    ampere, volt = 10**log_current, 10**log_voltage
    model = SingleDiode(
        photocurrent=ampere,
        saturation_current=ampere * math.exp(-sharpness),
        nNsVth=volt / sharpness,
        resistance_series=round(series, 6) * volt / ampere,
        resistance_shunt=10**log_shunt * volt / ampere,
    )
    current = np.linspace(-2, 1, 13) * ampere
    np.testing.assert_allclose(model.current(model.voltage(current)), current, rtol=0, atol=1e-10 * ampere)


@pytest.mark.parametrize(
    ("name", "value"),
    [("photocurrent", -1), ("saturation_current", 0), ("nNsVth", math.nan), ("resistance_shunt", 0)],
)
def test_unphysical_parameters_are_refused_by_name(name, value):
    with pytest.raises(DataError, match=name):
        SingleDiode(**{**MODULE, name: value})


def test_the_dark_has_no_key_points():
    with pytest.raises(DataError, match="dark"):
        SingleDiode(**{**MODULE, "photocurrent": 0}).key_points()
