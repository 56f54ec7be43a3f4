"""The curves here come from pvlib, so the right answers are known without the solver."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pvlib import pvsystem

from benchmarks.grading import examine
from exercises.lab import Tolerance
from exercises.lab_file.catalogue import all_labs, find_lab
from exercises.work import DeviceData
from grading.handin import HandIn
from grading.marking.grader import grade_handin, grade_work, unreadable_answers
from grading.marking.results import Grade, GradingOptions
from grading.marking.selftest import lab_faults, worked_handin
from solver.curve import Conditions, Curve

CELLS, CELSIUS, IDEALITY = 36, 40.0, 1.25
A = IDEALITY * CELLS * 8.617333e-5 * (CELSIUS + 273.15)
TRUTH = (5.0, 1e-7, 0.4, 300.0, A)
KEY = pvsystem.singlediode(*TRUTH)
RIGHT_FIT = {
    "photocurrent": "5 A",
    "saturation_current": "100 nA",
    "ideality": "1.25",
    "resistance_series": "400 mΩ",
    "resistance_shunt": "0,3 kΩ",
}
FILL_FACTOR = KEY["p_mp"] / KEY["i_sc"] / KEY["v_oc"]
RIGHT_POINTS = {
    "isc": f"{KEY['i_sc']:.3g} A",
    "voc": f"{KEY['v_oc']:.3g} V",
    "pmp": f"{KEY['p_mp']:.3g} W",
    "fill_factor": f"{FILL_FACTOR:.3g}",
    "efficiency": f"{100 * KEY['p_mp'] / (800 * 0.65):.3g} %",
}


def module(noise=2e-4, points=101, seed=0, truth=TRUTH, start=0.0, **changes):
    voltage = np.linspace(start, 1, points) * float(pvsystem.v_from_i(0.0, *truth))
    current = pvsystem.i_from_v(voltage, *truth) + np.random.default_rng(seed).normal(0, noise * truth[0], points)
    curve = Curve(voltage, current, conditions=Conditions(irradiance_w_m2=800, temperature_c=CELSIUS))
    return DeviceData(**{"name": "M", "measurements": (curve,), "cells_in_series": CELLS, "area_cm2": 6500, **changes})


def marks(lab, answers, device=None, options=None, responses=None):
    items = grade_work(find_lab(lab), [(device or module(), answers)], responses or {}, options)
    return {item.id: item for item in items}


@pytest.mark.parametrize(("lab", "answers"), [("curve-fit", RIGHT_FIT), ("first-curve", RIGHT_POINTS)])
def test_the_truth_is_correct(lab, answers):
    items = marks(lab, answers)
    assert {name: items[name].verdict for name in answers} == dict.fromkeys(answers, "correct")
    assert items["measure-curve"].verdict == "correct"


@pytest.mark.parametrize(
    ("lab", "answer", "text", "mistake"),
    [
        ("curve-fit", "photocurrent", "5 mA", "prefix"),
        ("curve-fit", "ideality", f"{IDEALITY * 313.15 / 40:.3g}", "celsius"),
        ("curve-fit", "ideality", "45", "cells"),
        ("curve-fit", "resistance_series", f"{0.4 + A / 5:.3g} Ω", "rs0-as-rs"),
        ("curve-fit", "resistance_series", "-0.4 Ω", "sign"),
        ("curve-fit", "resistance_shunt", "-300 Ω", "sign"),
        ("curve-fit", "saturation_current", "-1e-7 A", "sign"),
        ("curve-fit", "saturation_current", f"{6.5 * 10 ** math.log(1e-7 / 6.5):.3g} A", "log10"),
        ("first-curve", "fill_factor", f"{100 * FILL_FACTOR:.3g}", "percent"),
        ("first-curve", "fill_factor", f"{FILL_FACTOR:.3g} %", "percent"),
    ],
)
def test_a_mistake_is_named_without_giving_a_number_away(lab, answer, text, mistake):
    item = marks(lab, {answer: text})[answer]
    assert (item.verdict, item.mistake, item.points) == ("wrong", mistake, 0)
    assert not any(character.isdigit() for character in item.feedback.replace("Rs0", "").replace("base-10", ""))


def test_a_tiny_positive_answer_is_not_called_a_lost_sign():
    assert marks("curve-fit", {"saturation_current": "3e-30 A"})["saturation_current"].mistake is None


def test_an_error_carried_forward_is_charged_once():
    isc = 0.7 * KEY["i_sc"]
    answers = {**RIGHT_POINTS, "isc": f"{isc:.3g} A", "fill_factor": f"{FILL_FACTOR / 0.7:.3g}"}
    items = marks("first-curve", answers)
    assert (items["isc"].verdict, items["fill_factor"].verdict) == ("wrong", "correct")
    assert marks("first-curve", {**answers, "isc": RIGHT_POINTS["isc"]})["fill_factor"].verdict == "wrong"


@pytest.mark.parametrize("seed", range(12))
def test_on_a_source_meter_curve_an_rs_half_off_is_never_correct(seed):
    rs = float(np.random.default_rng(seed).choice([0.03, 0.1, 0.4, 1.5]))
    device = module(noise=5e-4, seed=seed, truth=(5.0, 1e-7, rs, 300.0, A))
    for factor in (0.5, 1.5):
        assert marks("curve-fit", {"resistance_series": f"{factor * rs} Ω"}, device)["resistance_series"].points < 1


def test_weak_data_neither_fail_the_honest_nor_pass_anything():
    verdicts = set()
    for seed in range(12):
        device = module(noise=0.03, points=20, seed=seed)
        verdicts.add(marks("curve-fit", RIGHT_FIT, device)["resistance_series"].verdict)
        assert marks("curve-fit", {"resistance_series": "40 Ω"}, device)["resistance_series"].verdict == "wrong"
    assert "needs_review" in verdicts
    assert "wrong" not in verdicts


@pytest.mark.parametrize(("text", "verdict"), [("inf", "correct"), ("1 MΩ", "correct"), ("300 Ω", "wrong")])
def test_a_shunt_is_compared_as_a_conductance(text, verdict):
    device = module(noise=1e-5, truth=(5.0, 1e-7, 0.4, math.inf, A))
    assert marks("curve-fit", {"resistance_shunt": text}, device)["resistance_shunt"].verdict == verdict


def test_a_near_miss_earns_half():
    item = marks("first-curve", {"voc": f"{KEY['v_oc'] * 1.02} V"})["voc"]
    assert (item.verdict, item.points) == ("partial", 0.5)


def test_an_instructor_can_change_tolerances_and_marks():
    answers = {"voc": f"{KEY['v_oc'] * 1.04} V"}
    assert marks("first-curve", answers)["voc"].verdict == "wrong"
    assert marks("first-curve", answers, options=GradingOptions(tolerance_scale=3))["voc"].points == 1
    options = GradingOptions(tolerances={"voc": Tolerance(floor=0.05, cap=0.1)}, points={"voc": 4})
    assert marks("first-curve", answers, options=options)["voc"].points == 4


def test_what_the_data_lack_is_said():
    no_area = marks("first-curve", RIGHT_POINTS, module(area_cm2=None))["efficiency"]
    assert no_area.verdict == "needs_review"
    assert "area" in no_area.feedback
    assert marks("first-curve", RIGHT_POINTS, module(measurements=()))["isc"].verdict == "missing"
    broken = marks("first-curve", RIGHT_POINTS, module(measurements=(), problems=("a.csv is empty.",)))
    assert (broken["isc"].verdict, broken["measure-curve"].verdict) == ("needs_review", "unreadable")
    assert "a.csv is empty" in broken["isc"].feedback


def test_the_measurement_earns_marks():
    item = marks("curve-fit", {}, module(points=10, start=0.4))["measure-curve"]
    assert item.verdict == "partial"
    assert "20 points" in item.feedback
    assert "short circuit" in item.feedback
    drifting = replace(module().measurements[0], labels={"temperature_drift_k": "4"})
    assert "drifted" in marks("curve-fit", {}, module(measurements=(drifting,)))["measure-curve"].feedback


def test_questions():
    responses = {"best-load": "matched", "twice-the-area": "all", "curve-shape": "=1+1"}
    items = marks("first-curve", {}, responses=responses)
    assert [items[name].verdict for name in responses] == ["correct", "wrong", "needs_review"]
    assert marks("first-curve", {}, responses={"best-load": "?"})["best-load"].verdict == "unreadable"


def test_a_second_device_shares_the_marks_and_cannot_hedge():
    lab = find_lab("curve-fit")
    work = [(module(), RIGHT_FIT), (module(name="N"), dict.fromkeys(RIGHT_FIT, "77")), (module(name="O"), {})]
    items = grade_work(lab, work, {})
    assert sum(item.max_points for item in items) == lab.max_score
    assert sum(item.points for item in items if item.kind == "answer") == 2.5


def test_a_grade_survives_storage_and_its_public_form_holds_no_reference():
    device = module(noise=1e-5, truth=(5.0, 1e-7, 0.4, math.inf, A))
    handin = HandIn.from_work("curve-fit", "s001", [(device, {"resistance_shunt": "inf", "ideality": "?"})])
    grade = grade_handin(handin)
    assert Grade.model_validate_json(grade.model_dump_json()) == grade
    assert "reference" not in json.dumps(grade.to_dict(), allow_nan=False)
    assert [found[:2] for found in unreadable_answers(find_lab("curve-fit"), handin)] == [("M", "ideality")]


@pytest.mark.parametrize("lab", all_labs(), ids=lambda lab: lab.id)
class TestEveryLab:
    def test_marks_a_right_a_wrong_and_an_unreadable_answer(self, lab):
        assert list(lab_faults(lab)) == []

    def test_worked_handin_earns_all_automatic_marks(self, lab):
        grade = grade_handin(worked_handin(lab, seed=3))
        assert (grade.score, grade.max_score) == (lab.automatic_score, lab.max_score)
        assert grade_handin(worked_handin(lab, seed=3, slips=1)).score < grade.score

    def test_work_on_the_first_revision_earns_all_of_its_automatic_marks(self, lab):
        grade = grade_handin(worked_handin(lab.as_of(1), seed=3))
        assert grade.score == grade.automatic_max == lab.as_of(1).automatic_score

    def test_an_empty_handin_scores_nothing(self, lab):
        grade = grade_handin(HandIn.from_work(lab.id, "s001", [], lab_revision=lab.revision))
        assert (grade.score, grade.max_score) == (0, lab.max_score)

    def test_independent_students_are_treated_fairly(self, lab):
        tally = examine(lab, students=6, seed=1, erring=2)
        assert tally.accepted >= 0.95 * tally.honest, tally.misses
        assert tally.denied >= 0.97 * tally.planted, tally.misses
        assert tally.named >= 0.85 * tally.planted, tally.misses
