import csv
import io
from threading import Event, Thread

import pytest
import sqlalchemy as sa

from exercises.lab_file.catalogue import find_lab
from grading.classroom import Classroom, read_roster
from grading.handin import HandIn
from grading.handin.archive import write_zip
from grading.store import InvalidInput, NotAllowed, Store, StoreError, tables
from tests.support.course import CANVAS, DEVICE, LAB, MOODLE, enrol, hand_in, work, written_question

TITLE, FULL, MAX = find_lab(LAB).title, find_lab(LAB).automatic_score, find_lab(LAB).max_score


def rows(export):
    return list(csv.reader(io.StringIO(export.content.decode("utf-8-sig"), newline="")))


def contents(store):
    kept = [table for table in tables.metadata.sorted_tables if table.name not in ("log", "sessions")]
    with store.database.reading() as connection:
        return {table.name: sorted(map(repr, connection.execute(sa.select(table)))) for table in kept}


@pytest.mark.parametrize("as_zip", [False, True], ids=["folder", "zip"])
def test_one_bad_hand_in_does_not_stop_the_rest(staff, tmp_path, as_zip):
    staff.people.import_roster(read_roster(CANVAS.encode()))
    staff.planning.change_lab(LAB, due="2027-01-01", late_days=0, late_penalty=0.5)
    unpacked = work(1, "0072")
    files = {
        "a-damaged.zip": b"PK not really",
        "b.zip": work(0, "S01").to_zip(),
        "c-again.zip": work(0, "s01").to_zip(),
        "d/submission.json": unpacked.submission.to_json().encode(),
        **{f"d/{name}": content for name, content in unpacked.files.items()},
        "e-stranger.zip": work(0, "nobody").to_zip(),
        "f-no-lab.zip": HandIn(work().submission.model_copy(update={"lab": "absent"}), {}).to_zip(),
        "student03_503_9001_lab.zip": work(2).to_zip(),
        "student03_503_9002_lab.zip": work(2, "s01").to_zip(),
    }
    for name, content in files.items():
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_bytes(content)
    results = staff.importing.hand_ins(write_zip(files) if as_zip else tmp_path / "in")
    outcomes = [result.student.username if result.outcome == "imported" else result.outcome for result in results]
    assert outcomes == ["refused", "s01", "already there", "s02", "refused", "refused", "503", "refused"]
    assert "the file's name says 503" in results[-1].message
    assert [row.cells[LAB].counting.score for row in staff.overview.students().rows] == [FULL] * 3


def test_hand_ins_can_make_the_roster(staff):
    files = {"1.zip": work(0, "new", isc="1 A").to_zip(), "2.zip": work(0, "New").to_zip()}
    staff.importing.hand_ins(write_zip(files), add_unknown=True)
    assert [(row.student.username, row.cells[LAB].attempts) for row in staff.overview.students().rows] == [("new", 2)]


def test_canvas_gets_its_own_columns_back(classroom, staff, clock):
    staff.people.import_roster(read_roster(CANVAS.encode()))
    with pytest.raises(InvalidInput, match="Nobody has submitted"):
        staff.gradebook.canvas()
    staff.planning.change_lab(LAB, due=clock.now, late_penalty=0.25)
    clock.advance(minutes=1)
    hand_in(classroom.workspace(staff.people.find("s01")))
    staff.planning.extend(staff.people.find("s02").id, LAB, excused=True)
    export = staff.gradebook.canvas()
    assert rows(export) == [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", TITLE],
        ["    Points Possible", "", "", "", "", f"{MAX:.2f}"],
        ["01, Student", "501", "0071", "s01", "Group Ä", f"{0.75 * FULL:.2f}"],
        ["02, Student", "502", "0072", "s02", "Group B", "EX"],
        ["03, Student", "503", "", "", "Group B", ""],
    ]
    assert ["wait for review" in export.warnings[0], "erases" in export.warnings[1]] == [True, True]
    assert rows(staff.gradebook.canvas(missing_as_zero=True))[-1][-1] == "0.00"


def test_moodle_gets_only_users_it_knows_and_only_numbers(classroom, staff):
    staff.people.import_roster(read_roster(MOODLE.encode()))
    staff.demonstration.create(1, [LAB])
    enrol(classroom, "guest")
    hand_in(classroom.workspace(staff.people.find("0071")))
    staff.planning.extend(staff.people.find("s02@example.org").id, LAB, excused=True)
    export = staff.gradebook.moodle(percent=True)
    assert rows(export) == [
        ["Email address", "Name", f"{TITLE} (out of 100)"],
        ["s01@example.org", "Student 01", f"{100 * FULL / MAX:.2f}"],
        ["s02@example.org", "Student 02", ""],
    ]
    assert "guest is left out" in export.warnings[-1]


def test_names_and_answers_stay_text_in_every_export(classroom, staff):
    student = classroom.workspace(enrol(classroom, "+49", name="=1+1", section="@SUM(A1)"))
    student.import_handin(work())
    student.save_response(LAB, written_question().id, '=HYPERLINK("x")\n<b>$x$')
    student.submit(LAB)
    book = staff.gradebook
    for export in (book.canvas(), book.moodle(), book.totals(), book.per_question()):
        cells = [cell for row in rows(export) for cell in row]
        assert "'=1+1" in cells
        assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]
    headings, *items = rows(book.per_question())
    assert sum(float(row[headings.index("Points")]) for row in items) == FULL
    assert items[-1][headings.index("Answer")] == '\'=HYPERLINK("x")\n<b>$x$'


@pytest.mark.parametrize("target_kind", ["sqlite", "postgresql"])
def test_a_backup_restores_into_either_database(store, student, staff, tmp_path, request, target_kind):
    staff.planning.change_lab(LAB, attempts=5, due="2027-04-01")
    staff.review.mark(hand_in(student, voc="77 V").id, DEVICE, "voc", 1, reason="Faulty meter")
    staff.backups.save(tmp_path / "backup")
    target = tmp_path / "target" if target_kind == "sqlite" else request.getfixturevalue("cluster").new_database()
    with Store(target, clock=store.clock) as other:
        restored = Classroom(other)
        enrol(restored, "replaced")
        restored.terminal().backups.restore(tmp_path / "backup")
        assert contents(other) == contents(store)
        assert restored.workspace(student.user).results(LAB) == student.results(LAB)
        assert hand_in(restored.workspace(student.user)).attempt == 2
        assert enrol(restored, "s02").id > max(student.user.id, staff.user.id)


def test_a_backup_made_during_submissions_is_whole(student, staff, tmp_path):
    staff.planning.change_lab(LAB, attempts=None)
    hand_in(student)
    stop = Event()

    def keep_submitting():
        while not stop.is_set():
            student.save_answer(LAB, DEVICE, "isc", f"{student.rules(LAB).attempts_used} A")
            student.submit(LAB)

    (thread := Thread(target=keep_submitting)).start()
    try:
        (tmp_path / "backup").write_bytes(staff.backups.download())
    finally:
        stop.set()
        thread.join()
    with Store(tmp_path / "backup") as saved:
        counts = {name: len(found) for name, found in contents(saved).items()}
    assert counts["submissions"] == counts["archives"] == counts["reports"] == counts["scores"] >= 1


def test_a_restore_says_what_it_takes_away_and_can_be_undone(store, student, staff, clock):
    first = hand_in(student)
    backup = staff.backups.download()
    clock.advance(days=1)
    staff.review.mark(first.id, DEVICE, "voc", 0, reason="Faulty meter")
    hand_in(student, voc="77 V")
    summary, later = staff.backups.inspect(backup), contents(store)
    assert (summary.students, summary.submissions, summary.lost_submissions, summary.lost_marks) == (1, 1, 1, 1)
    assert "made on Mon 01 Mar 2027, 13:00 CET" in summary.describe("Europe/Berlin")
    safety_copy = staff.backups.restore(backup)
    assert (len(student.results(LAB)), staff.backups.safety_copies()) == (1, [safety_copy])
    assert staff.backups.restore(safety_copy) != safety_copy
    assert contents(store) == later


def test_a_bad_backup_changes_nothing(store, student, staff, tmp_path):
    hand_in(student)
    before, whole = contents(store), staff.backups.download()
    for bad in (b"", b"Dear all", whole[: len(whole) // 2], tmp_path / "absent"):
        with pytest.raises(StoreError):
            staff.backups.restore(bad)
    (tmp_path / "taken").write_bytes(b"mine")
    for path in (tmp_path / "taken", tmp_path / "absent" / "backup"):
        with pytest.raises(StoreError):
            staff.backups.save(path)
    assert (contents(store), (tmp_path / "taken").read_bytes()) == (before, b"mine")


def test_deleting_a_student_leaves_no_trace(classroom, store, student, staff):
    hand_in(student)
    before = contents(store)
    leaver = classroom.workspace(enrol(classroom, "leaver", name="Leaver 99"))
    staff.review.mark(hand_in(leaver).id, DEVICE, "isc", 0, reason="Leaver copied")
    staff.planning.extend(leaver.user.id, LAB, extra_attempts=1)
    staff.people.delete_student(leaver.user.id)

    assert contents(store) == before
    assert "eaver" not in repr(staff.overview.log())
    if path := store.database.path:
        assert not any(b"eaver" in file.read_bytes() for file in path.parent.glob("*") if "-shm" not in file.name)
    enrol(classroom, "leaver")
    with pytest.raises(NotAllowed):
        leaver.save_step(LAB, "aim")


def test_the_demonstration_class_is_labelled_and_can_be_removed(student, staff):
    enrolled = staff.demonstration.create(8, [LAB])
    assert all(user.simulated and "simulated" in user.name for user in enrolled)
    statistics = staff.overview.statistics(LAB)
    assert len(set(statistics.shares)) > 1
    assert statistics.mistakes
    assert [flag.kind for flag in staff.similarity.flags(LAB)] == ["rescaled"]
    assert staff.gradebook.totals([LAB]).warnings == ("The simulated students are left out.",)
    assert staff.demonstration.remove() == 8
    assert [row.student for row in staff.overview.students().rows] == [student.user]
