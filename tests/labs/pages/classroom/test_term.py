"""The pages for groups, sections, extensions after the solutions, and the next term."""

from datetime import UTC, date, datetime, time, timedelta

import pytest

from grading.classroom import Classroom
from grading.store import Store
from grading.store.database import DATABASE_FILE
from labs.parts import visitor
from tests.labs.pages.classroom.test_pages import AWKWARD, Page
from tests.support.course import LAB, enrol, hand_in

SOON = date.today() + timedelta(days=30)


@pytest.fixture
def classroom():
    return Classroom(visitor.store())


@pytest.fixture
def staff(classroom):
    return classroom.staff(enrol(classroom, "teacher", "instructor"))


@pytest.fixture
def students(classroom):
    sections = ("Monday", "Monday", "Thursday")
    return [enrol(classroom, f"s0{n}", name=f"Student 0{n}", section=name) for n, name in enumerate(sections, 1)]


def test_groups_from_a_list_and_by_hand(staff, students):
    page = Page("people", staff, tab="groups")
    page.set("button_group", "Form groups", "From a list")
    page.run()
    page.app.file_uploader[0].set_value(("groups.csv", f"s01,{AWKWARD}\ns03,{AWKWARD}\ns09,B\n".encode(), "text/csv"))
    page.run()
    assert "s09" in page.html
    assert "span sections" in page.app.warning[0].value
    page.press("Put 2 students into 1 group")
    assert "<b>$x$" not in page.html

    page = Page("people", staff, tab="groups")
    page.set("multiselect", "Students", [students[1].id])
    page.set("selectbox", "Into the group", AWKWARD)
    page.press("Move")
    assert [(group.name, group.members) for group in staff.groups.all()] == [(AWKWARD, tuple(students))]


def test_a_sections_dates_and_the_filter(classroom, staff, students):
    page = Page("settings", staff, lab=LAB)
    page.app.date_input[-1].set_value(SOON)
    page.press("Save the sections' dates")
    dues = [classroom.workspace(student).rules(LAB).due for student in students]
    assert dues == [None, None, datetime.combine(SOON, time(23, 59), UTC)]

    for student in students:
        hand_in(classroom.workspace(student), seed=student.id % 2)
    for module in ("overview", "review", "people"):
        page = Page(module, staff)
        page.set("selectbox", "Section", "Thursday")
        page.run()
        assert "Student 03" in page.html
        assert "Student 02" not in page.html


def test_reopening_a_lab_after_its_solutions_is_warned_of(classroom, staff, students):
    workspace = classroom.workspace(students[0])
    hand_in(workspace)
    staff.planning.change_lab(LAB, due=datetime.now(UTC) - timedelta(days=1), late_days=0)
    page = Page("settings", staff, lab=LAB)
    page.set("number_input", "Days that late work", 5)
    page.press("Save the rules")
    assert "can now submit again: Student 01" in page.app.warning[0].value

    staff.planning.change_lab(LAB, late_days=0)
    specimen, page = workspace.specimen(LAB), Page("settings", staff, tab="extensions", lab=LAB)
    page.set("selectbox", "Student", students[0].id)
    page.run()
    assert "has been shown the solutions" in page.app.warning[0].value
    page.set("date_input", "Due", SOON)
    page.press("Grant")
    assert workspace.rules(LAB).can_submit
    assert workspace.specimen(LAB) != specimen


def test_a_move_to_a_later_section_that_reopens_a_lab_is_warned_of(classroom, staff, students):
    hand_in(classroom.workspace(students[0]))
    staff.planning.change_lab(LAB, due=datetime.now(UTC) - timedelta(days=1), late_days=0)
    staff.planning.change_section(LAB, "Thursday", due=SOON)
    for section, warned in (("Friday", False), ("Thursday", True)):
        page = Page("people", staff, person=str(students[0].id))
        page.set("text_input", "Section", section)
        page.press("Save")
        assert any("Student 01 can submit" in warning.value for warning in page.app.warning) == warned


def test_the_next_term_starts_on_the_chosen_day(staff, tmp_path):
    staff.planning.change_lab(LAB, opens="2027-03-01", due="2027-03-08 17:00")
    page = Page("settings", staff, tab="term")
    page.set("date_input", "The earliest date is Mon 01 Mar 2027", date(2027, 10, 4))
    page.set("text_input", "A new folder", str(tmp_path / "autumn"))
    page.press("Start the next term")
    with Store(tmp_path / "autumn" / DATABASE_FILE) as store:
        assert Classroom(store).terminal().planning.course().of(LAB).due == datetime(2027, 10, 11, 17, tzinfo=UTC)
    page.press("Start the next term")
    assert "is in use" in page.errors
