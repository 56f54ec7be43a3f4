"""Cells that are not single diodes: the points give the key points, and the warnings name the right cause."""

import json

import numpy as np
import pytest

from benchmarks import real_cells
from benchmarks.fit_rigs import RIGS, draw_curves
from solver import Curve, DataError, analyze, curve_shape, fit_single_diode, key_points, read_curves
from solver.fit_result import interval_text
from solver.orientation import orient
from tests.solver.known_curves import ISC, VOC, module_sweep
from tests.support.outside import reference_file


def analysed(file, index=0):
    return analyze(read_curves(reference_file(f"data/{file}"))[index])


@pytest.mark.parametrize("cell", real_cells.CELLS)
def test_key_points_beat_a_ruler_and_no_good_point_is_blamed(cell):
    ours, ruler, blamed = np.array([real_cells.outcome(case) for case in real_cells.draw_cases(cell, 12, seed=7)]).T
    assert ours.max() < 0.01
    assert ours.mean() < ruler.mean()
    assert not blamed.any()


@pytest.mark.parametrize("cell", real_cells.CELLS[:3])
@pytest.mark.parametrize("fault", ["top", "end", "glitches"])
def test_true_faults_are_still_found_on_such_cells(cell, fault):
    rng = np.random.default_rng(2)
    dense = cell(rng)
    isc, voc, _ = real_cells.ruler(*dense)
    voltage = np.linspace(0, 1.2 * voc, 121)
    clean = rng.normal(np.interp(voltage, *dense), 5e-4)
    spikes = np.isin(np.arange(121), [9, 40, 75]) * 0.2
    current = {"top": np.minimum(clean, 0.9 * isc), "end": np.maximum(clean, -0.1), "glitches": clean - spikes}[fault]
    fit = fit_single_diode(voltage, current)
    assert (fit.rejected if fault == "glitches" else fit.clipped) == tuple(np.flatnonzero(current != clean))


@pytest.mark.parametrize("seed", range(4))
def test_a_top_that_repeats_a_multimeters_last_digit_is_not_clipped(seed):
    junction = np.linspace(-0.05, 0.68, 60 + 20 * seed)
    current = 0.1241 * (1 - 0.6 * np.expm1(junction / 0.0257) / np.exp(0.6 / 0.0257))
    current -= 0.1241 * 0.4 * np.expm1(junction / 0.0514) / np.exp(0.6 / 0.0514)
    result = analyze(Curve(np.round(junction - (0.1 + 0.1 * seed) * current, 3), np.round(current, 4)))
    assert result.fit.clipped == ()
    assert result.key_points.isc == pytest.approx(0.1241, rel=1e-3)


def test_a_top_clipped_deep_into_the_knee_gives_no_isc():
    voltage, current = module_sweep(noise=5e-4)
    with pytest.raises(DataError, match="clipped up to the knee"):
        key_points(Curve(voltage, np.minimum(current, 0.7 * ISC)))


@pytest.mark.parametrize("stop", [0.3, 0.6, 0.75])
@pytest.mark.parametrize("noise", [0, 1e-3])
def test_a_sweep_that_misses_the_knee_still_gives_isc(stop, noise):
    result = analyze(Curve(*module_sweep(30, noise=noise, stop=stop))).to_dict()
    assert result["isc"] == pytest.approx(ISC, rel=2e-3)
    assert (result["voc"], result["pmp"]) == (None, None)
    assert "before the knee" in " ".join(result["warnings"])


def test_a_sweep_that_stays_near_open_circuit_still_gives_voc():
    result = analyze(Curve(*module_sweep(20, noise=2e-4, start=0.93))).to_dict()
    assert (result["isc"], result["voc"]) == (None, pytest.approx(VOC, rel=1e-3))


def test_a_sharp_knee_between_sparse_points_is_not_overshot():
    key = analysed("field/stepped_sparse_knee.csv").key_points
    assert key.pmp == pytest.approx(63.3, rel=0.01)
    assert key.imp <= 1.9


def test_a_flickering_last_digit_is_no_glitch():
    result = analysed("field/last_digit_flicker.csv")
    assert (result.key_points.isc, result.fit.rejected) == (pytest.approx(4.554, rel=1e-3), ())


def test_a_sagging_top_is_not_blamed_on_shade():
    shapes = [curve_shape(c.voltage, c.current) for c in real_cells.draw_cases(real_cells.sagging_top, 40, seed=1)]
    assert not any(shape.steps for shape in shapes)
    assert any(shape.sagging for shape in shapes)


@pytest.mark.parametrize("scan", [0, -1])
def test_a_real_perovskite_sags_and_is_not_shaded(scan):
    said = " ".join(analysed("exports/palmsens_cyclic.csv", scan).warnings)
    assert "sags" in said
    assert "shade" not in said


def test_a_real_cell_is_told_that_its_resistance_depends_on_the_model():
    result = analysed("loana/32_14.lgt")
    assert result.fit.patterned
    # Suns-Voc gives 70 mΩ. A second diode moves Rs most of the way there, well out of the fit's interval.
    assert result.fit.intervals["resistance_series"][1] < 0.055 < result.model_check.spread["resistance_series"][1]
    assert "follow a pattern" in result.warnings[0]
    assert "Other plausible fits" in result.warnings[1]


def test_the_other_fits_of_two_diodes_include_their_true_resistance():
    junction = np.linspace(0, 0.62, 120)
    current = 1 - 0.7 * np.exp((junction - 0.6) / 0.025693) - 0.3 * np.exp((junction - 0.6) / 0.051386)
    result = analyze(Curve(junction - 0.05 * current, np.random.default_rng(0).normal(current, 1e-4)))
    others = json.loads(json.dumps(result.to_dict(), allow_nan=False))["fit"]["other_fits"]
    assert result.fit.resistance_series < 0.048
    assert others[-1]["fit"] == "Two diodes, n = 1 and 2"
    assert others[-1]["resistance_series"] == pytest.approx(0.05, rel=0.01)


def test_single_diodes_are_seldom_said_to_have_a_pattern():
    fits = [fit_single_diode(v, i) for rig in RIGS for _, v, i in draw_curves(rig, 15, seed=5)]
    assert sum(fit.patterned for fit in fits) <= 2


def test_an_interval_over_many_decades_reads_not_determined():
    fit = fit_single_diode(*module_sweep(noise=2e-3, stop=0.75))
    assert interval_text(fit, "saturation_current") == "not determined"
    assert "saturation current is not determined by the data. More" in " ".join(fit.warnings)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("seed", range(4))
def test_a_flat_top_whose_noise_slopes_upwards_is_still_a_light_curve(sign, seed):
    voltage, current = module_sweep(12, noise=2e-3, stop=0.5, seed=seed, resistance_shunt=1e5)
    _, upright, kind = orient(voltage, sign * current)
    assert (kind, list(upright)) == ("light", list(current))
