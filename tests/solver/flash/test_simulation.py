from dataclasses import replace

import numpy as np
import pytest

from solver.errors import DataError
from solver.flash import (
    SUMMHAMMER_DYNAMIC,
    SUMMHAMMER_LOADS_OHM,
    SUMMHAMMER_QUASI_STATIONARY,
    Capacitance,
    FlashLamp,
    simulate_flash,
)


@pytest.mark.parametrize(
    ("model", "table"),
    [
        (SUMMHAMMER_QUASI_STATIONARY, (50.9, 5.74, 227.06, 42.7, 5.31, 0.777)),
        (SUMMHAMMER_DYNAMIC, (49.8, 5.84, 226.25, 42.3, 5.35, 0.779)),
    ],
)
def test_summhammers_table(model, table):
    points = model.at(1000).key_points()
    assert (points.voc, points.isc, points.pmp) == pytest.approx(table[:3], rel=0.0015)
    assert (points.vmp, points.imp, points.fill_factor) == pytest.approx(table[3:], rel=0.003)


def test_the_lamp_is_the_papers():
    assert FlashLamp().irradiance([0, 1.4e-3, 5e-3, 5.3e-3]) / 1600 == pytest.approx([1, 0.5, 0.1, 0], abs=5e-4)


@pytest.mark.parametrize("load", SUMMHAMMER_LOADS_OHM)
def test_a_flash_obeys_the_dynamic_equation(load):
    trace, a = simulate_flash(SUMMHAMMER_DYNAMIC, load, samples=2000), SUMMHAMMER_DYNAMIC.nNsVth
    vj = trace.voltage + trace.current * 0.0713
    capacitance = 43.41e-6 / 82 / np.sqrt(1 - vj / 69.7) + 152.21e-6 * 5.1509e-9 * np.exp(vj / a) / (2 * a)
    steady = 5.837e-3 * trace.irradiance_w_m2 - 5.1509e-9 * np.expm1(vj / a) - vj / 215.1
    assert trace.current == pytest.approx(steady - capacitance * np.gradient(vj, trace.time_s, edge_order=2), abs=3e-3)
    assert np.abs(trace.current - steady).max() > 0.005


def test_without_capacitance_a_flash_obeys_the_quasi_stationary_equation():
    trace, a = simulate_flash(SUMMHAMMER_QUASI_STATIONARY, 8.35), SUMMHAMMER_QUASI_STATIONARY.nNsVth
    v, rs, rsh = trace.voltage, 0.2959, 297.3
    photocurrent = 0.5689e-9 * np.expm1(v * (1 + rs / 8.35) / a) + v * (8.35 + rs + rsh) / (8.35 * rsh)
    assert photocurrent == pytest.approx(5.741e-3 * trace.irradiance_w_m2)


def test_a_vanishing_capacitance_is_quasi_stationary():
    tiny = replace(SUMMHAMMER_QUASI_STATIONARY, capacitance=Capacitance(junction_f=1e-15, lifetime_s=0, built_in_v=70))
    expected = simulate_flash(SUMMHAMMER_QUASI_STATIONARY, 15.67).voltage
    assert simulate_flash(tiny, 15.67).voltage == pytest.approx(expected, rel=1e-4)


def test_after_the_cutoff_the_capacitance_discharges():
    trace = simulate_flash(SUMMHAMMER_DYNAMIC, 576.7, duration_s=9e-3)
    dark = trace.voltage[trace.irradiance_w_m2 == 0]
    assert dark[0] > 1 > 0.01 > abs(dark[-1])


def test_a_load_must_be_positive():
    with pytest.raises(DataError, match="load_ohm"):
        simulate_flash(SUMMHAMMER_DYNAMIC, 0)
