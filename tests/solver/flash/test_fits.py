from dataclasses import replace

import numpy as np
import pytest

from solver.curve import Conditions
from solver.errors import DataError
from solver.flash import (
    SUMMHAMMER_DYNAMIC,
    SUMMHAMMER_QUASI_STATIONARY,
    Capacitance,
    FlashModel,
    fit_dynamic,
    fit_figure,
    fit_quasi_stationary,
    rebuilt_figure,
)
from tests.support.flashes import CHANNELS, flashes, with_noise

STEADY_TRUTH = (5.741e-3, 0.5689e-9, SUMMHAMMER_QUASI_STATIONARY.nNsVth, 0.2959, 297.3)
DYNAMIC_TRUTH = (5.837e-3, 5.1509e-9, SUMMHAMMER_DYNAMIC.nNsVth, 0.0713, 215.1, 43.41e-6 / 82, 152.21e-6)
CASES = pytest.mark.parametrize(
    ("method", "model", "truth"),
    [
        (fit_quasi_stationary, SUMMHAMMER_QUASI_STATIONARY, STEADY_TRUTH),
        (fit_dynamic, SUMMHAMMER_DYNAMIC, DYNAMIC_TRUTH),
    ],
    ids=["quasi-stationary", "dynamic"],
)


def values(fit):
    return np.array(list(fit.parameters.values()))


def scores(fit, truth):
    return (values(fit) - truth) / list(fit.standard_errors.values())


@CASES
def test_a_simulated_flash_gives_its_parameters_back(method, model, truth):
    fit = method(flashes(model))
    assert values(fit) == pytest.approx(truth, rel=0.006, abs=0)
    assert fit.warnings == ()
    for irradiance in (250, 1000, 1600):
        assert fit.key_points(irradiance).pmp == pytest.approx(model.at(irradiance).key_points().pmp, rel=5e-4)


@CASES
def test_with_noise_the_standard_errors_match_the_scatter(method, model, truth):
    clean, pmp = flashes(model), model.at(1000).key_points().pmp
    fits = [method(with_noise(clean, 0.0005, seed)) for seed in range(20)]
    rows = [[*scores(fit, truth), (fit.key_points().pmp - pmp) / fit.key_point_errors()["pmp"]] for fit in fits]
    assert np.sqrt(np.mean(np.square(rows), axis=0)) == pytest.approx(1.1, abs=0.5)


@CASES
@pytest.mark.parametrize(("volts", "amperes"), [(-1, 1), (20, -5), (1e-3, 1e-9)])
def test_order_sign_and_scale_do_not_matter(method, model, truth, volts, amperes):
    traces = with_noise(flashes(model), 0.001)
    order = np.random.default_rng(0).permutation(128)
    changed = [
        replace(
            trace,
            time_s=trace.time_s[order] + 3.0,
            voltage=trace.voltage[order] * volts,
            current=trace.current[order] * amperes,
            irradiance_w_m2=trace.irradiance_w_m2[order],
            labels={"built_in_v": str(69.7 * abs(volts))},
        )
        for trace in traces[::-1]
    ]
    units = np.abs([amperes, amperes, volts, volts / amperes, volts / amperes, amperes / volts, 1])[: len(truth)]
    assert values(method(changed)) / units == pytest.approx(values(method(traces)), rel=1e-3, abs=0)


@CASES
def test_dim_and_clipped_samples_are_dropped(method, model, truth):
    clean = flashes(model, duration_s=6e-3)
    spoiled = [
        replace(t, voltage=np.where(t.irradiance_w_m2 < 230, 0, t.voltage.clip(max=49)), current=t.current.clip(max=8))
        for t in clean
    ]
    fit = method(spoiled)
    assert values(fit) == pytest.approx(truth, rel=0.02, abs=0)
    assert fit.samples_dim == sum(np.sum(t.irradiance_w_m2 < 230) for t in clean)
    assert fit.samples_clipped >= sum(np.sum((t.voltage > 49) | (t.current > 8)) for t in clean) > 20
    assert fit.samples_used + fit.samples_dim + fit.samples_clipped == 4 * 128


def test_a_long_record_from_an_eight_bit_oscilloscope():
    steps = dict(zip(CHANNELS, (60 / 256, 10 / 256, 2000 / 256), strict=True))
    traces = [
        replace(trace, **{name: np.round(getattr(trace, name) / step) * step for name, step in steps.items()})
        for trace in with_noise(flashes(samples=10_000), 0.003)
    ]
    assert values(fit_dynamic(traces)) == pytest.approx(DYNAMIC_TRUTH, rel=0.15, abs=0)


def test_a_small_cell_with_a_high_ideality():
    capacitance = Capacitance(junction_f=2e-5, lifetime_s=1e-4, built_in_v=0.85)
    cell = FlashModel(
        conversion_factor=3.3e-4,
        saturation_current=2e-6,
        nNsVth=0.049,
        resistance_series=0.12,
        resistance_shunt=50,
        capacitance=capacitance,
    )
    fit = fit_dynamic(flashes(cell, (100, 3, 1.6, 0.5)))
    assert values(fit) == pytest.approx((3.3e-4, 2e-6, 0.049, 0.12, 50, 2e-5, 1e-4), rel=0.01, abs=0)


def test_the_papers_two_fits_differ_as_in_the_paper():
    traces = flashes()
    steady, smoothed = fit_quasi_stationary(traces), fit_dynamic(traces, integrate=False)
    assert steady.key_points().pmp / smoothed.key_points().pmp == pytest.approx(227.06 / 226.25, abs=0.001)


def test_a_large_capacitance_is_blamed_and_not_the_loads():
    model = replace(SUMMHAMMER_DYNAMIC, capacitance=replace(SUMMHAMMER_DYNAMIC.capacitance, junction_f=43.41e-6))
    traces, true = with_noise(flashes(model), 0.0002), model.at(1000).key_points()
    steady, smoothed = fit_quasi_stationary(traces), fit_dynamic(traces, integrate=False)
    assert steady.key_points().voc > true.voc
    (warning,) = steady.warnings
    assert "capacitance" in warning
    assert abs(smoothed.key_points().pmp - true.pmp) < abs(steady.key_points().pmp - true.pmp) / 2


def test_an_assumed_built_in_voltage_is_said_and_hardly_matters():
    fit = fit_dynamic([replace(trace, labels={}) for trace in flashes()])
    assert "built-in voltage is not given" in fit.warnings[0]
    assert fit.key_points().pmp == pytest.approx(226.25, rel=0.003)


def test_one_small_load_does_not_determine_the_diode():
    warnings = fit_dynamic(with_noise(flashes(loads=[2.639]), 0.001), built_in_v=70).warnings
    assert "do not determine" in warnings[0]
    assert "I0" in warnings[0]


def test_a_useless_flash_and_a_wrong_load_are_named():
    first, second, *others = flashes()
    traces = [replace(first, load_ohm=5.767), second, *others, replace(second, name="Flat", voltage=np.full(128, 52.0))]
    left_out, wrong_load = fit_dynamic(traces).warnings
    assert "Flat is left out" in left_out
    assert "V/I is 576.7 Ω" in wrong_load


def test_the_ideality_needs_cells_and_temperature():
    traces = flashes(SUMMHAMMER_QUASI_STATIONARY)
    assert fit_quasi_stationary(traces).ideality is None
    stated = [trace.with_conditions(Conditions(cells_in_series=82, temperature_c=21)) for trace in traces]
    assert fit_quasi_stationary(stated).ideality == pytest.approx(87.4 / 82)


def test_figures_show_every_load_and_every_irradiance():
    fit = fit_dynamic(flashes())
    assert [trace.label for trace in fit_figure(fit).traces[::2]] == ["577 Ω", "15.7 Ω", "8.35 Ω", "2.64 Ω"]
    assert [trace.y[0] for trace in rebuilt_figure([fit]).traces] == pytest.approx([5.84, 2.92], rel=0.002)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: {"irradiance_w_m2": t.irradiance_w_m2 / 1000}, "No flash can be used"),
        (lambda t: {"irradiance_w_m2": np.full(128, 1000.0)}, "never changes"),
        (lambda t: {"time_s": t.time_s.round(3)}, "two samples at one time"),
        (lambda t: {"current": np.zeros(128)}, "No current flows"),
        (lambda t: {"labels": {"built_in_v": "0.85"}}, "all cells in series"),
        (lambda t: {"labels": {"built_in_v": "high"}}, "number of volts"),
    ],
)
def test_unusable_traces_are_refused(change, message):
    with pytest.raises(DataError, match=message):
        fit_dynamic([replace(trace, **change(trace)) for trace in flashes()])
