import re
import shutil

import pytest

from exercises.lab_file.catalogue import all_labs, broken_labs, find_lab
from exercises.lab_file.loading import LabError, load_lab
from exercises.lab_file.template import start_lab
from grading.marking.selftest import lab_faults
from tests.support.outside import ROOT


@pytest.fixture
def folder(tmp_path):
    start_lab(tmp_path / "labs" / "My Lab")
    return tmp_path / "labs" / "My Lab"


def edit(folder, old, new):
    """Returns the number of the line on which the new text starts."""
    path = folder / "lab.toml"
    text = path.read_text(encoding="utf-8")
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return text[: text.index(old)].count("\n") + 1


def test_the_template_passes_its_own_test(folder):
    lab = load_lab(folder)
    assert lab.id == "my-lab"
    assert list(lab_faults(lab)) == []


def test_a_lab_of_format_1_still_loads_and_works():
    lab = load_lab(ROOT / "tests" / "fixtures" / "lab-format-1")
    assert ([answer.id for answer in lab.answers], lab.max_score) == (["vmp", "best_load"], 4)
    assert list(lab_faults(lab)) == []


def test_a_lab_can_start_as_a_copy_and_nothing_is_overwritten(folder):
    start_lab(folder.parent / "mine", like="first-curve")
    assert load_lab(folder.parent / "mine").answers == find_lab("first-curve").answers
    with pytest.raises(LabError, match="exists already"):
        start_lab(folder)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("minutes = 15", 'minutes = "soon"', "minutes"),
        ("minutes = 15", "minutes = = 15", "not valid TOML"),
        ("format = 1", "format = 3", "newer ivlab"),
        ("minutes = 15", 'builds_on = "first-curve"\nminutes = 15', "needs `format = 2`"),
        ('tool = "pick"', 'tol = "pick"', "`tol` is not a key"),
        ('view = "pv"', 'view = "pvv"', "Did you mean 'pv'"),
        ('formula = "vmp / imp"', 'formula = "vmp / impp"', "Did you mean 'imp'"),
        ('formula = "vmp / imp"', 'formula = "vmp / best_load"', "defined by each other"),
        ('formula = "vmp / imp"', 'formula = "vmp.real"', "may hold only"),
        ('formula = "vmp / imp"', "formula = \"open('x')\"", "may hold only"),
        ('args = { name = "vmp" }', 'args = { name = "vmpp" }', "name: Input should be"),
        ('unit = "Ω"', 'unit = "furlong"', "not a unit"),
        ("tolerance = { floor = 0.05, cap = 0.2 }", "tolerance = { floor = 0.5, cap = 0.2 }", "below the floor"),
        ('text = "Pick the highest point."', 'text = "It is {{vmp}}."', "would show the answer"),
        ('id = "best_load"', 'id = "imp"', "used twice"),
        ("series = [{ irradiance_w_m2 = 600 }]", "series = [{ irradiance = 600 }]", "`irradiance` is not a key"),
        ("where = { irradiance_w_m2 = [500, 700] }", 'where = { irradiance_w_m2 = ["a"] }', "lowest, highest"),
    ],
)
def test_a_fault_is_named_with_its_line(folder, old, new, cause):
    line = edit(folder, old, new)
    with pytest.raises(LabError, match=re.escape(cause)) as error:
        load_lab(folder)
    assert re.search(rf"line {line}\b", str(error.value))


def test_the_self_test_finds_a_plan_that_misses_its_checklist(folder):
    edit(folder, "irradiance_w_m2 = 600", "irradiance_w_m2 = 900")
    assert ("measurements", 0) in [path for path, _ in lab_faults(load_lab(folder))]


def test_a_picture_must_be_in_the_folder(folder):
    shutil.copy(find_lab("first-curve").folder / "curve.svg", folder.parent)
    (folder / "theory.md").write_text("Text\n\n![A curve](../curve.svg)\n", encoding="utf-8")
    with pytest.raises(LabError, match=r"theory\.md, line 3"):
        load_lab(folder)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_the_same_lab(folder, encoding):
    clean = load_lab(folder)
    for path in folder.iterdir():
        path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert load_lab(folder) == clean


def test_outside_labs_load_from_a_setting_and_a_broken_one_spares_the_rest(folder, monkeypatch):
    start_lab(folder.parent / "broken")
    edit(folder.parent / "broken", "minutes = 15", "")
    monkeypatch.setenv("IVLAB_LABS", str(folder.parent))
    assert [lab.id for lab in all_labs()][-1] == "my-lab"
    assert "`minutes` is missing" in broken_labs()[0]
    with pytest.raises(LabError, match="`minutes` is missing"):
        find_lab("broken")


@pytest.mark.parametrize("lab", all_labs(), ids=lambda lab: lab.id)
def test_every_lab_has_all_that_teaches(lab):
    assert lab.prediction and lab.analysis and lab.procedure and lab.source
    assert any(not isinstance(block, str) for block in lab.theory), "a diagram"
    assert any("$" in block for block in lab.theory if isinstance(block, str)), "a formula"
    assert all(answer.hints and answer.solution for answer in lab.answers)
    assert {question.is_written for question in lab.questions} == {True, False}
