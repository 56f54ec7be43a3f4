import csv
import json

import pytest
from typer.testing import CliRunner

from hardware.data_folder import data_folder
from labs.cli.course import app
from solver.errors import IvlabError
from tests.support.course import CANVAS, LAB, work


def course(*words, status=0):
    result = CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return json.loads(result.stdout) if "--json" in words else result.stdout


def table(path):
    return list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_from_a_roster_to_a_gradebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "roster.csv").write_text(CANVAS, encoding="utf-8")
    assert "Nothing was changed" in course("roster", "roster.csv", "--preview")
    assert course("people", "--json") == []
    assert "3 new" in course("roster", "roster.csv")
    course("codes", "-o", "codes.csv")
    assert len(table(tmp_path / "codes.csv")) == 4
    with pytest.raises(IvlabError, match="exists already"):
        course("codes", "-o", "codes.csv", "--renew")

    course("set", "title=Solar cells", "time-zone=Europe/Berlin", "rigs=a, b", "workbench=no")
    rules = course("lab", LAB, "due=2027-03-01 17:00", "attempts=unlimited", "late_penalty=10%", "--json")
    assert (rules["due"], rules["attempts"], rules["late_penalty"]) == ("2027-03-01T16:00:00Z", None, 0.1)
    assert "17:00 CET" in course("lab", LAB)
    course("extend", "s02", LAB, "--excuse")

    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "s01.zip").write_bytes(work().to_zip())
    (tmp_path / "in" / "bad.zip").write_bytes(b"")
    assert [row["outcome"] for row in course("import", "in", "--json", status=1)] == ["refused", "imported"]
    assert course("status", "--json")["labs"][0]["submitted"] == 1

    (change,) = course("regrade", LAB, "--points", "isc=11", "--tolerance", "voc=0.03:0.1", "--json")
    assert change["after"] - change["before"] == 10
    assert "1 of 1 submissions changed" in course("regrade", LAB, "--points", "isc=11", "--apply")
    course("export", "canvas")
    grades = [row[-1] for row in table(tmp_path / "canvas-grades.csv")[1:]]
    assert grades == [f"{change['max_after']:.2f}", f"{change['after']:.2f}", "EX", ""]
    assert "regraded" in course("log", "s01")


def test_deleting_and_restoring_ask_first(tmp_path):
    (first,) = course("add", "s01", "--name", "[bold]Student 01", "--json")
    assert course("reset", "s01", "--json")[0]["code"] != first["code"]
    course("backup", tmp_path / "backup")
    for words in (("delete", "s01"), ("restore", tmp_path / "backup")):
        with pytest.raises(IvlabError, match="--yes"):
            course(*words)
    course("delete", "s01", "--yes")
    assert course("people", "--json") == []
    course("restore", tmp_path / "backup", "--yes")
    assert "[bold]Student 01" in course("people")
    assert len(list(data_folder().glob("before-restore-*"))) == 1


def test_refusals_name_the_cause(tmp_path):
    with pytest.raises(IvlabError, match="no course in"):
        course("backup", "--data-dir", tmp_path / "mistyped")
    assert not (tmp_path / "mistyped").exists()
    for words, cause in [
        (("lab", LAB, "deadline=2027-03-01"), "no setting 'deadline'"),
        (("lab", LAB, "due"), "NAME=VALUE"),
        (("lab", "absent", "attempts=1"), "no lab called"),
        (("regrade", LAB, "--tolerance", "isc=wide"), "floor"),
        (("reset", "nobody"), "Nobody"),
    ]:
        with pytest.raises(IvlabError, match=cause):
            course(*words)


def test_groups_sections_and_the_next_term(tmp_path):
    (tmp_path / "roster.csv").write_text(CANVAS, encoding="utf-8")
    course("roster", tmp_path / "roster.csv")
    (listed := tmp_path / "groups.csv").write_text("student,group\ns01,Pair\n0072,Pair\nnobody,Pair\n")
    with pytest.raises(IvlabError, match=r"Row 4.*nobody"):
        course("groups", listed)
    assert course("groups", "--json") == []
    assert course("groups", listed, "--skip-bad-rows", "--json") == [{"group": "Pair", "members": ["s01", "s02"]}]
    assert "teamwork=shared" in course("groups", "--move", "s02=")

    course("lab", LAB, "due=2027-03-01", "teamwork=shared")
    assert course("lab", LAB, "--section", "group b", "due=2027-03-04", "--json")["due"] == "2027-03-04T23:59:59Z"
    assert "Group B differs" in course("lab", LAB)
    status = course("status", "--section", "Group B", "--json")
    assert (status["students"], status["labs"][0]["due"][:10]) == (2, "2027-03-04")
    with pytest.raises(IvlabError, match="The sections are: Group B, Group Ä"):
        course("people", "--section", "C")

    assert "Mon 28 Feb 2028" in course("new-term", tmp_path / "a year on")
    course("new-term", tmp_path / "autumn", "--start", "2027-10-04")
    moved = course("lab", LAB, "--section", "Group B", "--json", "--data-dir", tmp_path / "autumn")
    assert (moved["due"], course("people", "--json")) == ("2027-10-07T23:59:59Z", [])


def test_an_extension_after_the_solutions_warns_or_gives_a_new_specimen(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "s01.zip").write_bytes(work(student="s01").to_zip())
    course("import", tmp_path / "in", "--add-unknown")
    course("lab", LAB, "due=2020-01-01", "late_days=0")
    extension = ["extend", "s01", LAB, "--due", "2999-01-01"]
    assert "solutions were shown to s01" in CliRunner().invoke(app, extension).stderr
    assert "start again on a new specimen" in course(*extension, "--new-specimen")
