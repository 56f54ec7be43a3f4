"""The staff's pages under AppTest. The journey through them is in the browser tests."""

import io
from datetime import UTC, date, datetime
from zipfile import ZipFile

import pytest
from streamlit.testing.v1 import AppTest

from grading.classroom import Classroom
from grading.marking.results import GradingOptions
from grading.store import StoreError
from hardware.data_folder import data_folder
from labs.parts import visitor
from labs.parts.bench.connecting import RigAccess
from tests.support.course import LAB, enrol, hand_in, item, work, written_question

AWKWARD = "<b>$x$</b> =1+1 #import"


def _script(module, staff):
    from labs.pages.classroom import frame
    from labs.parts.messages import refusals

    with refusals():
        frame.show(module, staff, ("student", "assistant", "instructor"))


class Page:
    def __init__(self, module, staff, **query):
        self.app = AppTest.from_function(_script, args=(module, staff), default_timeout=300)
        self.app.query_params.update({name: str(value) for name, value in query.items()})
        self.run()

    def run(self):
        self.app.run()
        assert not self.app.exception, [*self.app.exception[0].stack_trace, self.app.exception[0].message]

    def widget(self, kind, label):
        return next(widget for widget in self.app.get(kind) if widget.label.startswith(label))

    def set(self, kind, label, value):
        self.widget(kind, label).set_value(value)

    def press(self, label):
        self.widget("button", label).click()
        self.run()

    @property
    def html(self):
        return "".join(element.proto.body for element in self.app.get("html"))

    @property
    def errors(self):
        return " ".join(error.value for error in self.app.error)


@pytest.fixture
def classroom():
    return Classroom(visitor.store())


@pytest.fixture
def staff(classroom):
    return classroom.staff(enrol(classroom, "teacher", "instructor"))


@pytest.fixture
def student(classroom):
    return classroom.workspace(enrol(classroom, "s01", name=AWKWARD, section=AWKWARD))


TABS = {
    "overview": ("students", "labs"),
    "review": ("",),
    "people": ("everybody", "roster", "codes", "groups", "add"),
    "settings": ("labs", "extensions", "course", "backup", "term"),
    "regrade": ("",),
    "grades": ("export", "import"),
    "log": ("",),
}


def every_page(staff, **query):
    return [Page(module, staff, tab=tab, **query) for module, tabs in TABS.items() for tab in tabs]


def test_every_page_opens_in_an_empty_course_and_in_one_without_labs(staff):
    assert [page.errors for page in every_page(staff, lab="nonsense", person="x") if page.errors] == []
    for lab in staff.planning.course().labs():
        staff.planning.change_lab(lab.id, assigned=False)
    assert [page.errors for page in every_page(staff) if page.errors] == []


def test_names_stay_text_on_every_page(staff, student):
    submission = hand_in(student)
    staff.planning.extend(student.user.id, LAB, extra_attempts=1)
    staff.review.mark(submission.id, "c-Si", "isc", 0, reason=AWKWARD, comment=AWKWARD)
    pages = [*every_page(staff, person=student.user.id), Page("review", staff, submission=submission.id)]
    assert sum("&lt;b&gt;$x$" in page.html for page in pages) >= 5
    for page in pages:
        written = [e.value for kind in ("title", "header", "markdown", "caption") for e in page.app.get(kind)]
        assert not page.errors
        assert "<b>" not in page.html
        assert "$x$" not in "".join(written)


def test_the_services_refuse_a_student_even_if_a_page_did_not(classroom, staff, student):
    submission = hand_in(classroom.workspace(enrol(classroom, "s02", name="Somebody else")))
    as_student = classroom.staff(student.user)
    for page in [*every_page(as_student), Page("review", as_student, submission=submission.id)]:
        assert "Somebody else" not in page.html
        assert not page.app.get("download_button")
    page = Page("settings", as_student, tab="backup")
    page.press("Make a backup")
    assert "Only an instructor" in page.errors


@pytest.mark.parametrize("wanted", ["7", "-1", "²", "9" * 30, ""])
def test_an_address_of_no_submission_is_refused(staff, wanted):
    assert "no such submission" in Page("review", staff, submission=wanted).errors


def test_dates_are_in_the_courses_zone_and_can_be_taken_away(staff):
    staff.planning.change_course(time_zone="Europe/Berlin")
    page = Page("settings", staff, lab=LAB)
    page.set("date_input", "Due", date(2027, 7, 1))
    page.set("number_input", "Attempts", None)
    page.set("number_input", "Late penalty", 7.0)
    page.set("checkbox", "Use these rules in every lab", True)
    page.widget("button", "Save the rules").click()
    page.run()
    saved, other = (staff.planning.course().of(lab) for lab in (LAB, "illumination"))
    assert (saved.due, saved.attempts, saved.late_penalty) == (datetime(2027, 7, 1, 21, 59, tzinfo=UTC), None, 0.07)
    assert (other.due, other.attempts, other.late_penalty) == (None, None, 0.07)
    page.set("date_input", "Opens", date(2027, 8, 1))
    page.press("Save the rules")
    assert "due before it opens" in page.errors
    page.set("date_input", "Due", None)
    page.press("Save the rules")
    assert staff.planning.course().of(LAB).due is None


def test_saving_untouched_forms_changes_nothing(staff):
    options = GradingOptions(tolerance_scale=1.5, points={"isc": 3}, tolerances={"voc": {"floor": 0.07, "cap": 0.29}})
    staff.planning.change_lab(LAB, due="2027-03-01", late_penalty=0.07, late_days=0, grading=options)
    before = staff.planning.course()
    Page("settings", staff, lab=LAB).press("Save the rules")
    Page("settings", staff, tab="course").press("Save")
    page = Page("regrade", staff, lab=LAB)
    page.press("Preview")
    page.press("Apply")
    assert staff.planning.course() == before


def test_a_floor_above_its_cap_is_refused_by_name(staff):
    page = Page("regrade", staff, lab=LAB)
    page.set("number_input", "Floor: Maximum power", 50.0)
    page.press("Preview")
    assert "Maximum power" in page.errors
    assert [button.label for button in page.app.button] == ["Preview the regrade"]


def test_an_extension_reaches_the_student(staff, student):
    staff.planning.change_lab(LAB, due="2027-03-01")
    page = Page("settings", staff, tab="extensions", lab=LAB)
    page.set("selectbox", "Student", student.user.id)
    page.run()
    page.set("date_input", "Due", date(2027, 3, 8))
    page.set("number_input", "Extra attempts", 2)
    page.press("Grant")
    assert (student.rules(LAB).due.day, student.rules(LAB).attempts_left) == (8, 5)
    page.press("Take away")
    assert student.rules(LAB).attempts_left == 3


def test_a_kept_comment_gives_its_words_and_marks_to_the_next_student(classroom, staff, student):
    second = classroom.workspace(enrol(classroom, "s02"))
    page = Page("review", staff, submission=hand_in(student).id)
    hand_in(second, seed=1)
    page.set("number_input", "Marks, of", 1.5)
    page.set("text_area", "Comment", "Say why")
    page.run()
    page.press("Keep this comment")
    page.press("Next")
    assert page.widget("text_area", "Comment").value == ""
    page.press("Say why")
    marked = item(second.results(LAB)[0], written_question().id)
    assert (marked.points, marked.comment) == (1.5, "Say why")
    page.press("Previous")
    assert page.widget("number_input", "Marks, of").value == 1.5


def test_a_mark_that_cannot_be_saved_stays_on_the_page(staff, student, monkeypatch):
    def full_disk(*_, **__):
        raise StoreError("The disk is full.")

    page = Page("review", staff, submission=hand_in(student).id)
    with monkeypatch.context() as patch:
        patch.setattr(type(staff.review), "mark", full_disk)
        page.set("text_area", "Comment", "A long comment")
        page.run()
    assert "disk is full" in page.errors
    page.press("Save again")
    assert item(student.results(LAB)[0], written_question().id).comment == "A long comment"


def test_shared_data_are_shown_until_judged_harmless(classroom, staff, student):
    submission = hand_in(student)
    hand_in(classroom.workspace(enrol(classroom, "s02")))
    assert "Identical data shared with s02" in Page("review", staff, submission=submission.id).html
    Page("review", staff).press("Harmless")
    assert "shared with" not in Page("review", staff, submission=submission.id).html


def test_hand_ins_come_singly_and_zipped_and_a_bad_one_stops_nothing(classroom, staff, student):
    second, collection = classroom.workspace(enrol(classroom, "s02")), io.BytesIO()
    with ZipFile(collection, "w") as archive:
        archive.writestr("broken.zip", b"broken")
        archive.writestr("any.zip", work(1, "s02").to_zip())
    files = {"prose.zip": b"prose", "s01.zip": work().to_zip(), "all.zip": collection.getvalue()}
    page = Page("grades", staff, tab="import")
    page.app.file_uploader[0].set_value([(name, data, "application/zip") for name, data in files.items()])
    page.press("Grade and import")
    assert page.app.header[0].value == "2 refused, 2 imported"
    assert len(student.results(LAB)) == len(second.results(LAB)) == 1


def test_a_rosters_columns_can_be_chosen(staff):
    page = Page("people", staff, tab="roster")
    page.app.file_uploader[0].set_value(("a.csv", "Name;Kürzel\nStudent 01;ab1\n".encode("utf-16"), "text/csv"))
    page.run()
    assert "No column is known" in page.errors
    page.set("selectbox", "Username", 1)
    page.run()
    page.press("Import")
    assert staff.people.find("ab1").name == "Student 01"
    assert "iv-code" in page.html


def test_deletion_needs_the_username_and_a_backup_undoes_it(staff, student):
    backup = staff.backups.download()
    page = Page("people", staff, person=student.user.id)
    page.press("Delete for good")
    assert len(staff.people.members()) == 2
    page.set("text_input", "Type the username", "s01")
    page.press("Delete for good")
    assert len(staff.people.members()) == 1
    page = Page("settings", staff, tab="backup")
    page.app.file_uploader[0].set_value(("backup.sqlite3", backup, "application/octet-stream"))
    page.run()
    assert "students: 1" in page.app.warning[0].value
    page.set("checkbox", "Go back to this backup", True)
    page.run()
    page.press("Replace the course")
    assert len(staff.people.members()) == 2


def test_a_rig_that_is_taken_off_the_course_cannot_be_used(staff, student):
    (data_folder() / "rigs").mkdir()
    for name in ("bench", "private"):
        (data_folder() / "rigs" / f"{name}.toml").touch()
    page = Page("settings", staff, tab="course")
    page.set("multiselect", "Rigs", ["bench"])
    page.press("Save")
    assert list(RigAccess.for_visitor(True, student.rigs()).offered) == ["bench"]
