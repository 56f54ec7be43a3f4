"""Sections, extensions after the solutions, new labs, the log and the next term."""

import shutil
from datetime import date, timedelta

import pytest
import sqlalchemy as sa

from exercises.lab_file.catalogue import find_lab
from grading.classroom import Classroom
from grading.classroom.course.planning import reopened
from grading.classroom.course.terms import first_date
from grading.marking.results import GradingOptions
from grading.store import InvalidInput, NotAllowed, Store, SubmissionRefused, tables
from grading.store.database import DATABASE_FILE
from grading.store.settings import local_time
from hardware.data_folder import data_folder
from tests.support.course import LAB, START, enrol, hand_in, written_question
from tests.support.outside import ROOT

DAY = timedelta(days=1)
on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def add_own_lab():
    shutil.copytree(ROOT / "tests" / "fixtures" / "lab-format-1", folder := data_folder() / "labs" / "own")
    return next(line for line in (folder / "lab.toml").read_text("utf-8").splitlines() if line.startswith("id")).split(
        '"'
    )[1]


def test_each_section_has_its_own_dates(classroom, staff, clock):
    early, late = (classroom.workspace(enrol(classroom, name, section=name)) for name in ("Monday", "Thursday"))
    staff.planning.change_lab(LAB, due=START + DAY, late_penalty=0.25)
    staff.planning.change_section(LAB, "Thursday", opens=START + 2 * DAY, due=START + 4 * DAY)
    assert (early.rules(LAB).due, late.rules(LAB).due) == (START + DAY, START + 4 * DAY)
    with pytest.raises(NotAllowed, match="opens on Wed 03 Mar"):
        late.lab(LAB)
    with pytest.raises(InvalidInput, match="before it opens in section Friday"):
        staff.planning.change_section(LAB, "Friday", opens=START + 2 * DAY)

    clock.advance(days=3)
    assert [row.cells[LAB].status for row in staff.overview.students().rows] == ["missing", "not started"]
    assert (hand_in(early).late_penalty, hand_in(late, seed=1).late_penalty) == (0.5, 0)
    assert [entry.student.username for entry in staff.review.queue(section="Thursday")] == ["Thursday"]
    assert (staff.overview.labs("Monday")[0].submitted, len(staff.overview.statistics(LAB, "Monday").shares)) == (1, 1)
    assert b"Monday" not in staff.gradebook.totals(section="Thursday").content

    staff.people.change(late.user.id, section="Monday")
    staff.people.change(early.user.id, section="Thursday")
    assert [one.results(LAB)[0].late_penalty for one in (early, late)] == [0, 0]
    staff.planning.change_section(LAB, "Thursday", opens=None, due=None)
    assert staff.planning.course().of(LAB).sections == {}


@pytest.mark.parametrize("grant", [{"due": START + 9 * DAY}, {"extra_attempts": 1}])
def test_an_extension_after_the_solutions_can_bring_a_new_specimen(student, staff, clock, grant):
    staff.planning.change_lab(LAB, due=START + DAY)
    hand_in(student, isc="77 A")
    clock.advance(days=3)
    student.ask_for_solutions(LAB)
    before, specimen = staff.planning.rules(LAB), student.specimen(LAB)
    for harmless in ({"excused": True}, {"due": START + 2 * DAY}):
        staff.planning.extend(student.user.id, LAB, new_specimen=True, **harmless)
        assert (reopened(before, staff.planning.rules(LAB)), student.specimen(LAB)) == ([], specimen)

    staff.planning.extend(student.user.id, LAB, new_specimen=True, **grant)
    assert reopened(before, staff.planning.rules(LAB)) == [student.user]
    assert student.specimen(LAB) != specimen
    assert (student.draft(LAB).devices, student.rules(LAB).show_solution) == ((), False)
    with pytest.raises(SubmissionRefused, match="needs new measurements"):
        hand_in(student)
    assert hand_in(student, seed=1).attempt == 2


@on_sqlite
def test_a_later_due_date_in_the_past_reopens_nothing(student, staff, clock):
    staff.planning.change_lab(LAB, due=START + DAY)
    hand_in(student)
    clock.advance(days=2)
    student.ask_for_solutions(LAB)
    clock.advance(days=5)
    staff.planning.change_lab(LAB, due=START + 4 * DAY)
    assert not student.rules(LAB).can_submit


@on_sqlite
def test_a_lab_added_to_a_running_course_waits_for_the_instructor(student, staff):
    hand_in(student)
    total = staff.overview.students().rows[0].total(missing_as_zero=True)
    new = add_own_lab()
    assert new not in student.progress()
    assert staff.overview.students().rows[0].total(missing_as_zero=True) == total
    with pytest.raises(NotAllowed, match="not part of the course"):
        student.lab(new)
    staff.planning.change_lab(new, due="2027-05-01")
    assert student.lab(new).id == new


@on_sqlite
def test_a_lab_added_before_the_first_student_is_part_of_the_course(classroom, staff):
    new = add_own_lab()
    assert new in classroom.workspace(enrol(classroom, "s01")).progress()


@on_sqlite
def test_the_log_is_in_words_and_in_the_courses_time(student, staff):
    staff.planning.change_course(time_zone="Europe/Berlin")
    staff.planning.change_lab(LAB, due="2027-03-03 17:00", late_penalty=0.1, attempts=None)
    staff.planning.change_section(LAB, "B", due="2027-03-04 17:00")
    staff.planning.extend(student.user.id, LAB, due="2027-03-05 17:00", extra_attempts=1)
    options = GradingOptions(points={"isc": 4}, tolerances={"voc": {"floor": 0.03, "cap": 0.1}})
    staff.regrading.apply(staff.regrading.preview(LAB, options))
    assert [entry.detail for entry in staff.overview.log(lab_id=LAB)] == [
        "0 of 0 changed. tolerance for voc: as the lab → 3 to 10 %; marks for isc: as the lab → 4",
        "due Fri 05 Mar 2027, 17:00 CET; extra attempts: 1",
        "due in section B: as the lab → Thu 04 Mar 2027, 17:00 CET",
        "due: none → Wed 03 Mar 2027, 17:00 CET; attempts: 3 → unlimited; late penalty: 0 % → 10 %",
    ]


def test_the_next_term_has_the_settings_and_nobodys_data(student, staff, tmp_path):
    left_out = add_own_lab()
    staff.planning.change_course(time_zone="Europe/Berlin", title="This term")
    options = GradingOptions(points={"isc": 4})
    staff.planning.change_lab(LAB, opens="2027-03-01", due="2027-03-22 17:00", teamwork="shared", grading=options)
    staff.planning.change_section(LAB, "B", due="2027-03-25 17:00")
    staff.review.save_comment(LAB, "Name the cause.", item_id=written_question().id, points=1)
    hand_in(student)
    staff.groups.place([student.user.id], "Pair")
    staff.planning.extend(student.user.id, LAB, extra_attempts=1)
    staff.terms.start_next(folder := tmp_path / "next", days=182, title="Next term")

    with Store(folder / DATABASE_FILE) as store:
        classroom = Classroom(store)
        course = classroom.terminal().planning.course()
        assert (classroom.access.needs_setup(), classroom.title()) == (True, "Next term")
        dues = [local_time(course.of(LAB, section).due, "Europe/Berlin") for section in "AB"]
        assert dues == ["Mon 20 Sep 2027, 17:00 CEST", "Thu 23 Sep 2027, 17:00 CEST"]
        assert (first_date(course), course.of(LAB).teamwork) == (date(2027, 8, 30), "shared")
        assert (course.of(LAB).grading, course.of(left_out).assigned) == (options, False)
        with store.database.reading() as connection:
            filled = {t.name for t in tables.metadata.sorted_tables if connection.execute(sa.select(t)).first()}
        assert filled == {"settings", "comments"}
    assert find_lab(left_out, [folder / "labs"]).id == left_out
    assert not any(b"Student 01" in path.read_bytes() for path in folder.rglob("*") if path.is_file())
    for taken in (folder, folder / DATABASE_FILE, data_folder() / "labs" / "next"):
        with pytest.raises(InvalidInput):
            staff.terms.start_next(taken)
