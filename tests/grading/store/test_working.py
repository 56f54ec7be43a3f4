"""What of a draft is handed in: one device's answers, the working on its panels, and the lab's revision."""

import math

import pytest

from exercises.working import ChartMarks, PanelWorking
from grading.handin import parse_handin
from grading.store import NotAllowed
from grading.store.worked_device import SETTLED, worked_device

LAB = "first-curve"
TABLE = b"V (V),I (mA)\n0,300\n0.2,299\n0.4,290\n0.5,200\n0.55,0\n"


@pytest.fixture
def database_url(tmp_path):
    return str(tmp_path / "course.sqlite3")


def handed_in(student):
    return parse_handin(student.draft(LAB).handin(lab_revision=3).to_zip())


def test_working_travels_in_the_hand_in_and_back(student):
    student.add_file(LAB, "A/1", "a.csv", TABLE)
    student.save_scratch(LAB, "panel/A/1/ends", {"cursor": 0.2, "log": True, "#resets": 2})
    student.save_scratch(LAB, "panel/A/1/ends/0", {"points": [[0.0, 0.3]], "cleared": 1})
    student.save_scratch(LAB, "panel/A/1/peak/1", {"low": 0.1, "high": 0.4, "series": "Measured"})
    student.save_scratch(LAB, "panel/A/1/peak/2", {"low": math.inf, "high": 0.4})
    handin = handed_in(student)
    assert handin.submission.lab_revision == 3
    assert handin.devices[0].working == {
        "ends": PanelWorking(controls={"cursor": 0.2, "log": True}, charts={0: ChartMarks(points=((0, 0.3),))}),
        "peak": PanelWorking(charts={1: ChartMarks(low=0.1, high=0.4, series="Measured")}),
    }
    student.start_afresh(LAB)
    student.import_handin(handin)
    assert handed_in(student).digest() == handin.digest()


def test_only_the_worked_device_has_answers_and_a_settled_one_stays(student):
    for name in "AB":
        student.add_file(LAB, name, "a.csv", TABLE)
    student.save_answer(LAB, "A", "isc", "0.3 A")
    student.work_on(LAB, "B")
    assert worked_device(student.draft(LAB)) == "B"
    assert [device.answers for device in handed_in(student).devices] == [{}, {}]
    student.work_on(LAB, "A")
    assert [device.answers for device in handed_in(student).devices] == [{"isc": "0.3 A"}, {}]
    student.save_scratch(LAB, SETTLED, "A")
    with pytest.raises(NotAllowed, match="A stays"):
        student.work_on(LAB, "B")


def test_a_learner_alone_is_never_told_to_wait_for_a_review(store):
    learner = store.local_workspace()
    learner.add_file(LAB, "A", "a.csv", TABLE)
    learner.save_answer(LAB, "A", "efficiency", "15 %")  # which needs an area that is not stated
    result = learner.submit(LAB).submission
    (item,) = (item for item in result.items if item.id == "efficiency")
    assert (item.verdict, result.pending) == ("wrong", 0)
    assert result.max_score == learner.progress()[LAB].max_score == learner.lab(LAB).automatic_score
