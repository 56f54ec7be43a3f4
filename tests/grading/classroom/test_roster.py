import contextlib
import io

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grading.classroom import read_roster
from grading.store import InvalidInput
from solver.errors import IvlabError
from tests.support.course import CANVAS, MOODLE


def people(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return [(e.username, e.name, e.email, e.section) for e in read_roster(data, **options).entries() if not e.problem]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_canvas_without_its_rows_that_are_no_students(encoding):
    assert people(CANVAS.replace("\n", "\r\n").encode(encoding)) == [
        ("s01", "01, Student", "", "Group Ä"),
        ("s02", "02, Student", "", "Group B"),
        ("503", "03, Student", "", "Group B"),
    ]


@pytest.mark.parametrize(
    "headings",
    [
        "First name,Last name,ID number,Institution,Department,Email address",
        "Vorname,Nachname,ID-Nummer,Institution,Abteilung,E-Mail-Adresse",
        "名,姓,IDナンバー,所属組織,部署,メールアドレス",
    ],
)
def test_moodle_in_any_language(headings):
    data = "\n".join([headings, *MOODLE.splitlines()[1:]])
    assert read_roster(data.encode()).kind == "Moodle"
    assert people(data) == [
        ("0071", "Student 01", "s01@example.org", ""),
        ("s02@example.org", "Student 02", "s02@example.org", ""),
    ]


def test_a_spreadsheet_with_a_title_a_footer_and_the_family_name_as_name():
    data = (
        "Praktikum 2027\n\nMatrikelnummer;Name;Vorname;Gruppe\n0071;01;Student;A\n;;;\n0072;02;Student;B\nGesamt: 2\n"
    )
    assert people(data) == [("0071", "Student 01", "", "A"), ("0072", "Student 02", "", "B")]


def test_a_workbook_whose_roster_is_not_its_first_sheet():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    for row in (["Student ID", "Name"], [20270071, "Student 01"]):
        (book["Class"] if "Class" in book else book.create_sheet("Class")).append(row)
    book.save(buffer)
    assert people(buffer.getvalue()) == [("20270071", "Student 01", "", "")]


@pytest.mark.parametrize(
    "heading", ["Matr.-Nr.", "Matr.Nr", "MtkNr", "Matrikel", "Stud.-ID", "Reg. No.", "Roll number"]
)
def test_a_shortened_heading_names_the_student_number(heading):
    assert people(f"ID;{heading};Name\n1;0071;Student 01\n") == [("0071", "Student 01", "", "")]


@pytest.mark.parametrize("row", ["Teacher_PreviewUser,A,teacher_previewuser,", "ZZStudent,ZZDemo,demo.student,"])
def test_a_preview_account_is_not_enrolled(row):
    data = f"Last Name,First Name,Username,Student ID\n01,Student,s01,0071\n{row}\n"
    assert people(data) == [("s01", "Student 01", "", "")]
    assert "preview" in read_roster(data.encode()).entries()[1].problem


# Each is a family name followed by the word for "student" or a number.
@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["陈二", "李二"]),
        ("gbk", ["高八", "胡九", "林六"]),
        ("gbk", ["王学生"]),
        ("cp949", ["김학생", "박학생"]),
        ("cp932", ["佐藤学生", "鈴木学生"]),
    ],
)
def test_a_short_list_is_read_in_its_own_script(encoding, names):
    data = ("Student ID,Name\n" + "".join(f"{n},{name}\n" for n, name in enumerate(names, 100))).encode(encoding)
    assert [name for _, name, *_ in people(data)] == names
    assert names[0] in read_roster(data).notes[-1]


def test_a_list_that_reads_in_two_scripts_is_not_guessed():
    data = "Student ID,Name\n100,某人\n".encode("gbk")
    with pytest.raises(InvalidInput, match=r"某人 in Chinese.*Korean.*UTF-8"):
        read_roster(data)
    assert people(data, encoding="gbk")[0][1] == "某人"


def test_a_bare_list_of_addresses_loses_no_one():
    assert [row[0] for row in people("a@example.org\nb@example.org\n")] == ["a@example.org", "b@example.org"]


def test_unknown_headings_are_asked_for():
    roster = read_roster(b"Who,Tag\nStudent 01,s01\n")
    with pytest.raises(InvalidInput, match="Who, Tag"):
        roster.entries()
    assert [(e.username, e.name) for e in roster.mapped(username="tag", name=0).entries()] == [("s01", "Student 01")]
    with pytest.raises(InvalidInput, match="no column 'Mail'"):
        roster.mapped(email="Mail")


def test_a_number_that_a_spreadsheet_has_rounded_is_not_taken():
    assert "rounded" in read_roster(b"Student ID,Name\n2.02701E+11,Student 01\n").entries()[0].problem


@given(st.binary(max_size=60) | st.text(',;\t\n"a1@. ID', max_size=40).map(str.encode))
def test_any_file_gives_entries_or_our_own_error(data):
    with contextlib.suppress(IvlabError):
        assert all(entry.username or entry.problem for entry in read_roster(data).entries())


def test_preview_import_and_import_again(staff):
    roster = read_roster(CANVAS.encode())
    assert staff.people.preview_roster(roster).count("add") == 3
    assert len(staff.people.members()) == 1
    staff.people.import_roster(roster)
    assert staff.people.import_roster(roster).count("keep") == 3

    later = b"Student ID,Email,Username\n0071,s01@example.org,\n,,teacher\n9,x@example.org,\n8,X@example.org,\n7,no,\n"
    plan = staff.people.import_roster(read_roster(later))
    assert [line.action for line in plan.lines] == ["update", "skip", "add", "skip", "skip"]
    assert sorted(user.username for user in plan.absent) == ["503", "s02"]
    first = staff.people.find("s01")
    assert (first.name, first.email, first.section) == ("01, Student", "s01@example.org", "Group Ä")
    assert staff.people.find("teacher").role == "instructor"


def test_what_other_programs_leave_in_cells_is_taken_out():
    data = "Student ID,Name\n20270071.0,\x1b[32mStudent\u00a001\x1b[0m\u200b\n"
    assert people(data) == [("20270071", "Student 01", "", "")]


def test_a_guessed_code_page_is_reported_and_can_be_corrected():
    data = "Username,Name\ns01,Студент 01\n".encode("cp1251")
    assert any("code page" in note for note in read_roster(data).notes)
    assert people(data, encoding="cp1251") == [("s01", "Студент 01", "", "")]
