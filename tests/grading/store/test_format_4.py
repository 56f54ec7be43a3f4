"""Every later version must open this database, which holds an LMS, a report, ticked criteria and a second look."""

from grading.classroom import Classroom
from grading.handin.attachments import is_pdf
from grading.lti.service import Lms
from tests.support.course import LAB, item
from tests.support.outside import ROOT

FIXTURE = ROOT / "tests" / "fixtures" / "course-format-4" / "course.sqlite3"


def test_a_backup_of_format_4(store):
    classroom = Classroom(store)
    staff = classroom.terminal()
    staff.backups.restore(FIXTURE)
    student = classroom.workspace(staff.people.find("01@example.org"))
    (result,) = student.results(LAB)
    view, report = staff.review.submission(result.id), item(result, "added-1")
    assert (result.score, result.max_score, view.marks["", "added-1"].met) == (11, 12, [1])
    assert is_pdf(view.handin.files[report.typed]) and report.typed in student.draft(LAB).attachments
    assert student.lab(LAB).questions[-1].attach == "pdf"
    assert [look.request for look in student.second_looks(LAB)] == ["See page 1."]
    (waiting,) = Lms(store, staff.user).scores()
    assert waiting.row.due and waiting.row.share == 0.916667
