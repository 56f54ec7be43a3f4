import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver import DataError, fit_single_diode
from solver.constants import thermal_voltage
from tests.solver.known_curves import ISC, MODULE, VOC, ivcurves, literature, module_sweep

NAMES = ("photocurrent", "saturation_current", "resistance_series", "resistance_shunt", "ideality")
OBJECTIVES = ("auto", "current", "implicit")


def values(fit):
    return np.array([getattr(fit, name) for name in NAMES])


def close_to(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize(
    ("name", "cells", "celsius", "objective", "rmse", "best"),
    [
        ("RTFrance", 1, 33, "current", 7.730063e-4, (0.760788, 3.10685e-7, 0.036547, 52.890, 1.477268)),
        ("RTFrance", 1, 33, "implicit", 9.860219e-4, (0.760776, 3.23021e-7, 0.036377, 53.719, 1.481184)),
        ("Photowatt25", 36, 45, "current", 2.052961e-3, (1.031434, 2.63808e-6, 1.235634, 821.64, 1.322173)),
        ("Photowatt25", 36, 45, "implicit", 2.425075e-3, (1.030514, 3.48226e-6, 1.201271, 981.98, 1.351190)),
        ("Sharp-ND-R250A5", 60, 59, "current", 7.642446e-3, (9.141572, 1.02978e-6, 0.591269, math.inf, 1.209069)),
    ],
)
def test_reaches_the_best_known_fits_of_the_literature_curves(name, cells, celsius, objective, rmse, best):
    fit = fit_single_diode(*literature(name), cells_in_series=cells, temperature_c=celsius, objective=objective)
    assert fit.rmse == close_to(rmse, 1e-6)
    assert values(fit) == close_to(best, 2e-5)
    assert fit.describes_curve


@pytest.mark.parametrize("case", ["1", "2"])
def test_exact_ivcurves_give_their_parameters(case):
    for voltage, current, truth in zip(*ivcurves(case), strict=True):
        fit = fit_single_diode(voltage, current, cells_in_series=int(truth["cells_in_series"]))
        assert values(fit) == close_to(truth.tolist()[1:6], 1e-8)
        assert fit.warnings == ()


@pytest.mark.parametrize(("case", "limit"), [("3a", 0.1), ("3b", 0.03)])
def test_pooled_noisy_ivcurves_score_under_the_limit(case, limit):
    voltages, currents, truth = ivcurves(case)
    fit = fit_single_diode(voltages.ravel(), currents.ravel(), cells_in_series=72)
    assert np.abs(values(fit) / truth[0].tolist()[1:6] - 1).sum() < limit


@given(
    st.floats(-9.5, 1),
    st.floats(-4.5, 1.5),
    st.sampled_from([1, -1]),
    st.sampled_from([1, -1]),
    st.sampled_from(OBJECTIVES),
    st.sampled_from([8.0, 0.0]),
    st.integers(0, 1000),
)
def test_order_sign_and_scale_change_nothing(log_i, log_v, sign_i, sign_v, objective, photocurrent, seed):
    voltage, current = module_sweep(60, noise=1e-3, seed=seed, photocurrent=photocurrent)
    ampere, volt, order = 10**log_i, 10**log_v, np.random.default_rng(seed).permutation(60)
    plain = fit_single_diode(voltage, current, objective=objective)
    other = fit_single_diode(sign_v * volt * voltage[order], sign_i * ampere * current[order], objective=objective)
    assert values(other) / [ampere, ampere, volt / ampere, volt / ampere, volt] == close_to(values(plain), 1e-4)
    assert other.kind == ("light" if photocurrent else "dark")


def test_repeated_voltages_in_any_order_give_the_very_same_fit():
    voltage, current = (np.tile(column, 8) for column in module_sweep(15))
    current += np.random.default_rng(0).normal(0, 0.02, current.size)
    fit = fit_single_diode(voltage, current)
    assert fit == fit_single_diode(voltage[::-1], current[::-1])
    assert fit.describes_curve


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("series", [0.002, 0.35, 4.0])
@pytest.mark.parametrize("shunt", [8.0, 300.0, 1e6])
def test_extreme_resistances_are_recovered_from_eight_exact_points(objective, series, shunt):
    changes = {"resistance_series": series, "resistance_shunt": shunt}
    fit = fit_single_diode(*module_sweep(8, start=0.1, stop=1.05, **changes), objective=objective)
    assert fit.to_pvlib() == close_to({**MODULE, **changes}, 1e-4)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("name", MODULE)
def test_a_parameter_fixed_at_its_truth_leaves_the_others_true(objective, name):
    fit = fit_single_diode(*module_sweep(), fixed={name: MODULE[name]}, objective=objective)
    assert fit.to_pvlib() == close_to(MODULE, 1e-6)
    assert fit.intervals[name] == (MODULE[name], MODULE[name])
    assert (fit.standard_errors[name], fit.fixed[0]) == (0, name)


def test_three_parameter_model():
    ideal = {"resistance_series": 0, "resistance_shunt": math.inf}
    assert fit_single_diode(*module_sweep(**ideal), fixed=ideal).to_pvlib() == close_to({**MODULE, **ideal}, 1e-8)
    assert not fit_single_diode(*module_sweep(resistance_series=1.5), fixed=ideal).describes_curve


def test_everything_fixed_only_scores_the_model():
    voltage, current = module_sweep()
    assert fit_single_diode(voltage, current + 0.01, fixed=MODULE, objective="current").rmse == close_to(0.01, 1e-6)


def test_a_bound_holds_and_is_reported():
    fit = fit_single_diode(*module_sweep(noise=1e-3), cells_in_series=60, bounds={"ideality": (1.3, 2)})
    assert fit.nNsVth == close_to(1.3 * 60 * thermal_voltage(25), 1e-12)
    assert "ideality" in fit.at_bound
    assert "ideality sits at its bound" in " ".join(fit.warnings)


def test_a_sweep_that_stops_early_leaves_rs_undetermined():
    fit = fit_single_diode(*module_sweep(noise=2e-3, stop=0.8))
    assert "resistance_series" in fit.undetermined
    assert "series resistance" in " ".join(fit.warnings)


def test_a_dark_curve_is_fitted_over_all_its_decades():
    dark = {"photocurrent": 0.0, "resistance_shunt": 1e6}
    voltage, current = module_sweep(start=0.02, stop=1.1, **dark)
    fit = fit_single_diode(voltage, -current * np.random.default_rng(0).normal(1, 2e-3, current.size))
    assert fit.to_pvlib() == close_to({**MODULE, **dark}, 0.02)


@pytest.mark.parametrize(("voltage_noise", "current_noise"), [(4e-3, 5e-4), (1e-3, 4e-3)])
def test_both_noise_sizes_are_estimated(voltage_noise, current_noise):
    rng, (voltage, current) = np.random.default_rng(0), module_sweep(1500)
    fit = fit_single_diode(rng.normal(voltage, voltage_noise * VOC), rng.normal(current, current_noise * ISC))
    assert (fit.voltage_noise / VOC, fit.current_noise / ISC) == close_to((voltage_noise, current_noise), 0.3)


@pytest.mark.parametrize("wrong", [(0,), (100,), (3, 50, 88), (40, 41, 42)])
@pytest.mark.parametrize("reading", [-5.0, 12.0, 9.9e37])
def test_glitches_are_named_by_their_place_in_the_input(wrong, reading):
    voltage, current = (column[::-1] for column in module_sweep(noise=1e-3))
    current[list(wrong)] = reading
    fit = fit_single_diode(voltage, current)
    assert tuple(sorted(fit.rejected + fit.clipped)) == wrong
    assert fit.resistance_series == close_to(0.35, 0.15)


@pytest.mark.parametrize(("low", "high"), [(-2.0, np.inf), (0.0, np.inf), (-np.inf, 7.6)])
def test_points_at_a_current_limit_are_left_out(low, high):
    voltage, current = module_sweep(130, noise=3e-4, stop=1.15)
    fit = fit_single_diode(voltage, np.clip(current, low, high))
    assert fit.clipped == tuple(np.flatnonzero((current < low) | (current > high)))
    assert fit.resistance_series == close_to(0.35, 0.05)
    said = " ".join(fit.warnings)
    assert ("read zero beyond open circuit" in said, "clipped" in said) == (low == 0, low != 0)


def test_a_flat_top_that_repeats_one_count_is_not_clipped():
    voltage, current = module_sweep(resistance_shunt=1e5)
    fit = fit_single_diode(voltage, np.round(current / 0.03) * 0.03)
    assert (fit.clipped, fit.rejected, fit.describes_curve) == ((), (), True)
    assert fit.resistance_series == close_to(0.35, 0.05)


@pytest.mark.parametrize("seed", range(4))
def test_a_cloud_of_points_is_not_passed_off_as_a_diode(seed):
    cloud = np.random.default_rng(seed).uniform(0, 1, (2, 80))
    try:
        message = fit_single_diode(*cloud).warnings[0]
    except DataError as error:
        message = str(error)
    assert "does not describe" in message or "no diode" in message


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objective": "best"}, "no objective called"),
        ({"kind": "grey"}, "no kind of curve"),
        ({"cells_in_series": 0}, "cells in series"),
        ({"fixed": {"rs": 0}}, "no parameter called 'rs'"),
        ({"fixed": {"resistance_series": -1}}, "positive"),
        ({"fixed": {"photocurrent": math.inf}}, "infinite"),
        ({"fixed": {"ideality": 1, "nNsVth": 1}}, "twice"),
        ({"bounds": {"ideality": (2, 1)}}, "lower one first"),
        ({"bounds": {"ideality": 2}}, "a pair"),
    ],
)
def test_bad_options_are_refused_with_the_cause(options, cause):
    with pytest.raises(DataError, match=cause):
        fit_single_diode(*module_sweep(), **options)
