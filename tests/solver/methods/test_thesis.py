"""The tables of Sadia et al. 2021."""

import pytest

from solver import DataError
from solver.methods import (
    error_against_truth,
    fifteen_modules,
    nrmse,
    regression_mse,
    relative_differences,
    relative_error,
    rmse,
    series_resistance,
)

MODULES = {module.name: module for module in fifteen_modules()}


def differing(method, tolerance, value=lambda result: result.estimate):
    def matches(module):
        result = series_resistance(method, module.data())
        return result.estimate is not None and abs(abs(value(result)) - module.printed[method]) <= tolerance

    assert len(MODULES) == 15
    return {name for name, module in MODULES.items() if not matches(module)}


def test_method_1_matches_to_four_decimals():
    assert differing("three-parameter", 1e-4) == {"M-12", "M-1", "M-14"}


def test_method_6_matches_in_magnitude_to_four_decimals():
    assert differing("compound", 1e-4) == {"M-5", "M-12", "M-14"}


def test_first_step_of_method_5_matches_in_magnitude():
    assert differing("mpp-match", 0.06, lambda result: result.numbers["first_step"].value) == {"M-12"}


@pytest.mark.parametrize("method", ["mpp-match", "compound"])
def test_the_values_printed_without_their_sign_are_failures(method):
    results = {name: series_resistance(method, module.data()) for name, module in MODULES.items() if name != "M-12"}
    failed = {name for name, result in results.items() if result.resistance_series is None}
    assert failed == {"M-11", "M-14", "M-2", "M-7", "M-9"}
    assert all("negative" in results[name].reason and "sign" in MODULES[name].note for name in failed)


def test_relative_error_matches_table_5_8():
    printed = MODULES["M-3"].printed
    assert relative_error(printed["three-parameter"], printed["mpp-match"]) == pytest.approx(0.372348, abs=1e-6)


def test_regression_mse_matches_table_5_14():
    method_4, method_1 = [3.6464, 3.3634, 5.0828, 2.1922, 2.8695], [6.9615, 5.4367, 6.6055, 3.262, 5.1032]
    assert regression_mse(method_4, method_1) == pytest.approx(0.5634, abs=1e-4)


def test_relative_differences_match_table_5_32():
    found = relative_differences({name: module.printed["area"] for name, module in MODULES.items()}, "M-2")
    assert (found["M-1"], found["M-7"]) == pytest.approx((1.720598, 0.406769), abs=1e-5)
    assert "M-2" not in found


def test_errors_by_hand():
    assert rmse([1, 2, 3], [1, 2, 6]) == pytest.approx(3**0.5)
    assert nrmse([1, 2, 3], [1, 2, 6]) == pytest.approx(3**0.5 / 2)
    assert error_against_truth(0.3, 0.4) == pytest.approx(-0.25)
    with pytest.raises(DataError, match="pairs"):
        rmse([1, 2], [1])
