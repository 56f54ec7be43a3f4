"""Answers are judged in two parts: was the reading sensible, and does the answer follow from it?"""

from functools import cache

import numpy as np
import pytest

from exercises.lab_file.catalogue import all_labs, find_lab
from exercises.panels import draw_panel
from exercises.reference.readings import ByLine
from exercises.reference.values import Reference
from exercises.simulated_work import simulated_data
from exercises.work import DeviceData
from exercises.working import ChartMarks, PanelWorking
from grading.handin import DeviceEntry, HandIn, parse_handin, read_handin
from grading.marking.grader import grade_handin, grade_work
from grading.marking.own_work import OwnWork
from grading.marking.selftest import right_working
from solver import read_curves
from solver.figures import Figure
from tests.support.outside import ROOT, reference_file


@cache
def simulated(lab_id):
    return simulated_data(find_lab(lab_id))


def marks(lab_id, typed, working=None, device=None):
    device = device or simulated(lab_id)
    items = grade_work(find_lab(lab_id), [(device, typed)], {}, working={device.name: working or {}})
    return {item.id: item for item in items}


def line(lab_id, panel_id, wanted, device=None):
    """The working for a line through the wanted points, and its slope and intercept by NumPy."""
    lab = find_lab(lab_id)
    panel = next(panel for panel in lab.analysis if panel.id == panel_id)
    trace = draw_panel(lab, panel, device or simulated(lab_id)).parts[0].traces[0]
    x = trace.x[wanted(trace.x, trace.y)]
    used = (trace.x >= x.min()) & (trace.x <= x.max())
    working = {panel_id: PanelWorking(charts={0: ChartMarks(low=x.min(), high=x.max())})}
    return working, *np.polyfit(trace.x[used], trace.y[used], 1)


def test_a_range_into_the_knee_earns_half_and_is_named():
    working, slope, _ = line("slopes", "steep-end", lambda v, i: i > 0)
    typed = {"rs0": f"{-1 / slope:.4g}"}
    item = marks("slopes", typed, working)["rs0"]
    assert (item.verdict, item.mistake) == ("partial", "poor-reading")
    assert item.feedback == "Your answer follows from your line, but your range reaches into the knee."
    assert "knee" not in marks("slopes", typed)["rs0"].feedback


def test_a_slip_after_a_good_line_is_placed_there():
    working, slope, _ = line("slopes", "steep-end", lambda v, i: np.abs(i) < 0.06)
    item = marks("slopes", {"rs0": f"{-slope:.3g}"}, working)["rs0"]
    assert (item.verdict, item.mistake) == ("wrong", "reciprocal")
    assert item.feedback.startswith("Your line is fine; the slip is after it.")


def test_the_working_is_marked_from_the_zip():
    working, slope, _ = line("slopes", "steep-end", lambda v, i: i > 0)
    device = simulated("slopes")
    handin = HandIn.from_work(
        "slopes", "s001", [(device, {"rs0": f"{-1 / slope:.4g}"})], working={device.name: working}
    )
    assert "poor-reading" in [item.mistake for item in grade_handin(parse_handin(handin.to_zip())).items]


@pytest.mark.parametrize("share", [0.3, 0.5, 1.0])
def test_any_honest_line_through_a_real_dark_curve_is_right(share):
    device = DeviceData(name="LOANA", measurements=tuple(read_curves(reference_file("data/loana/32_14.drk"))))
    working, slope, intercept = line("dark-curve", "derivative", lambda x, y: x <= share * x.max(), device)
    kelvin = 273.15 + (device.measurements[0].conditions.temperature_c or 25)
    typed = {"rs_derivative": f"{intercept:.3g}", "ideality": f"{slope / (8.617e-5 * kelvin):.3g}"}
    items = marks("dark-curve", typed, working, device)
    assert [(items[name].verdict, items[name].mistake) for name in typed] == [("correct", None)] * 2


def test_a_pick_beside_the_peak_is_told_from_a_slip_after_it():
    curve = simulated("first-curve").measurements[0]
    power = curve.voltage * curve.current
    beside = np.flatnonzero(power > 0.94 * power.max())[0]
    for point, factor, verdict, words in (
        (beside, 1, "partial", "not at the peak of the power"),
        (np.argmax(power), 1000, "wrong", "off the chart is fine"),
    ):
        working = {"peak": PanelWorking(charts={0: ChartMarks(points=((curve.voltage[point], power[point]),))})}
        item = marks("first-curve", {"pmp": f"{factor * power[point]:.4g} W"}, working)["pmp"]
        assert item.verdict == verdict and words in item.feedback


def test_a_pick_that_lies_on_no_measured_point_counts_for_nothing():
    working = {"peak": PanelWorking(charts={0: ChartMarks(points=((0.45, 0.09),))})}
    assert marks("first-curve", {"pmp": "0.09 W"}, working)["pmp"].verdict == "wrong"


def test_a_cursor_at_the_wrong_current_is_named():
    reference = Reference(find_lab("two-curve"), simulated("two-curve"))
    bright = max(simulated("two-curve").measurements, key=lambda curve: curve.current.max())
    current = reference.estimate("i_bright_knee").value + 0.08 * bright.current.max()
    voltage = np.interp(current, np.sort(bright.current), bright.voltage[np.argsort(bright.current)])
    item = marks("two-curve", {"v_bright": f"{voltage:.4g}"}, {"cursors": PanelWorking(controls={"cursor-1": current})})
    assert (item["v_bright"].verdict, item["v_bright"].mistake) == ("partial", "poor-reading")


@pytest.mark.parametrize("lab_id", ["temperature", "angle", "dark-curve", "werner", "low-light", "flash"])
def test_every_line_that_a_lab_asks_for_is_found_on_its_chart(lab_id):
    lab, device = next(lab for lab in all_labs() if lab.id == lab_id), simulated(lab_id)
    reference, everything = Reference(lab, device), ChartMarks(low=-1e9, high=1e9)
    working = {
        panel.id: PanelWorking(charts={k: everything for k, part in enumerate(parts) if isinstance(part, Figure)})
        for panel in lab.analysis
        if panel.tool == "line" and (parts := draw_panel(lab, panel, device).parts)
    }
    by_line = [
        name
        for name, value in reference.definitions.items()
        if any(isinstance(w, ByLine) for w in reference.readings(value)[:1])
    ]
    own = OwnWork(reference, working)
    assert by_line and [name for name in by_line if own.reading(name) is None] == []


@pytest.mark.parametrize(
    ("changes", "verdict", "words"),
    [
        ({}, "correct", "lies on"),
        ({"iph": 1.2}, "wrong", "Iph"),
        ({"i0": 1.07}, "partial", "Voc"),
        ({"n": 1.15, "tied": True}, "partial", "knee"),
    ],
)
def test_the_fit_by_hand_is_marked_from_its_sliders(changes, verdict, words):
    best = right_working(find_lab("curve-fit"), simulated("curve-fit"))["by-hand"].controls
    moved = {name: factor if name == "tied" else factor * best[name] for name, factor in changes.items()}
    item = marks("curve-fit", {}, {"by-hand": PanelWorking(controls=best | moved)})["hand-fit"]
    assert item.verdict == verdict and words in item.feedback


def test_sliders_that_were_never_moved_earn_nothing():
    assert marks("curve-fit", {})["hand-fit"].verdict == "missing"


def test_a_hand_in_with_working_and_a_revision_goes_on_opening():
    handin = read_handin(ROOT / "tests" / "fixtures" / "handin-with-working")
    items = {item.id: item for item in grade_handin(handin).items}
    assert (handin.submission.lab_revision, items["rs0"].mistake) == (2, "poor-reading")
    assert items["rsh0"].verdict == "correct"


@pytest.mark.parametrize("working", ["none", [1], {"ends": {"charts": {"0": {"low": "a"}}}}, {"ends": None}])
def test_unreadable_working_does_not_void_a_hand_in(working):
    assert DeviceEntry(working=working, answers={"isc": "1"}).answers == {"isc": "1"}


@pytest.mark.parametrize("lab_id", ["slopes", "curve-fit", "dark-curve", "low-light", "angle"])
def test_no_answer_and_no_working_breaks_the_grader(lab_id):
    rng, lab = np.random.default_rng(0), find_lab(lab_id)
    texts = ["0", "inf", "-inf", "1e-300", "-1e99", "1", "-273.15", "0.5 ± 0", "3e-7 ± 1e9"]
    numbers = [0.0, -1.0, 1e-9, 0.3, 0.55, 40.0, 1e300]
    for _ in range(3):
        typed = {answer.id: str(rng.choice(texts)) for answer in lab.answers}
        working = {
            panel.id: PanelWorking(
                controls={name: rng.choice(numbers) for name in ("resistance", "forward", "iph", "n", "rsh", "i0")},
                charts={0: ChartMarks(low=rng.choice(numbers), high=rng.choice(numbers), points=((0, 0),))},
            )
            for panel in lab.analysis
        }
        assert all(0 <= item.points <= item.max_points for item in marks(lab_id, typed, working).values())
