"""Work is marked by the revision of the lab on which it was done."""

import shutil

import pytest

from exercises.lab_file.loading import LabError, load_lab
from grading.handin import HandIn, parse_handin
from grading.marking.grader import grade_handin
from grading.marking.selftest import worked_handin
from tests.support.outside import ROOT

FIRST, SECOND = (ROOT / "tests" / "fixtures" / f"lab-format-{number}" for number in (1, 2))


def verdicts(handin):
    return {item.id: item.verdict for item in grade_handin(parse_handin(handin.to_zip()), load_lab(SECOND)).items}


def test_old_work_keeps_its_marks_when_the_lab_gains_items_and_gets_stricter():
    handin = worked_handin(load_lab(FIRST))
    before, after = (grade_handin(handin, load_lab(folder)) for folder in (FIRST, SECOND))
    assert (after.score, after.max_score) == (before.score, before.max_score) == (3, 4)


def test_the_same_work_on_the_new_revision_lacks_what_is_new():
    old = worked_handin(load_lab(FIRST))
    found = verdicts(HandIn(old.submission.model_copy(update={"lab_revision": 2}), old.files))
    assert found["measure-curve"] == "partial"
    assert found["measure-dim"] == found["imp"] == found["shade"] == "missing"


def test_a_hand_in_that_states_no_revision_is_marked_on_a_new_item_that_it_answers():
    new = worked_handin(load_lab(SECOND))
    assert verdicts(HandIn(new.submission.model_copy(update={"lab_revision": 1}), new.files))["imp"] == "correct"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("revision = 2", "", "Put `revision = 2`"),
        ("{ min_points = 15 }", "{ min_point = 15 }", "`min_point` is not a key"),
        ('builds_on = "first-curve"', 'builds_on = "new-lab"', "itself"),
    ],
)
def test_a_wrong_marker_is_refused(tmp_path, old, new, cause):
    path = shutil.copytree(SECOND, tmp_path / "lab") / "lab.toml"
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(LabError, match=cause):
        load_lab(path.parent)
