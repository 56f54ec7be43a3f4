"""Analyses over light levels, temperatures and angles."""

import numpy as np
import pytest
from pvlib import iam, pvsystem

from benchmarks.rs_bias import MODULE, NO_SHUNT, measure
from solver import Conditions, Curve, DataError, IscVocSeries, KeyPointTable, key_points
from solver.files import read_file
from solver.methods import (
    fit_incidence,
    green_fill_factor,
    isc_voc,
    key_point_table,
    pseudo_fill_factor,
    relative_changes,
    temperature_coefficient,
    temperature_coefficients,
    translate_procedure_1,
    translate_procedure_2,
    werner_roc,
)
from solver.methods.iec60891 import absolute_coefficients
from tests.support.outside import reference_file


def de_soto(irradiance, temperature):
    return pvsystem.calcparams_desoto(irradiance, temperature, 0.004, 1.6, 8.0, 1e-9, 3000, 0.35)


def curve_at(irradiance, temperature):
    parameters = de_soto(irradiance, temperature)
    voltage = np.linspace(0, pvsystem.v_from_i(0.0, *parameters), 151)
    conditions = Conditions(irradiance_w_m2=irradiance, temperature_c=temperature)
    return Curve(voltage, pvsystem.i_from_v(voltage, *parameters), conditions=conditions)


def test_irizas_line_gives_her_n_and_i0():
    per_cell = np.linspace(0.42, 0.52, 8)
    fit = isc_voc(
        IscVocSeries(np.exp(23.385 * per_cell - 15.745), 36 * per_cell), cells_in_series=36, temperature_c=26.85
    )
    assert fit.ideality == pytest.approx(1.65, abs=0.005)
    assert fit.saturation_current / 1.45e-7 == pytest.approx(1, abs=0.005)
    assert (fit.line.slope, fit.line.intercept) == pytest.approx((23.385, -15.745))


def test_isc_voc_from_curves_is_blind_to_rs():
    fit = isc_voc(measure(NO_SHUNT).curves, cells_in_series=60, temperature_c=25)
    assert (fit.ideality, fit.saturation_current / 1e-9) == pytest.approx((1.05, 1), rel=2e-3)


def test_isc_voc_leaves_out_the_levels_that_the_shunt_bends():
    series = measure(MODULE).suns_voc
    automatic, everything = (isc_voc(series, cells_in_series=60, window=w).ideality for w in (None, (0, 99)))
    assert 1.05 < automatic < 1.05 * 1.06 < everything


def test_pseudo_fill_factor_is_the_fill_factor_without_rs():
    ideal = green_fill_factor(NO_SHUNT.voltage(1), NO_SHUNT.parameters(1)[4])
    assert pseudo_fill_factor(measure(NO_SHUNT).suns_voc, 8.0) == pytest.approx(ideal, abs=2e-4)


def test_werners_third_method():
    curves = [curve.with_conditions(Conditions(cells_in_series=60)) for curve in measure(NO_SHUNT).curves]
    found = werner_roc(curves)
    assert (found.resistance_series, found.n3) == pytest.approx((0.35, 1.05), rel=1e-3)
    assert 1.05 < werner_roc(curves, open_circuit_share=0.3).n3 < 1.3


def test_temperature_coefficient_is_relative_to_25_degrees():
    coefficient = temperature_coefficient([35, 45, 65], [0.58, 0.56, 0.52])
    assert (coefficient.absolute, coefficient.at_25, coefficient.relative) == pytest.approx((-0.002, 0.6, -1 / 300))
    with pytest.raises(DataError, match="span"):
        temperature_coefficient([25, 25.4], [0.6, 0.59])


def test_iec_61853_matrix_gives_the_stated_coefficients():
    tables = read_file(reference_file("data/tables/iec61853_matrix.csv")).measurements
    found = temperature_coefficients(max(tables, key=len))
    assert [100 * found[name].relative for name in ("isc", "voc", "pmp")] == pytest.approx(
        [0.03, -0.27, -0.35], abs=0.02
    )


def test_a_drifting_lamp_is_not_taken_for_temperature():
    table = key_point_table([curve_at(g, t) for g, t in ((1000, 25), (990, 45), (980, 65), (500, 25), (500, 45))])
    assert temperature_coefficients(table)["isc"].absolute == pytest.approx(0.99 * 0.004, rel=0.001)  # at 990 W/m²
    assert temperature_coefficients(table, irradiance_w_m2=500)["isc"].absolute == pytest.approx(0.002, rel=0.01)


def test_relative_changes_hold_the_other_conditions():
    table = KeyPointTable(
        {"irradiance_w_m2": [1000, 200, 500, 1000], "temperature_c": [25, 25, 25, 60], "isc": [5, 1, 2.5, 6]}
    )
    (trace,) = relative_changes(table, "irradiance_w_m2").traces
    assert (list(trace.x), list(trace.y)) == ([200, 500, 1000], pytest.approx([-80, -50, 0]))
    with pytest.raises(DataError, match="angle"):
        relative_changes(table, "angle_deg")


def test_incidence_fit_recovers_pvlibs_models():
    angles = np.arange(0.0, 91, 5)
    cosine = 0.33 * np.cos(np.radians(angles))
    fit = fit_incidence(angles, cosine * iam.martin_ruiz(angles, 0.21))
    assert (fit.a_r, fit.isc_normal) == pytest.approx((0.21, 0.33), rel=1e-4)
    assert fit_incidence(angles, cosine * iam.ashrae(angles, 0.07)).b0 == pytest.approx(0.07)
    with pytest.raises(DataError, match="beyond 45"):
        fit_incidence([0, 10, 20], [1, 0.98, 0.94])


def test_both_iec_procedures_arrive_at_the_curve_measured_at_stc():
    stc, warm = (pvsystem.singlediode(*de_soto(1000, t)) for t in (25, 45))
    beta, field = (warm["v_oc"] - stc["v_oc"]) / 20, curve_at(850, 45)
    first = translate_procedure_1(field, alpha=0.004, beta=beta, resistance_series=0.35)
    second = translate_procedure_2(
        field, alpha_relative=5e-4, beta_relative=beta / stc["v_oc"], resistance_series=0.35, irradiance_factor=0.05
    )
    for moved in (first, second):
        assert (moved.conditions.irradiance_w_m2, moved.conditions.temperature_c) == (1000, 25)
        assert key_points(moved).isc == pytest.approx(stc["i_sc"], rel=3e-3)
        assert key_points(moved).pmp == pytest.approx(stc["p_mp"], rel=0.02)
    exact = translate_procedure_1(curve_at(850, 25), alpha=0, beta=0, resistance_series=0.35)
    assert key_points(exact).pmp == pytest.approx(stc["p_mp"], rel=1e-3)


def test_kappa_acts_as_a_resistance_that_grows_with_temperature():
    plain, curved = (
        translate_procedure_1(curve_at(1000, 45), alpha=0, beta=0, resistance_series=0, kappa=k) for k in (0, 1e-3)
    )
    assert curved.voltage - plain.voltage == pytest.approx(0.02 * plain.current)


def test_translation_needs_the_conditions_and_warns_of_a_long_way():
    with pytest.raises(DataError, match="irradiance"):
        translate_procedure_1(measure(MODULE).curves[0], alpha=0, beta=0, resistance_series=0)
    assert "30 %" in translate_procedure_1(curve_at(400, 25), alpha=0, beta=0, resistance_series=0.35).warnings[0]


def test_coefficients_in_per_kelvin_become_those_of_procedure_1():
    cool, hot = key_points(curve_at(1000, 25)), key_points(curve_at(1000, 55))
    alpha, beta = (hot.isc - cool.isc) / 30, (hot.voc - cool.voc) / 30
    found = absolute_coefficients(curve_at(950, 55), alpha / cool.isc, beta / cool.voc, 1000)
    assert found == pytest.approx((alpha, beta), rel=0.004)
