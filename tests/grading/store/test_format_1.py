"""Every later version must open these two files. Never write them again: add a new pair for a new format."""

import shutil
import sqlite3
from contextlib import closing

import pytest
import sqlalchemy as sa

from exercises.lab_file import catalogue
from grading.classroom import Classroom
from grading.handin import read_handin
from grading.marking.grader import grade_handin
from grading.marking.results import GradingOptions
from grading.store import Store, migrations
from grading.store.database import Database
from hardware.data_folder import data_folder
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


def change_format_1(tmp_path, *statements):
    path = shutil.copyfile(FIXTURES / "course.sqlite3", tmp_path / "course.sqlite3")
    with closing(sqlite3.connect(path)) as connection, connection:
        for statement in statements:
            connection.execute(statement)
    return path


def test_a_postgresql_database_of_format_1(cluster, tmp_path, clock, monkeypatch):
    """The fixture's rows are put into the tables of the first migration, and then upgraded where they are."""
    url, old = cluster.new_database(), sa.MetaData()
    with monkeypatch.context() as first_release:
        first_release.setattr(migrations, "HEAD", "0001")
        with (
            closing(Database(change_format_1(tmp_path))) as fixture,
            closing(Database(url)) as database,
            fixture.reading() as source,
            database.writing() as target,
        ):
            old.reflect(source, only=lambda name, _: name != "alembic_version")
            for table in old.sorted_tables:
                for row in source.execute(sa.select(table)).mappings():
                    target.execute(sa.insert(table), dict(row))
                if "id" in table.c:
                    target.exec_driver_sql(f"SELECT setval(pg_get_serial_sequence('{table.name}', 'id'), 1000)")
    with Store(url, clock=clock) as store:
        check_course(store)


def test_a_course_of_format_1_gains_no_lab(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "tests" / "fixtures" / "lab-format-1", data_folder() / "labs" / "own")
    (own,) = catalogue.own_labs()
    shipped = (*catalogue._built_in(), catalogue.find_lab(LAB).model_copy(update={"id": "shipped-later"}))
    monkeypatch.setattr(catalogue, "_built_in", lambda: shipped)
    with Store(change_format_1(tmp_path)) as store:
        assigned = {lab.id for lab in Classroom(store).terminal().overview.students().labs}
        assert (len(assigned), own.id in assigned, "shipped-later" in assigned) == (16, True, False)
        assert "shipped-later" in store.local_workspace().progress()


def test_who_had_the_solutions_in_format_1_keeps_them_and_cannot_copy_them(tmp_path):
    rules = "json_set(value, '$.due', '2020-01-01T00:00:00Z', '$.solutions', 'after_due')"
    overdue = f"UPDATE settings SET value = {rules} WHERE key LIKE 'lab/%'"
    with Store(change_format_1(tmp_path, overdue, "UPDATE extensions SET due = NULL")) as store:
        classroom = Classroom(store)
        now = classroom.workspace(classroom.terminal().people.find("s02")).rules(LAB)
    assert (now.show_solution, now.can_submit, now.attempts_left) == (True, False, 2)


def test_a_mark_of_format_1_follows_a_reweighting(tmp_path):
    with Store(change_format_1(tmp_path)) as store:
        staff = Classroom(store).terminal()
        staff.regrading.apply(staff.regrading.preview(LAB, GradingOptions(points={"voc": 4})))
        (result,) = Classroom(store).workspace(staff.people.find("s02")).results(LAB)
    assert item(result, "voc").points == 2
