"""Every later version must open these two files. Never write them again: add a new pair for a new format."""

import shutil

import pytest

from grading.classroom import Classroom
from grading.handin import read_handin
from grading.marking.grader import grade_handin
from grading.store import Store
from tests.support.course import LAB, item
from tests.support.outside import ROOT

FIXTURES = ROOT / "tests" / "fixtures" / "course-format-1"


def test_a_hand_in_of_format_1():
    handin = read_handin(FIXTURES / "handin.zip")
    assert (handin.lab, handin.student, handin.hints) == (LAB, "s02", {"voc": 1})
    (device,) = handin.devices_data()
    (curve,) = device.measurements
    assert (device.area_cm2, device.facts, curve.name) == (9, {"rated_isc": 0.3}, "Full sun")
    assert (curve.current[0], curve.voltage[-1]) == pytest.approx((0.3, 0.58))
    assert (curve.conditions.temperature_c, curve.labels["wiring"]) == (25, "four-wire")
    grade = grade_handin(handin)
    assert (item(grade, "isc").verdict, item(grade, "voc").verdict) == ("correct", "wrong")


def check_course(store):
    classroom, handin = Classroom(store), read_handin(FIXTURES / "handin.zip")
    student = classroom.workspace(classroom.access.sign_in("s02", "a fixture's password").user)
    for workspace in (student, store.local_workspace()):
        draft = workspace.draft(LAB)
        assert (draft.handin().digest(), draft.step) == (handin.digest(), "answer")
        assert draft.scratch == {"picked": [[0.5, 0.26]]}
    (result,) = student.results(LAB)
    assert (result.score, result.max_score, item(result, "voc").comment) == (3.5, 11, "Mind the comma.")
    assert student.submitted_handin(result.id) == handin
    assert (classroom.title(), student.rules(LAB).attempts_left) == ("Format 1", 2)
    assert student.submit(LAB).repeated

    staff = classroom.terminal()
    staff.planning.extend(student.user.id, LAB)
    assert student.results(LAB)[0].score == pytest.approx(0.9 * 3.5)
    staff.regrading.apply(staff.regrading.preview(LAB))
    assert [item(student.results(LAB)[0], key).points for key in ("isc", "voc")] == [2, 0.5]
    assert b'"02, Student",502,0072,s02,Group B' in staff.gradebook.canvas().content


def test_a_database_of_format_1(tmp_path, clock):
    with Store(shutil.copyfile(FIXTURES / "course.sqlite3", tmp_path / "course.sqlite3"), clock=clock) as store:
        check_course(store)


def test_a_backup_of_format_1(store):
    Classroom(store).terminal().backups.restore(FIXTURES / "course.sqlite3")
    check_course(store)
