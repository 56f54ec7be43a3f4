import math
from dataclasses import replace

import numpy as np
import pytest
from pvlib.pvsystem import i_from_v

from exercises.lab_file.catalogue import all_labs, find_lab
from grading.marking.evidence import REFERENCE, STUDENT, band_position, evidence, rubric_points
from grading.marking.grader import grade_handin
from grading.marking.results import GradingOptions
from grading.marking.selftest import worked_handin
from solver.figures import Figure
from tests.support.course import LAB, item, work, written_question


def drawn(lab_id, **values):
    """The traces of a simulated student's figures, with these values in place of the right ones."""
    lab = find_lab(lab_id)
    handin = worked_handin(lab)
    items = [i.model_copy(update={"value": values.get(i.id, i.value)}) for i in grade_handin(handin, lab).items]
    device = handin.devices_data()[0]
    figures = [part for part in evidence(lab, device, items) if isinstance(part, Figure)]
    return device, [trace for figure in figures for trace in figure.traces]


def of(traces, label):
    return [trace for trace in traces if trace.label == label]


def test_the_students_five_parameters_are_drawn_as_pvlib_solves_them():
    given = {"photocurrent": 0.3, "saturation_current": 1e-7, "resistance_series": 0.2, "resistance_shunt": 40.0}
    device, traces = drawn("curve-fit", ideality=1.5, **given)
    (student,) = of(traces, STUDENT)
    kelvin = device.measurements[-1].conditions.temperature_c + 273.15
    assert student.y == pytest.approx(i_from_v(student.x, nNsVth=1.5 * 8.617333e-5 * kelvin, **given), abs=1e-5)
    assert len(of(traces, REFERENCE)) == 1


def test_key_points_are_marks_and_a_line_of_equal_power():
    isc, voc, power = of(drawn(LAB, isc=0.3, voc=0.55, pmp=0.1)[1], STUDENT)
    assert (*isc.x, *isc.y, *voc.x, *voc.y) == (0, 0.3, 0.55, 0)
    assert power.x * power.y == pytest.approx(0.1)


def test_slopes_are_tangents():
    steep, flat = of(drawn("slopes", rs0=0.3, rsh0=50.0)[1], STUDENT)
    assert np.diff(steep.x) / np.diff(steep.y) == pytest.approx(-0.3)
    assert np.diff(flat.x) / np.diff(flat.y) == pytest.approx(-50)


def test_a_right_temperature_coefficient_lies_on_the_reference_line():
    traces = drawn("temperature")[1]
    assert len(of(traces, STUDENT)) == 5
    for student, reference in zip(of(traces, STUDENT), of(traces, REFERENCE), strict=True):
        assert student.y == pytest.approx(reference.y, rel=1e-3)


@pytest.mark.parametrize("lab", all_labs(), ids=lambda lab: lab.id)
def test_wild_values_and_missing_data_break_nothing(lab):
    handin = worked_handin(lab)
    device, items = handin.devices_data()[0], grade_handin(handin, lab).items
    for value in (0.0, -1.0, 1e300, math.inf):
        parts = evidence(lab, device, [one.model_copy(update={"value": value}) for one in items])
        assert {need.title for need in lab.measurements if not need.optional} <= {part.title for part in parts}
    assert evidence(lab, replace(device, measurements=()), items) == []


@pytest.mark.parametrize(
    ("answer", "low", "high", "value", "position"),
    [
        ("photocurrent", 1, 3, 3, 1),
        ("saturation_current", 1e-9, 1e-7, 1e-10, -2),
        ("resistance_shunt", 100, math.inf, 200, 0),
        ("resistance_shunt", 100, math.inf, 50, -3),
    ],
)
def test_a_value_lies_in_its_band_on_the_answers_own_scale(answer, low, high, value, position):
    one = item(grade_handin(work()), "isc").model_copy(update={"id": answer, "low": low, "high": high, "value": value})
    assert band_position(find_lab("curve-fit"), one) == pytest.approx(position)


def test_the_rubric_scales_with_the_marks_that_the_question_is_given():
    question = written_question()
    grade = grade_handin(work(), options=GradingOptions(points={question.id: 5}))
    assert [rubric_points(question, item(grade, question.id), met) for met in ([], [1], [0, 1])] == [0, 2.5, 5]
