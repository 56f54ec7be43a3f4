"""The load benchmark's own judgement: that it can drive the pages, and that it notices what is lost."""

import sys

import pytest

from benchmarks.crowd.lesson import Outcome, run_lesson
from benchmarks.crowd.student import Acknowledged
from benchmarks.load import MAX_STUDENTS, largest_class
from exercises.lab_file.catalogue import find_lab
from grading.marking.selftest import worked_handin
from grading.store import Store


@pytest.mark.skipif(sys.platform != "linux", reason="the benchmark reads /proc")
def test_a_student_works_through_the_labs_on_a_real_server():
    outcome = run_lesson(1, seconds=600, pause=0)
    assert outcome.errors == []
    assert outcome.responses.keys() >= {"open a lab", "change step", "measure", "pick or slide", "answer", "submit"}
    assert len(outcome.responses["submit"]) == 3
    assert (outcome.lost, outcome.writes > 40) == (0, True)


def test_each_kind_of_lost_write_is_noticed(tmp_path):
    claimed = Acknowledged(
        step="result",
        measurements=1,
        picks=["chart"],
        slides=[("fit", "rs", 0.1)],
        answers={"isc": "1 A"},
        responses={"best-load": "smallest"},
        submissions=[{"isc": "1 A"}],
    )
    with Store(tmp_path / "class.sqlite3") as store:
        workspace = store.local_workspace()
        assert claimed.found(workspace, "first-curve") == [False] * 7
        # Other work than was acknowledged makes up for the measurement alone.
        workspace.import_handin(worked_handin(find_lab("first-curve")))
        workspace.submit("first-curve")
        assert claimed.found(workspace, "first-curve").count(True) == 1


def test_the_target():
    quick = {"answer": [0.1] * 97 + [5.0] * 3}
    assert Outcome(responses=quick).meets_target
    assert not Outcome(responses={"answer": [0.1] * 93 + [5.0] * 7}).meets_target
    assert not Outcome(responses=quick, lost=1).meets_target
    assert not Outcome(responses=quick, errors=["a page failed"]).meets_target
    assert not Outcome().meets_target


@pytest.mark.parametrize("limit", [0, 12, 30, 75, 399, 1000])
def test_the_search_brackets_the_limit_in_a_few_runs(limit):
    tried = []
    met, missed = largest_class(lambda size: tried.append(size) or size <= limit, 30)
    assert len(tried) <= 7 and max(tried) <= MAX_STUDENTS
    if limit >= MAX_STUDENTS:
        assert (met, missed) == (MAX_STUDENTS, None)
    else:
        assert met <= limit < missed <= met + max(10, met / 5)
