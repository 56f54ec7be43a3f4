import pytest

from exercises.lab import Answer
from exercises.lab_file.loading import load_lab
from exercises.reference.values import Reference
from exercises.simulated_work import simulated_data
from grading.marking.answers import UnreadableAnswer
from grading.marking.grader import grade_work
from grading.marking.selftest import lab_faults
from grading.marking.typed import read_typed
from tests.support.outside import ROOT

LAB = load_lab(ROOT / "tests" / "fixtures" / "lab-format-2")


def read(text, unit):
    return read_typed(Answer(id="x", formula="1", unit=unit, uncertainty=True), text)


@pytest.mark.parametrize(
    ("text", "unit", "value", "uncertainty"),
    [
        ("53 ± 2 mΩ", "Ω", 0.053, 0.002),
        ("Rs = (53,1 +- 0,4) mOhm", "Ω", 0.0531, 0.0004),
        ("0.053 Ω +/- 2 mΩ", "Ω", 0.053, 0.002),
        ("53 mΩ ± 2", "Ω", 0.053, 0.002),
        ("0.053±0.002", "Ω", 0.053, 0.002),
        ("50 mΩ ± 4 %", "Ω", 0.05, 0.002),
        ("0.05 ± 4%", "Ω", 0.05, 0.002),
        ("53.1(4) mΩ", "Ω", 0.0531, 0.0004),
        ("(3.1 ± 0.4)e-7 A", "A", 3.1e-7, 4e-8),
        ("(3.1 ± 0.4) × 10⁻⁷ A", "A", 3.1e-7, 4e-8),
        ("3.1 ± 0.4 × 10^-7 A", "A", 3.1e-7, 4e-8),
        ("I0 = 3.1e-7 ± 4e-8 A", "A", 3.1e-7, 4e-8),
        ("0.31 ± 4e-3 A", "A", 0.31, 0.004),
        ("71 ± 2 %", "fraction", 0.71, 0.02),
        ("0.71 ± 0.02", "fraction", 0.71, 0.02),
        ("-0.43 ± 0.02 %/K", "%/K", -0.43, 0.02),
        ("300.15 ± 0.5 K", "°C", 27, 0.5),
    ],
)
def test_every_usual_spelling_is_read(text, unit, value, uncertainty):
    typed = read(text, unit)
    assert (typed.value, typed.uncertainty) == pytest.approx((value, uncertainty), rel=1e-9)


@pytest.mark.parametrize("text", ["53 ±", "± 2", "53 ± -2 mΩ", "53 Ω ± 2 V", "53 ± 2 ± 1", "53 ± some"])
def test_a_broken_pair_is_unreadable(text):
    with pytest.raises(UnreadableAnswer):
        read(text, "Ω")


@pytest.fixture(scope="module")
def device():
    return simulated_data(LAB)


def marks(device, **typed):
    return {item.id: item for item in grade_work(LAB, [(device, typed)], {})}


@pytest.mark.parametrize(
    ("value", "share", "verdict", "points"),
    [(1, 0.02, "correct", 1), (1, 0.2, "partial", 2 / 3), (1, 0.002, "partial", 2 / 3), (3, 0.2, "wrong", 0)],
)
def test_value_and_uncertainty_are_both_marked(device, value, share, verdict, points):
    imp = Reference(LAB, device).estimate("imp").value
    item = marks(device, imp=f"{value * imp:.4g} ± {share * imp:.1g} A")["imp"]
    assert (item.verdict, item.points) == (verdict, pytest.approx(points))


def test_a_missing_uncertainty_is_asked_for(device):
    item = marks(device, imp=Reference(LAB, device).shown("imp"))["imp"]
    assert item.verdict == "partial" and "missing" in item.feedback


def test_a_wrong_uncertainty_counts_once(device):
    imp, load = (Reference(LAB, device).shown(name) for name in ("imp", "best_load"))
    items = marks(device, imp=f"{imp} ± 20 %", best_load=f"{load} ± 20 %")
    assert (items["imp"].verdict, items["best_load"].verdict) == ("partial", "correct")


def test_a_lab_of_format_2_loads_and_works():
    assert (LAB.builds_on, LAB.revision, list(lab_faults(LAB))) == ("first-curve", 2, [])
