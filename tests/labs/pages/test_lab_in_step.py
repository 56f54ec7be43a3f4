"""What is on the screen is what is handed in: with a second tab, with a partner, and after the due date."""

from datetime import UTC, datetime, timedelta

import pytest

from grading.classroom import Classroom
from labs.parts import visitor
from tests.support.course import DEVICE, LAB, enrol, hand_in, item, work
from tests.support.lab_page import LabPage


@pytest.fixture
def classroom():
    return Classroom(visitor.store())


@pytest.fixture
def student(classroom):
    workspace = classroom.workspace(enrol(classroom, "s01", name="Student 01"))
    workspace.import_handin(work(isc="1 A"))
    return workspace


def test_a_change_in_another_tab_stops_the_submission_once(student):
    page = LabPage(LAB, "answer", student)
    student.save_answer(LAB, DEVICE, "isc", "2 A")
    page.press("Submit")
    assert "changed by a partner or in another tab" in page.text
    assert (student.results(LAB), page.field("answer", "isc").value) == ([], "2 A")

    student.add_file(LAB, DEVICE, "more.csv", b"0,1")
    page.press("Submit")
    assert student.results(LAB) == []
    page.press("Submit")
    assert item(student.results(LAB)[0], "isc").typed == "2 A"


@pytest.mark.parametrize(("choice", "kept"), [("Keep mine", "3 A"), ("Use the saved one", "2 A")])
def test_two_versions_of_an_answer_are_both_shown_until_one_is_chosen(student, choice, kept):
    page = LabPage(LAB, "answer", student)
    student.save_answer(LAB, DEVICE, "isc", "2 A")
    page.enter("3 A", "answer", "isc")
    assert "2 A" in page.app.warning[0].value
    page.press("Submit")
    assert "two versions" in page.text
    assert (student.results(LAB), page.draft.device(DEVICE).answers["isc"]) == ([], "2 A")
    page.press(choice)
    assert page.field("answer", "isc").value == kept
    page.press("Submit")
    assert item(student.results(LAB)[0], "isc").typed == kept


def test_after_the_due_date_the_student_chooses_between_an_attempt_and_the_solutions(classroom, student):
    best = student.submit(LAB).submission
    hand_in(student, isc="1 A", voc="77 V")
    classroom.terminal().planning.change_lab(LAB, due=datetime.now(UTC) - timedelta(hours=1), late_penalty=0)
    page = LabPage(LAB, "result", student)
    assert f"Attempt 1 is the one that counts, with {best.score:g} of" in page.text
    assert "1 of 3 attempts left" in page.text
    assert "Worked solution" not in [expander.label for expander in page.app.expander]
    page.press("End the attempts and show them")
    assert "attempts left" not in page.text
    assert "Worked solution" in [expander.label for expander in page.app.expander]


def test_two_versions_of_the_prediction_do_not_block_the_submission(classroom):
    student = classroom.workspace(enrol(classroom, "s01"))
    page = LabPage(LAB, "theory", student)
    prediction = page.lab.prediction
    theirs, mine, *_ = prediction.options
    student.save_response(LAB, prediction.id, theirs)
    page.enter(mine, "response", prediction.id)
    assert page.buttons("Keep mine")
    student.import_handin(work())
    page.go("answer")
    page.press("Submit")
    assert len(student.results(LAB)) == 1
