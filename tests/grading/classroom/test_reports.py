import pytest
import sqlalchemy as sa

from grading.handin import HandIn
from grading.handin.attachments import path_of
from grading.store import NotAllowed, NotFound, tables
from tests.support.attachments import REPORT_LAB, add_report_lab, photo, report
from tests.support.course import enrol, item, work

REPORT = report()


@pytest.fixture(autouse=True)
def lab(staff, tmp_path):
    add_report_lab(staff, tmp_path / "labs")


def submit_with_report(workspace):
    right = work()
    workspace.import_handin(HandIn(right.submission.model_copy(update={"lab": REPORT_LAB}), right.files))
    workspace.attach(REPORT_LAB, "report", REPORT)
    return workspace.submit(REPORT_LAB).submission


def stored(store):
    with store.database.reading() as connection:
        return [
            *connection.scalars(sa.select(tables.draft_files.c.content)),
            *connection.scalars(sa.select(tables.archives.c.zip)),
        ]


def test_a_report_is_marked_backed_up_and_erased(staff, student, store):
    first = submit_with_report(student)
    assert [item(first, one).verdict for one in ("report", "set-up")] == ["needs_review", "missing"]
    staff.review.mark(first.id, None, "report", 2)
    student.attach(REPORT_LAB, "set-up", photo())
    assert item(student.submit(REPORT_LAB).submission, "report").points == 2, "the same file keeps its mark"
    student.attach(REPORT_LAB, "report", report("Improved"))
    assert item(student.submit(REPORT_LAB).submission, "report").verdict == "needs_review"
    assert REPORT not in stored(store), "the draft forgets a replaced file"

    backup = staff.backups.download()
    staff.people.delete_student(student.user.id)
    assert not stored(store)
    staff.backups.restore(backup)
    assert staff.review.submission(first.id).handin.files[path_of(REPORT)] == REPORT


def test_nobody_reaches_another_students_report(classroom, student):
    submission = submit_with_report(student)
    other = classroom.workspace(enrol(classroom, "s02"))
    other.save_response(REPORT_LAB, "report", path_of(REPORT))
    assert not other.draft(REPORT_LAB).attachments
    with pytest.raises(NotFound):
        other.submitted_handin(submission.id)
    with pytest.raises(NotAllowed):
        classroom.staff(other.user).review.submission(submission.id)
    with pytest.raises(NotFound, match="no longer takes a file"):
        other.attach(REPORT_LAB, "curve-shape", REPORT)


def test_a_group_shares_one_report_and_who_leaves_keeps_it(classroom, staff, student):
    partner = classroom.workspace(enrol(classroom, "s02"))
    staff.groups.place([student.user.id, partner.user.id], "A")
    staff.planning.change_lab(REPORT_LAB, teamwork="joint")
    student.attach(REPORT_LAB, "report", REPORT)
    assert list(partner.draft(REPORT_LAB).attachments.values()) == [REPORT]
    staff.planning.change_lab(REPORT_LAB, teamwork="alone")
    assert list(partner.draft(REPORT_LAB).attachments.values()) == [REPORT]
