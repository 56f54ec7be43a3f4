"""What a method says when it cannot answer, the working it shows, and the choices it takes."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pvlib import pvsystem

from benchmarks.rs_bias import MODULE, NO_SHUNT, measure
from solver import Conditions, Curve, DataError, KeyPoints, SingleDiode
from solver.files import read_file
from solver.methods import RS_METHODS, Choices, RsData, all_series_resistances, compare_methods, series_resistance
from solver.models import shaded_module
from tests.support.outside import reference_file

DATASHEET = KeyPoints(isc=8.0, voc=37.0, imp=7.5, vmp=29.5)


@pytest.fixture(scope="module")
def data():
    return measure(MODULE)


def answered(data):
    return {result.method for result in all_series_resistances(data) if result.resistance_series is not None}


def test_there_are_21_methods_and_12_are_from_the_thesis():
    assert len(RS_METHODS) == 21
    assert sorted(m.thesis_number for m in RS_METHODS.values() if m.thesis_number) == list(range(1, 13))


def test_every_method_shows_working_that_can_be_drawn(data):
    for result in all_series_resistances(data):
        assert result.numbers and result.figures, result.method
        assert result.table().rows[-1][0] == "Rs"
        for trace in (trace for figure in result.figures for trace in figure.traces):
            assert trace.x.shape == trace.y.shape and np.isfinite([trace.x, trace.y]).all(), result.method


def test_each_kind_of_data_brings_in_its_methods(data):
    bare = {"compound", "effective-curve", "four-parameter"}
    assert answered(RsData()) == set()
    assert answered(RsData(key_points=DATASHEET)) == bare
    with_n = RsData(key_points=DATASHEET, ideality=1.05, cells_in_series=60)
    assert answered(with_n) == bare | {"three-parameter", "power-match"}
    assert answered(replace(with_n, shunt=300)) - answered(with_n) == {"mpp-match"}
    assert answered(RsData(dark=data.dark)) == {"dark-log", "dark-derivative", "werner-conductance", "curve-fit"}
    two = answered(RsData(curves=data.curves[::3]))
    assert two - answered(RsData(curves=data.curves[:1])) == {"two-curve", "werner-roc"}
    assert answered(RsData(curves=data.curves)) - two == {"multi-curve", "suns-voc"}


def test_a_negative_value_is_a_reason():
    result = series_resistance("four-parameter", measure(replace(MODULE, shunt=50)))
    assert result.resistance_series is None and result.estimate < 0
    assert "negative" in result.reason and not result.missing_data


def test_without_an_ideality_the_fitted_one_is_used_and_named(data):
    result = series_resistance("mpp-match", RsData(curves=data.curves[:1]))
    assert result.resistance_series == pytest.approx(0.35, rel=0.01)
    assert "fitted" in result.warnings[0]


def test_a_stepped_curve_carries_a_warning():
    cell = SingleDiode(photocurrent=8, saturation_current=1e-9, nNsVth=1.6, resistance_series=0.35)
    module = shaded_module(cell, (1, 1, 0.4))
    voltage = np.linspace(0, module.voltage(0.0), 150)
    result = series_resistance("area", RsData(curves=[Curve(voltage, module.current(voltage))], ideality=62))
    assert any("step" in warning for warning in result.warnings)


def test_forgotten_cells_in_series_are_noticed():
    assert "cells in series" in series_resistance("three-parameter", RsData(key_points=DATASHEET, ideality=1.2)).reason


def test_curves_at_different_temperatures_are_not_compared(data):
    def at(measurement, celsius):
        return measurement.with_conditions(Conditions(temperature_c=celsius))

    mixed = RsData(curves=[at(data.curves[0], 25), at(data.curves[3], 45)], dark=at(data.dark, 35))
    assert "temperature" in series_resistance("two-curve", mixed).reason
    assert "10 K apart" in series_resistance("dark-light", mixed).reason
    one_odd = RsData(curves=[at(curve, 50 if k == 1 else 25) for k, curve in enumerate(data.curves)])
    assert "left out" in series_resistance("multi-curve", one_odd).warnings[0]


def test_repeats_at_one_light_level_are_not_a_series(data):
    assert "10 %" in series_resistance("two-curve", RsData(curves=[data.curves[0]] * 2)).reason


def test_a_dark_curve_that_stops_short_is_refused(data):
    short = Curve(data.dark.voltage[:88], data.dark.current[:88], kind="dark")
    assert "up to Isc" in series_resistance("dark-light", replace(data, dark=short)).reason


def test_delta_current_near_the_flat_part_lets_the_shunt_in(data):
    near, far = (series_resistance("two-curve", data, Choices(delta_current=d)).estimate for d in (0.2, 3.0))
    assert near < 0.97 * 0.35 and far == pytest.approx(0.35, rel=3e-3)
    assert "covers" in series_resistance("two-curve", data, Choices(delta_current=5)).reason


def test_chosen_points_and_windows_are_used():
    data = measure(NO_SHUNT)
    two_point = series_resistance("two-point", data, Choices(two_currents=(2.0, 5.0)))
    assert two_point.numbers["v2"].value == pytest.approx(NO_SHUNT.voltage(1, 5.0), rel=1e-5)
    assert two_point.resistance_series == pytest.approx(0.35, rel=1e-3)
    dark = series_resistance("dark-derivative", data, Choices(diode_window=(33, 37)))
    assert dark.resistance_series == pytest.approx(0.35, rel=1e-3)
    assert 1 / dark.figures[0].traces[0].x.min() < -pvsystem.i_from_v(37, *NO_SHUNT.parameters(0))
    assert "Widen" in series_resistance("dark-log", data, Choices(diode_window=(33, 33.1))).reason


@pytest.mark.parametrize(
    ("given_values", "message"),
    [
        ({"key_points": replace(DATASHEET, imp=9.0)}, "below Isc"),
        ({"key_points": replace(DATASHEET, voc=float("nan"))}, "Voc"),
        ({"ideality": 0}, "ideality"),
        ({"shunt": -1}, "shunt"),
        ({"cells_in_series": 0}, "cells"),
    ],
)
def test_impossible_inputs_are_refused(given_values, message):
    with pytest.raises(DataError, match=message):
        RsData(**given_values)


def assert_value_or_reason(data):
    for result in all_series_resistances(data):
        assert (result.reason is None) == (result.resistance_series is not None and result.resistance_series >= 0)
        json.dumps(result.to_json())


@given(st.floats(1e-3, 0.9999), st.floats(1e-3, 0.9999), st.floats(0.3, 300), st.floats(1e-3, 1e12))
def test_any_key_points_give_a_value_or_a_reason(current_share, voltage_share, ideality, shunt):
    key = KeyPoints(isc=1.0, voc=0.6, imp=current_share, vmp=0.6 * voltage_share)
    assert_value_or_reason(RsData(key_points=key, ideality=ideality, shunt=shunt))


@settings(max_examples=12, phases=[Phase.generate])
@given(st.integers(0, 10**6), st.integers(5, 40), st.sampled_from([0, 0.003, 0.05, 1]), st.floats(0.2, 1))
def test_any_sparse_noisy_or_partial_curves_give_a_value_or_a_reason(data, seed, points, noise, reach):
    rng = np.random.default_rng(seed)

    def spoiled(curve):
        start = rng.integers(1 + int((1 - reach) * 100))
        some = start + rng.permutation(int(reach * 100))[:points]
        v, i = (
            column[some] + rng.normal(0, noise * np.ptp(column), some.size) for column in (curve.voltage, curve.current)
        )
        return Curve(v, i + 1e-12 * np.arange(some.size), kind=curve.kind)

    assert_value_or_reason(RsData(curves=[spoiled(curve) for curve in data.curves[::2]], dark=spoiled(data.dark)))


def test_comparison_is_against_the_truth_when_there_is_one(data):
    rows = {row[0]: row for row in compare_methods(all_series_resistances(data), truth=0.35).rows}
    assert rows["Slope at open circuit"][2] == pytest.approx(58.7, abs=0.1)


def test_suns_voc_agrees_with_the_loana_instrument():
    files = [reference_file(f"data/loana/32_14.{suffix}") for suffix in ("lgt", "drk", "jv")]
    result = series_resistance("suns-voc", RsData.of(m for path in files for m in read_file(path).measurements))
    assert result.resistance_series * 3.96 == pytest.approx(0.279, rel=0.03)
    assert result.numbers["pseudo_fill_factor"].value == pytest.approx(0.8012, abs=0.002)
