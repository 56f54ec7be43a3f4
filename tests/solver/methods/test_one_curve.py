"""Lines, smoothing, slopes, the analytical parameters and the Werner plots."""

from dataclasses import replace

import numpy as np
import pytest
from pvlib import pvsystem
from scipy.stats import linregress

from benchmarks.rs_bias import DAQ, EXACT, MODULE, NO_SHUNT, Rig, sweep
from solver import Conditions, Curve, DataError, key_points
from solver.files import read_curves
from solver.methods import (
    analytical_parameters,
    analytical_values,
    current_at,
    extrapolate,
    fit_line,
    moving_average,
    shunt_slope,
    slope_resistances,
    smooth,
    voltage_at,
    werner,
)
from solver.models import DoubleDiode
from tests.support.outside import reference_file


def curve_of(device=MODULE, rig=EXACT, suns=1.0, seed=0):
    curve = sweep(device, suns, rig, np.random.default_rng(seed))
    return curve.with_conditions(Conditions(cells_in_series=device.cells, temperature_c=25))


def misfit(curve):
    return np.std(curve.current - pvsystem.i_from_v(curve.voltage, *MODULE.parameters(1)))


def test_line_agrees_with_scipy():
    x = np.linspace(1e-9, 9e-9, 20)
    y = 3 - 2e8 * x + np.random.default_rng(0).normal(0, 0.1, 20)
    line, peer = fit_line(x, y, window=(1, 2e-9)), linregress(x[x >= 2e-9], y[x >= 2e-9])
    assert (line.slope, line.intercept, line.slope_error, line.intercept_error, line.r_squared) == pytest.approx(
        (peer.slope, peer.intercept, peer.stderr, peer.intercept_stderr, peer.rvalue**2)
    )


def test_weighted_line_agrees_with_numpy():
    x, y, weights = [0, 1, 2, 3], [0, 1, 3, 9], np.array([1, 4, 2, 0.1])
    line = fit_line(x, y, weights=weights)
    assert (line.slope, line.intercept) == pytest.approx(np.polyfit(x, y, 1, w=weights**0.5))


@pytest.mark.parametrize("x", [[1, 1, 1], [1, np.nan, 2], [1, 2]])
def test_a_line_needs_different_finite_pairs(x):
    with pytest.raises(DataError):
        fit_line(x, [1, 2, 3])


def test_smoothing_leaves_an_exact_curve_alone_and_reads_between_points():
    curve = curve_of()
    assert smooth(curve).current == pytest.approx(curve.current, abs=1e-4)
    assert voltage_at(curve, 4.321) == pytest.approx(MODULE.voltage(1, 4.321), rel=1e-5)
    assert current_at(curve, 31.0) == pytest.approx(pvsystem.i_from_v(31.0, *MODULE.parameters(1)), rel=1e-5)
    with pytest.raises(DataError, match="covers"):
        voltage_at(curve, 9)


def test_smoothing_removes_noise_and_glitches():
    noisy = Rig(points=901, voltage_noise=6e-3, current_noise=6e-3)
    assert misfit(smooth(curve_of(rig=replace(noisy, glitches=5)))) < 0.25 * misfit(curve_of(rig=noisy))
    assert misfit(moving_average(curve_of(rig=noisy), 15)) < 0.5 * misfit(curve_of(rig=noisy))
    with pytest.raises(DataError, match="from 1 to 97"):
        moving_average(curve_of(), 200)


def test_extrapolation_reaches_both_axes_and_says_so():
    whole = curve_of()
    extended = extrapolate(Curve(whole.voltage[25:-1], whole.current[25:-1]))
    assert (extended.voltage[0], extended.current[-1]) == (0, 0)
    assert (extended.current[0], extended.voltage[-1]) == pytest.approx((MODULE.isc(1), MODULE.voltage(1)), rel=1e-3)
    assert len(extended.warnings) == 2
    assert len(extrapolate(whole)) == len(whole)


def test_slopes_are_the_tangents():
    slopes = slope_resistances(curve_of())
    assert slopes.rs0 == pytest.approx((MODULE.voltage(1, -1e-3) - MODULE.voltage(1, 1e-3)) / 2e-3, rel=1e-4)
    assert slopes.rsh0 == pytest.approx(300.35, rel=1e-3)
    assert -1 / shunt_slope(curve_of(suns=0)).slope == pytest.approx(300.35, rel=1e-3)


def test_a_given_window_is_a_plain_line():
    curve = curve_of(rig=DAQ)
    slopes = slope_resistances(curve, open_circuit_window=(34, 40), short_circuit_window=(-1, 20))
    steep, flat = curve.voltage > 34, curve.voltage < 20
    assert slopes.rs0 == pytest.approx(-np.polyfit(curve.current[steep], curve.voltage[steep], 1)[0])
    assert slopes.rsh0 == pytest.approx(-1 / np.polyfit(curve.voltage[flat], curve.current[flat], 1)[0])


def test_the_standard_error_of_rs0_describes_its_scatter():
    found = [slope_resistances(curve_of(rig=DAQ, seed=seed)) for seed in range(30)]
    assert 0.5 < np.median([s.rs0_error for s in found]) / np.std([s.rs0 for s in found]) < 1.5


def test_readings_that_pile_up_at_open_circuit_do_not_flatten_the_slope():
    curve, rng = curve_of(rig=Rig(201, 5e-3, 1e-2)), np.random.default_rng(0)
    pile = rng.normal((MODULE.voltage(1), 0), (0.18, 0.08), (500, 2))
    piled = Curve(np.r_[curve.voltage, pile[:, 0]], np.r_[curve.current, pile[:, 1]])
    assert slope_resistances(piled).rs0 == pytest.approx(1.587 * 0.35, rel=0.3)


def test_slope_of_a_students_noisy_arduino_curve_is_that_of_its_averaged_points():
    (curve,) = read_curves(reference_file("data/exports/arduino_no_header.csv"))
    bands = [(curve.voltage > 3) & (abs(curve.current - middle) < 3e-3) for middle in (0, 12e-3)]
    volts, amperes = (np.diff([column[band].mean() for band in bands])[0] for column in (curve.voltage, curve.current))
    assert slope_resistances(curve).rs0 == pytest.approx(-volts / amperes, rel=0.4)


def test_a_shunt_lost_in_noise_is_named():
    assert any("too large" in warning for warning in slope_resistances(curve_of(NO_SHUNT, DAQ)).warnings)


def test_analytical_parameters_are_the_true_ones():
    curve = curve_of()
    slopes = slope_resistances(curve)
    model = analytical_parameters(key_points(curve), rs0=slopes.rs0, rsh0=slopes.rsh0)
    iph, i0, rs, rsh, a = MODULE.parameters(1)
    found = (model.photocurrent, model.resistance_series, model.resistance_shunt, model.nNsVth)
    assert found == pytest.approx((iph, rs, rsh, a), rel=5e-3)
    assert model.saturation_current / i0 == pytest.approx(1, abs=0.1)


def test_a_negative_analytical_rs_is_refused_but_can_be_seen():
    key = key_points(curve_of())
    assert analytical_values(key, rs0=0.25, rsh0=300)["resistance_series"] < 0
    with pytest.raises(DataError, match="negative Rs"):
        analytical_parameters(key, rs0=0.25, rsh0=300)


@pytest.mark.parametrize("suns", [1.0, 0.0])
@pytest.mark.parametrize("choice", [{}, {"diode_window": (32, 36)}, {"conductance_window": (0.5, 1.5)}])
def test_werner_gives_the_true_parameters(suns, choice):
    found = werner(curve_of(suns=suns), **choice)
    assert (found.resistance_series, found.n1, found.n2) == pytest.approx((0.35, 1.05, 1.05), rel=5e-3)
    assert found.resistance_shunt == pytest.approx(300, rel=5e-3)
    assert found.saturation_current / 1e-9 == pytest.approx(1, abs=0.05)
    assert found.line.x_intercept == pytest.approx(1 / 0.35, rel=5e-3)
    assert [len(panel.traces) for panel in found.bare_panels] == [1, 1, 1, 1]


def test_werner_keeps_clear_of_a_second_diode():
    device = DoubleDiode(
        photocurrent=0,
        saturation_current_1=1e-11,
        nNsVth_1=0.0257,
        saturation_current_2=2e-7,
        nNsVth_2=0.0514,
        resistance_series=0.05,
    )
    voltage = np.linspace(0, 0.8, 200)
    dark = Curve(voltage, device.current(voltage), kind="dark")
    automatic, everything = werner(dark), werner(dark, diode_window=(0.3, 0.8))
    assert automatic.resistance_series == pytest.approx(0.05, rel=0.03)
    assert abs(automatic.n1 - 1) < 0.1 < abs(everything.n1 - 1)
