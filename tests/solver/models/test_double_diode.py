import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib.pvsystem import singlediode

from solver.constants import thermal_voltage
from solver.errors import DataError
from solver.models import DoubleDiode, fit_double_diode
from tests.support.outside import reference_file

VT = thermal_voltage(25)
CELL = DoubleDiode(
    photocurrent=3.0,
    saturation_current_1=2e-10,
    nNsVth_1=VT,
    saturation_current_2=4e-6,
    nNsVth_2=2 * VT,
    resistance_series=0.012,
    resistance_shunt=40.0,
)
TRUTH = (3.0, 2e-10, 1.0, 4e-6, 2.0, 0.012, 40.0)
VOLTAGE = np.linspace(-0.05, 0.61, 80)


def values(fit):
    return tuple(fit.parameters.values())


@given(
    amperes=st.floats(-9, 1.5).map(lambda exponent: 10**exponent),
    volts=st.floats(-2, 3).map(lambda exponent: 10**exponent),
    series=st.sampled_from([0, 1e-6, 0.02, 0.5]),
    shunt=st.sampled_from([2, 300, 1e12, math.inf]),
)
def test_current_and_voltage_solve_the_equation_at_any_scale(amperes, volts, series, shunt):
    rs, rsh = series * volts / amperes, shunt * volts / amperes
    device = DoubleDiode(
        photocurrent=amperes,
        saturation_current_1=1e-11 * amperes,
        nNsVth_1=volts / 25,
        saturation_current_2=1e-6 * amperes,
        nNsVth_2=volts / 12,
        resistance_series=rs,
        resistance_shunt=rsh,
    )
    x = np.linspace(-0.1, 1.2, 40)
    current = amperes * (1 - 1e-11 * np.expm1(25 * x) - 1e-6 * np.expm1(12 * x) - x / shunt)
    voltage = x * volts - current * rs
    assert device.current(voltage) / amperes == pytest.approx(current / amperes, rel=1e-10, abs=1e-11)
    assert device.voltage(current) / volts == pytest.approx(voltage / volts, abs=1e-8)


def test_two_equal_diodes_are_pvlibs_single_diode():
    points = replace(CELL, saturation_current_2=1e-10, nNsVth_2=VT).key_points()
    expected = singlediode(3.0, 3e-10, 0.012, 40.0, VT)
    assert (points.isc, points.voc, points.pmp) == pytest.approx([expected[k] for k in ("i_sc", "v_oc", "p_mp")])


def test_without_a_shunt_no_voltage_carries_more_than_the_photocurrent():
    assert np.isnan(replace(CELL, resistance_shunt=math.inf).voltage(3.1))


@pytest.mark.parametrize("objective", ["current", "implicit"])
def test_fit_recovers_an_exact_curve(objective):
    fit = fit_double_diode(VOLTAGE, CELL.current(VOLTAGE), objective=objective)
    assert values(fit) == pytest.approx(TRUTH, rel=1e-4, abs=0)
    assert fit.warnings == ()


def test_fit_recovers_a_noisy_dark_curve():
    voltage, rng = np.linspace(0.01, 0.68, 150), np.random.default_rng(1)
    current = replace(CELL, photocurrent=0).current(voltage) * rng.normal(1, 0.002, 150) + rng.normal(0, 1e-6, 150)
    fit = fit_double_diode(voltage, -current)
    assert fit.kind == "dark"
    assert values(fit) == pytest.approx((0, *TRUTH[1:]), rel=0.15, abs=0)
    assert fit.parameters["ideality_2"] == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize(("volts", "amperes"), [(1, -1), (-1, 1), (-1, -1), (1500, 10), (0.01, 1e-9)])
def test_fit_ignores_order_sign_and_scale(volts, amperes):
    rng = np.random.default_rng(2)
    current = CELL.current(VOLTAGE) + rng.normal(0, 3e-4, VOLTAGE.size)
    order = rng.permutation(VOLTAGE.size)
    plain, changed = (
        fit_double_diode(VOLTAGE, current),
        fit_double_diode(VOLTAGE[order] * volts, current[order] * amperes),
    )
    units = np.abs([amperes, amperes, volts, amperes, volts, volts / amperes, volts / amperes])
    assert values(changed) / units == pytest.approx(values(plain), rel=1e-3, abs=0)


def test_fixed_idealities_stay_and_standard_errors_match_the_scatter():
    rng = np.random.default_rng(3)
    noisy = (CELL.current(VOLTAGE) + rng.normal(0, 2e-3, VOLTAGE.size) for _ in range(25))
    fits = [fit_double_diode(VOLTAGE, current, fixed={"ideality_1": 1, "ideality_2": 2}) for current in noisy]
    assert {(fit.parameters["ideality_2"], fit.standard_errors["ideality_2"]) for fit in fits} == {(2, 0)}
    for name in ("saturation_current_1", "saturation_current_2", "resistance_series", "resistance_shunt"):
        scores = [(fit.parameters[name] - getattr(CELL, name)) / fit.standard_errors[name] for fit in fits]
        assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.8


def test_a_bound_holds_and_is_reported():
    fit = fit_double_diode(VOLTAGE, CELL.current(VOLTAGE), bounds={"resistance_series": (0, 0.011)})
    assert fit.parameters["resistance_series"] == pytest.approx(0.011)
    assert "resistance_series" in fit.at_bound
    assert "Rs" in fit.warnings[0]


def test_a_noisy_single_diode_does_not_determine_two():
    current = replace(CELL, saturation_current_2=0).current(VOLTAGE) + np.random.default_rng(4).normal(0, 0.01, 80)
    assert fit_double_diode(VOLTAGE, current).warnings


def test_rtc_france_reaches_the_proven_optimum():
    voltage, current = np.loadtxt(reference_file("data/literature/RTFrance.csv"), delimiter=",", skiprows=1).T
    published = {f"ideality_{k}": (1, 2) for k in (1, 2)} | {f"saturation_current_{k}": (0, 1e-6) for k in (1, 2)}
    bounded = fit_double_diode(voltage, current, temperature_c=33, objective="implicit", bounds=published)
    assert 9.8248e-4 < bounded.rmse <= 9.8249e-4
    assert fit_double_diode(voltage, current, temperature_c=33, objective="implicit").rmse <= bounded.rmse
    assert fit_double_diode(voltage, current, temperature_c=33).rmse < 7.730063e-4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"n3": 1}}, "no parameter called"),
        ({"fixed": {"ideality_1": 0}}, "cannot be"),
        ({"bounds": {"ideality_1": (2, 1)}}, "lower one first"),
        ({"fixed": {"ideality_1": 1}, "bounds": {"ideality_1": (1, 2)}}, "once"),
        ({"objective": "best"}, "objective"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(DataError, match=message):
        fit_double_diode(VOLTAGE, CELL.current(VOLTAGE), **options)


def test_too_few_points_are_refused():
    voltage = np.array([0, 0.2, 0.4, 0.5, 0.55, 0.6])
    with pytest.raises(DataError, match="too few"):
        fit_double_diode(voltage, CELL.current(voltage))
