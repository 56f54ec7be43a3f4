import numpy as np
import pytest

from benchmarks.fit_rigs import RIGS, draw_curves
from benchmarks.real_cells import CELLS, ruler
from solver import Curve, DataError, key_points, read_curves
from tests.solver.known_curves import ISC, MODULE_KEY, PMP, VOC, module_sweep, shaded_sweep
from tests.support.outside import reference_file


def main_three(voltage, current):
    key = key_points(Curve(voltage, current))
    return key.isc, key.voc, key.pmp


def test_an_exact_curve_gives_exact_points_and_no_warning():
    key = key_points(Curve(*module_sweep()))
    expected = [MODULE_KEY[name] for name in ("i_sc", "v_oc", "i_mp", "v_mp")]
    assert [key.isc, key.voc, key.imp, key.vmp] == pytest.approx(expected, rel=1e-6)
    assert key.warnings == ()


@pytest.mark.parametrize("rig", RIGS)
def test_every_simulated_rig_is_within_a_percent(rig):
    for device, voltage, current in draw_curves(rig, 8, seed=1):
        assert main_three(voltage, current) == pytest.approx((device.isc, device.voc, device.pmp), rel=0.01)


def test_a_sweep_up_and_back_with_hysteresis_gives_the_middle():
    voltage, current = module_sweep(60)
    both = np.r_[voltage, voltage[::-1]], np.r_[1.01 * current, 0.99 * current[::-1]]
    assert main_three(*both) == pytest.approx((ISC, VOC, PMP), rel=0.004)


@pytest.mark.parametrize("index", [0, 1, 80, 99, 100])
@pytest.mark.parametrize("size", [-0.5, 0.5])
def test_a_glitch_at_a_key_point_does_not_move_it(index, size):
    voltage, current = module_sweep(noise=5e-4)
    current[index] += size * ISC
    assert main_three(voltage, current) == pytest.approx((ISC, VOC, PMP), rel=0.004)


def test_missing_ends_are_extrapolated_and_named():
    key = key_points(Curve(*module_sweep(noise=5e-4, start=0.3, stop=0.96)))
    assert (key.isc, key.voc) == pytest.approx((ISC, VOC), rel=0.003)
    assert [warning.split(":")[0] for warning in key.warnings] == ["Isc is extrapolated", "Voc is extrapolated"]


def test_zeros_beyond_open_circuit_are_not_voc():
    voltage, current = module_sweep(noise=5e-4, stop=1.3)
    assert main_three(voltage, np.maximum(current, 0))[1] == pytest.approx(VOC, rel=0.003)


@pytest.mark.parametrize("light", [(1, 1, 0.5), (1, 0.7, 0.3), (1, 0.2, 0.2), (1, 1, 0.1)])
def test_a_stepped_curve_gives_its_highest_peak_and_last_knee(light):
    sweep, truth = shaded_sweep(light, noise=1e-3)
    assert main_three(*sweep) == pytest.approx((7.99, truth["voc"], truth["pmp"]), rel=0.01)


@pytest.mark.parametrize(
    ("file", "isc", "voc", "fill_factor"),
    [
        ("loana/32_14.lgt", 0.15823, 0.7034, 0.7881),
        ("thin-film/I-V_SAMPLE_A_a2_01.txt", 33.17e-3 * 0.32, 0.6215, 0.693),
        ("thin-film/JV_illuminated_SAMPLE_F_a3_283K.txt", 32.36e-3 * 0.518, 0.672, 0.719),
        ("thin-film/JV_illuminated_SAMPLE_F_a3_303K.txt", 32.53e-3 * 0.518, 0.6359, 0.7038),
        ("exports/keithley2400_six_curves.txt", 21.99e-3 * 0.16, 1.2128, 0.7995),
    ],
)
def test_agrees_with_what_instruments_state(file, isc, voc, fill_factor):
    key = key_points(read_curves(reference_file(f"data/{file}"))[0])
    assert (key.isc, key.voc, key.fill_factor) == pytest.approx((isc, voc, fill_factor), rel=0.005)


def sweeps_by_hand(cell, count):
    """Fifteen points each, as a student with two multimeters takes them, with the true Isc, Voc and Pmp."""
    rng = np.random.default_rng(CELLS.index(cell))
    for _ in range(count):
        v, i = cell(rng)
        truth = ruler(v, i)
        voltage = np.linspace(-0.02, np.interp(0.1 * truth[0], -i, v), 15)
        yield Curve(voltage, rng.normal(np.interp(voltage, v, i), 1e-3 * truth[0])), truth


@pytest.mark.parametrize("cell", CELLS)
def test_few_points_of_an_odd_cell_are_read_about_as_well_as_with_a_ruler(cell):
    for curve, truth in sweeps_by_hand(cell, 25):
        key = key_points(curve)
        by_ruler = np.abs(ruler(curve.voltage, curve.current) / truth - 1)
        assert (np.abs([key.isc, key.voc, key.pmp] / truth - 1) < by_ruler + 0.025).all()
        assert key.pmp > 0.99 * np.max(curve.voltage * curve.current)


def test_points_piled_up_at_short_circuit_are_the_short_circuit_current():
    voltage, current = np.loadtxt(reference_file("data/exports/arduino_no_header.csv"), delimiter=",").T[:2]
    assert main_three(voltage, current)[0] == pytest.approx(np.median(current[voltage < 0.5]), rel=0.02)


@pytest.mark.parametrize(
    ("curve", "cause"),
    [
        (Curve(*module_sweep(stop=0.6)), "before the knee"),
        (Curve(*module_sweep(start=1.01, stop=1.1)), "delivers power"),
        (Curve(*module_sweep(photocurrent=0), kind="dark"), "dark curve"),
    ],
)
def test_hopeless_curves_are_refused_with_the_cause(curve, cause):
    with pytest.raises(DataError, match=cause):
        key_points(curve)
