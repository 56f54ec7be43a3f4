import json
import re
import shutil
import subprocess
import sys

from tests.support.outside import reference_file


def ivlab(*words):
    return subprocess.run([sys.executable, "-m", "labs", *map(str, words)], capture_output=True, encoding="utf-8")


def test_a_handin_written_by_hand_is_graded_and_a_bad_one_does_not_stop_it(tmp_path):
    folder = tmp_path / "s001"
    folder.mkdir()
    shutil.copyfile(reference_file("data/literature/RTFrance.csv"), folder / "a.csv")
    published = {"photocurrent": "761 mA", "saturation_current": "3,1e-7 A", "ideality": "1.48"}
    answers = {**published, "resistance_series": "36.5 ohm", "resistance_shunt": "?"}
    device = {"name": "RTC", "curves": [{"file": "a.csv", "temperature_c": 33}], "answers": answers}
    manifest = {"format": 1, "lab": "curve-fit", "student": "s001", "devices": [device]}
    (folder / "submission.json").write_text(json.dumps(manifest), encoding="utf-8")
    (tmp_path / "bad.zip").write_text("not a zip", encoding="utf-8")

    result = ivlab("grade", tmp_path / "bad.zip", folder, "--json")

    assert result.returncode == 2
    assert "bad.zip" in result.stderr
    (grade,) = json.loads(result.stdout)
    verdicts = [item["verdict"] for item in grade["items"] if item["id"] in answers]
    assert verdicts == ["correct", "correct", "correct", "wrong", "unreadable"]
    assert (grade["student"], grade["lab"], grade["score"]) == ("s001", "curve-fit", 4)


def test_labs_lists_the_course():
    first = json.loads(ivlab("labs", "--json").stdout)[0]
    assert first == {"id": "first-curve", "title": "Your first I-V curve", "minutes": 30}


def test_a_new_lab_is_checked_and_a_fault_names_its_line(tmp_path):
    assert ivlab("lab", "new", tmp_path / "mine").returncode == 0
    printed = ivlab("lab", "check", tmp_path / "mine").stdout
    assert "mine is in order" in printed
    assert re.search(r"best_load\W+[\d.]+ Ω", printed)
    (tmp_path / "mine" / "lab.toml").write_text("format = 1\nminutes = 0\n", encoding="utf-8")
    result = ivlab("lab", "check", tmp_path / "mine")
    assert result.returncode == 2
    assert "line 2: `minutes`" in result.stderr
