import shutil

from exercises.lab_file.catalogue import find_lab
from grading.classroom import Classroom
from grading.store import SpecimenSeed, Store
from grading.store.settings import Course
from tests.grading.store.test_format_1 import FIXTURES
from tests.support.course import DEVICE, LAB, enrol, hand_in


def with_labs(monkeypatch, **builds_on):
    labs = [find_lab(LAB).model_copy(update={"id": key, "builds_on": value}) for key, value in builds_on.items()]
    monkeypatch.setattr(Course, "labs", lambda course: labs)


def test_each_lab_has_its_own_specimen_unless_it_builds_on_another(classroom, student, monkeypatch):
    other = classroom.workspace(enrol(classroom, "s02"))
    with_labs(monkeypatch, a=None, b="a", c="b", d=None, e="f", f="e")
    assert student.specimen("a") == student.specimen("b") == student.specimen("c")
    seeds = {student.specimen(lab).seed for lab in "ade"} | {other.specimen("a").seed, student.seed}
    assert len(seeds) == 5
    assert student.specimen("a").realistic
    assert str(student.specimen("a").seed) not in repr(student.specimen("a"))

    first = student.specimen("a")
    student.add_file("c", DEVICE, "curve.csv", b"0,1")
    student.new_specimen("a")
    assert student.specimen("b") == student.specimen("a") != first
    assert student.specimen("c") == first


def test_a_new_specimen_empties_the_draft_and_keeps_the_submissions(student):
    hand_in(student)
    first = student.specimen(LAB)
    student.start_afresh(LAB)
    assert student.specimen(LAB) == first
    hand_in(student)
    student.new_specimen(LAB)
    assert student.specimen(LAB) != first
    assert (student.draft(LAB).devices, len(student.results(LAB))) == ((), 1)


def test_work_under_way_keeps_the_device_of_format_1(tmp_path):
    with Store(shutil.copyfile(FIXTURES / "course.sqlite3", tmp_path / "course.sqlite3")) as store:
        classroom = Classroom(store)
        for workspace in (store.local_workspace(), classroom.workspace(classroom.terminal().people.find("s02"))):
            assert workspace.specimen(LAB) == SpecimenSeed(workspace.seed, realistic=False)
            assert workspace.specimen("diagnosis").realistic
            workspace.new_specimen(LAB)
            assert workspace.specimen(LAB).realistic


def test_a_page_that_keeps_a_draft_is_not_the_last_lab(student, clock):
    student.save_step(LAB, "aim")
    clock.advance(minutes=1)
    student.save_scratch("(workbench)", "curves", [1])
    assert (student.last_lab(), student.draft("(workbench)").scratch) == (LAB, {"curves": [1]})
