"""Slips that no lab lists. Each wrong value is worked out here from the raw points."""

from functools import cache

import numpy as np
import pytest
from scipy.optimize import least_squares

from exercises.lab_file.catalogue import find_lab
from exercises.lab_file.loading import load_lab
from exercises.reference.values import Reference
from exercises.simulated_work import simulated_data
from exercises.work import DeviceData
from grading.marking.grader import grade_work
from grading.marking.selftest import right_answers
from grading.marking.slips.wording import found_slip, one_of
from solver.curve import Conditions, Curve
from tests.support.outside import ROOT


@cache
def simulated(lab_id):
    return simulated_data(find_lab(lab_id))


def mark(lab_id, answer, text, device=None, **earlier):
    items = grade_work(find_lab(lab_id), [(device or simulated(lab_id), {**earlier, answer: text})], {})
    return next(item for item in items if item.id == answer)


def at(lab_id, setting, level):
    """Isc, Voc and Pmp of the curve nearest to a level."""
    curve = min(simulated(lab_id).measurements, key=lambda c: abs(getattr(c.conditions, setting) - level))
    v, i = curve.voltage, curve.current
    return np.interp(0, v, i), np.interp(0, -i, v), (v * i).max()


def test_a_coefficient_over_the_value_at_0_celsius():
    celsius = [curve.conditions.temperature_c for curve in simulated("temperature").measurements]
    slope, intercept = np.polyfit(celsius, [at("temperature", "temperature_c", t)[2] for t in celsius], 1)
    item = mark("temperature", "pmp_coefficient", f"{100 * slope / intercept:.3g} %/K")
    assert "the line's value at zero in place of the line's value at 25 °C" in item.feedback


def test_the_cosine_for_a_measured_share():
    assert "the cosine law" in mark("angle", "isc_share", "50.0 %").feedback
    for text in ("50 %", "0.5"):  # One digit is too few for the general method, so the lab lists this slip.
        assert mark("angle", "isc_share", text).mistake == "plain-cosine"


@pytest.mark.parametrize("angle", [70, 75, 85])
def test_the_modifier_at_the_wrong_angle(angle):
    modifier = at("angle", "angle_deg", angle)[0] / at("angle", "angle_deg", 0)[0] / np.cos(np.radians(angle))
    assert f"at {angle}°, not at 80°" in mark("angle", "modifier", f"{modifier:.3g}").feedback


def test_a_fill_factor_with_the_other_curves_voc():
    (isc, _, pmp), (_, voc, _) = (at("illumination", "irradiance_w_m2", level) for level in (200, 1000))
    item = mark("illumination", "fill_factor_dim", f"{pmp / isc / voc:.3g}")
    assert item.mistake == "other-measurement-for-voc-dim"


def test_brackets_left_out_on_a_calculator():
    isc, voc, pmp = at("illumination", "irradiance_w_m2", 200)
    assert "brackets" in mark("illumination", "fill_factor_dim", f"{pmp / isc * voc:.4g}").feedback


def test_a_slip_within_a_formula_of_the_solver():
    device = simulated("illumination")
    wrong = at("illumination", "irradiance_w_m2", 200)[2] / (1000 * device.measurements[0].conditions.area_cm2 * 1e-4)
    assert "1000 W/m²" in mark("illumination", "efficiency_dim", f"{100 * wrong:.3g} %").feedback


def test_slips_that_the_digits_cannot_tell_apart_are_offered_and_not_named():
    slips = [found_slip("first", "without the area", 1.0), found_slip("second", "with Imp in place of Isc", 1.0)]
    offered = one_of(slips)
    assert offered.id == "one-of-several"
    assert "without the area. You also get it with Imp in place of Isc" in offered.feedback


def test_a_listed_slip_within_the_band_keeps_its_marks_and_is_mentioned():
    reference = Reference(find_lab("dark-curve"), simulated("dark-curve"))
    right, slipped = reference.estimate("rs_light").value, reference.evaluate("(vd_rest - vmp) / imp").value
    items = [mark("dark-curve", "rs_light", f"{value:.4g} Ω") for value in (right, 0.93 * right, slipped)]
    assert [item.verdict for item in items] == ["correct"] * 3
    assert items[0].feedback == "Right."
    assert "worked solution has another value" in items[1].feedback
    assert "across Rd" in items[2].feedback


def test_one_slip_is_told_once():
    wrong = Reference(find_lab("illumination"), simulated("illumination")).evaluate("efficiency_dim / 5").value
    feedback = mark("illumination", "efficiency_dim", f"{100 * wrong:.3g} %").feedback
    assert feedback == "This is what you get with G at 1000 W/m², not at 200 W/m²."


def test_the_scatter_for_the_standard_error_is_named_on_two_digits():
    reference = Reference(find_lab("uncertainty"), simulated("uncertainty"))
    mean, scatter = (1000 * reference.estimate(name).value for name in ("isc_mean", "isc_scatter"))
    item = mark("uncertainty", "isc_mean", f"{mean:.4g} ± {scatter:.2g} mA", isc_scatter=f"{scatter:.4g} mA")
    assert "without dividing by √" in item.feedback


def test_a_wrong_a_is_charged_once_with_the_tasks_own_formula_for_the_photocurrent():
    reference = Reference(find_lab("analytical"), simulated("analytical"))
    isc, rsh0 = (reference.estimate(name).value for name in ("isc", "rsh0"))
    earlier = {"rsh0": f"{rsh0:.4g} Ω", "a": "1.694 V", "saturation_current": "0.233 A", "resistance_series": "-4.92 Ω"}
    item = mark("analytical", "photocurrent", f"{isc * (1 - 4.92 / rsh0):.4g} A", **earlier)
    assert item.verdict == "correct" and "counts only once" in item.feedback


def test_an_instructors_lab_gets_its_slips_named_for_nothing():
    lab = load_lab(ROOT / "tests" / "fixtures" / "lab-format-1")
    device = simulated_data(lab)
    curve = device.measurements[0]
    volts = Reference(lab, device).estimate("vmp").value
    typed = {"vmp": f"{volts:.4g}", "best_load": f"{volts / np.interp(0, curve.voltage, curve.current):.4g}"}
    (item,) = (item for item in grade_work(lab, [(device, typed)], {}) if item.id == "best_load")
    assert "Isc in place of Imp" in item.feedback


def test_few_wild_guesses_are_blamed_on_a_slip():
    rng, right = np.random.default_rng(0), right_answers(find_lab("analytical"), simulated("analytical"))
    a = Reference(find_lab("analytical"), simulated("analytical")).estimate("a").value
    earlier = {name: right[name] for name in ("rs0", "rsh0")}
    items = [mark("analytical", "a", f"{a * 10 ** rng.uniform(-1, 1):.3g}", **earlier) for _ in range(100)]
    assert sum(item.mistake is not None for item in items) <= 7


@pytest.mark.parametrize(
    ("lab_id", "answer"), [("analytical", "saturation_current"), ("angle", "b0"), ("tracers", "pmp")]
)
def test_the_default_sweep_is_never_blamed(lab_id, answer):
    right = Reference(find_lab(lab_id), simulated(lab_id)).estimate(answer).value
    for factor in (1, 0.4, 1.02, 1.6, 9.4):
        item = mark(lab_id, answer, f"{factor * right:.3g}")
        assert item.verdict != "needs_review" and "pin" not in item.feedback and "again with" not in item.feedback


def test_digits():
    voltage = np.linspace(0, 0.6, 61)
    current = 0.3249 - 1e-9 * np.expm1(voltage / 0.0306)
    device = DeviceData(name="A", measurements=(Curve(voltage, current, conditions=Conditions(irradiance_w_m2=900)),))
    two, one = (mark("first-curve", "isc", text, device) for text in ("0.32 A", "0.3 A"))
    assert (two.verdict, one.verdict, one.mistake) == ("correct", "wrong", None)
    assert "two digits" in two.feedback and "too few digits" in one.feedback
    assert mark("first-curve", "isc", "0.31 A", device).verdict == "wrong"


def test_any_honest_fit_is_right_where_one_diode_fails():
    """Two diodes and a sweep far past Voc. The student fits one diode to the power quadrant, with SciPy."""
    junction = np.linspace(-0.1, 0.66, 120)
    current = 0.3 - 3e-11 * np.expm1(junction / 0.0257) - 1e-5 * np.expm1(junction / 0.06) - junction / 300
    current += np.random.default_rng(1).normal(0, 3e-5, junction.size)
    curve = Curve(junction - 0.1 * current, current, conditions=Conditions(irradiance_w_m2=1000, temperature_c=25))
    used = (curve.voltage >= 0) & (curve.current >= 0)
    v, i = curve.voltage[used], curve.current[used]

    def misfit(p):
        return p[0] - np.exp(p[1]) * np.expm1((v + i * p[2]) / p[3]) - (v + i * p[2]) * p[4] - i

    p = least_squares(
        misfit, [0.3, -15, 0.05, 0.04, 0.003], x_scale="jac", bounds=([0, -40, 0, 0.01, 0], [1, 0, 1, 1, 1])
    ).x
    device = DeviceData(name="A", measurements=(curve,))
    for answer, value in {
        "resistance_series": p[2],
        "ideality": p[3] / 0.025693,
        "saturation_current": np.exp(p[1]),
    }.items():
        item = mark("curve-fit", answer, f"{value:.3g}", device)
        assert item.verdict == "correct" and "One diode does not describe" in item.feedback
    wrong = mark("curve-fit", "resistance_series", "0.43 Ω", device)
    assert wrong.verdict == "wrong" and "easure again" not in wrong.feedback
