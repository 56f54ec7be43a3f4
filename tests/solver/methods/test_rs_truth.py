"""The series-resistance methods on curves that pvlib computed from a known Rs."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pvlib import pvsystem

from benchmarks.rs_bias import DAQ, EXACT, MODULE, NO_SHUNT, TEACHING_CELL, Device, measure, ratios
from solver import Curve, IscVocSeries, KeyPoints
from solver.methods import (
    RS_METHODS,
    added_resistor_recovery,
    all_series_resistances,
    compound_resistance,
    series_resistance,
)

BIASED_BY_DESIGN = {"slope", "compound", "effective-curve"}


def exact_key_points(device):
    found = pvsystem.singlediode(*device.parameters(1), method="newton")
    return KeyPoints(**{name: float(found[f"{name[0]}_{name[1:]}"]) for name in ("isc", "voc", "imp", "vmp")})


def exact_data(device):
    return replace(measure(device), key_points=exact_key_points(device), shunt=device.shunt)


@pytest.fixture(scope="module")
def modules():
    return exact_data(NO_SHUNT), exact_data(MODULE)


@pytest.mark.parametrize("method", sorted(set(RS_METHODS) - BIASED_BY_DESIGN))
def test_recovers_rs_where_its_assumptions_hold(modules, method):
    assert series_resistance(method, modules[0]).resistance_series == pytest.approx(0.35, rel=1e-3)


@pytest.mark.parametrize(
    ("method", "no_shunt", "with_shunt"),
    [
        ("three-parameter", 1.000, 1.116),
        ("slope", 1.578, 1.587),
        ("ideal-curve", 1.000, 1.116),
        ("area", 1.000, 1.157),
        ("mpp-match", 1.000, 1.000),
        ("compound", 1.569, 1.426),
        ("power-match", 1.000, 1.000),
        ("four-parameter", 1.000, 0.712),
        ("two-curve", 1.000, 0.996),
        ("suns-voc", 1.000, 0.987),
        ("dark-light", 1.000, 0.987),
        ("analytical", 1.000, 0.998),
        ("co-content", 1.000, 1.000),
        ("curve-fit", 1.000, 1.000),
    ],
)
def test_has_the_bias_that_its_equation_implies(modules, method, no_shunt, with_shunt):
    found = [series_resistance(method, data).resistance_series / 0.35 for data in modules]
    assert found == pytest.approx([no_shunt, with_shunt], abs=1e-3)


def test_first_step_of_mpp_match_falls_short(modules):
    step = series_resistance("mpp-match", modules[1]).numbers["first_step"]
    assert step.value / 0.35 == pytest.approx(0.943, abs=1e-3)


def test_effective_curve_reads_high(modules):
    assert all(1.1 < series_resistance("effective-curve", data).resistance_series / 0.35 < 1.3 for data in modules)


def test_compound_is_right_with_the_true_slopes():
    key, parameters = exact_key_points(MODULE), MODULE.parameters(1)
    slopes = [2e-3 / np.diff(pvsystem.i_from_v(np.array([v - 1e-3, v + 1e-3]), *parameters))[0] for v in (0, key.voc)]
    assert compound_resistance(key, *slopes) == pytest.approx(0.35, rel=1e-3)


def test_power_match_finds_the_shunt_too(modules):
    assert series_resistance("power-match", modules[1]).numbers["resistance_shunt"].value == pytest.approx(300, 1e-3)


def test_an_added_resistor_hides_the_bias_of_the_slope():
    before, after = (series_resistance("slope", measure(replace(MODULE, rs=rs))).estimate for rs in (0.35, 0.85))
    assert added_resistor_recovery(before, after, 0.5) == pytest.approx(1, abs=0.01)


@settings(max_examples=10)
@given(rs_share=st.floats(0.02, 0.15), ideality=st.floats(1, 2), voc_over_a=st.floats(16, 30))
def test_recovers_rs_of_any_shunt_free_device(rs_share, ideality, voc_over_a):
    device = Device(2.0, 2.0 * np.exp(-voc_over_a), rs_share * voc_over_a * ideality * 0.0257 / 2, np.inf, ideality, 1)
    for result in all_series_resistances(exact_data(device)):
        if result.method not in BIASED_BY_DESIGN:
            # 101 even steps leave only a handful on the steep part, which limits how small an Rs can be resolved.
            resolution = 1e-3 * device.rs / rs_share
            assert result.resistance_series == pytest.approx(device.rs, rel=0.01, abs=resolution), result.method


@pytest.mark.parametrize(("device", "rig"), [(MODULE, replace(DAQ, glitches=3)), (TEACHING_CELL, DAQ)])
def test_noise_and_glitches_scatter_the_methods_but_do_not_shift_them(device, rig):
    clean, noisy = ratios(device, EXACT, 1), ratios(device, rig, 15)
    for method, values in noisy.items():
        assert np.all(values > 0), method
        assert np.median(values) == pytest.approx(clean[method][0], rel=0.12), method


def transformed(data, volts=1.0, amperes=1.0, shuffle=False):
    def order(measurement):
        return np.random.default_rng(1).permutation(len(measurement)) if shuffle else slice(None)

    def curve(c):
        return Curve(c.voltage[order(c)] * volts, c.current[order(c)] * amperes, kind=c.kind)

    series = data.suns_voc
    return replace(
        data,
        curves=[curve(c) for c in (data.curves[::-1] if shuffle else data.curves)],
        dark=curve(data.dark),
        suns_voc=IscVocSeries(series.isc[order(series)] * amperes, series.voc[order(series)] * volts),
        ideality=data.ideality * abs(volts),
    )


@pytest.mark.parametrize("rig", [EXACT, DAQ])
@pytest.mark.parametrize(
    ("volts", "amperes", "shuffle"),
    [
        (1, 1, True),
        (1, -1, False),
        (-1, 1, False),
        (-1, -1, True),
        (1e-4, 1e-9, False),
        (30, 8, False),
        (30, 1e-9, False),
    ],
)
def test_order_sign_and_scale_do_not_matter(rig, volts, amperes, shuffle):
    data = measure(MODULE, rig)
    expected = [result.estimate * abs(volts / amperes) for result in all_series_resistances(data)]
    found = [result.estimate for result in all_series_resistances(transformed(data, volts, amperes, shuffle))]
    assert found == pytest.approx(expected, rel=1e-3, abs=0)
