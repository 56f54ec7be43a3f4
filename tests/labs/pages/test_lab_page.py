import zipfile
from io import BytesIO

import pytest
from pypdf import PdfReader

from grading.handin import parse_handin
from grading.marking.grader import grade_handin
from grading.marking.selftest import right_answers, worked_handin
from grading.store import Rules, StoreError, Workspace
from labs.pages.lab.steps import STEPS
from labs.parts.notebook.work import Notebook
from labs.report import data_archive, pdf_report
from labs.report.markup import runs
from solver.files import read_bytes
from tests.solver.files.samples import lines
from tests.support.lab_page import LabPage, release, scene_of


@pytest.fixture
def page():
    page = LabPage("first-curve")
    page.measure_everything()
    return page


def full_disk(*_):
    raise StoreError("The disk is full.")


def test_every_step_opens_before_anything_is_measured():
    page = LabPage("first-curve")
    for step in STEPS:
        page.go(step)
        assert not page.app.error
        assert page.draft.step == step


def test_an_unknown_step_leads_to_where_the_student_was():
    LabPage("first-curve", "theory")
    assert "Predict before you measure" in LabPage("first-curve", "nowhere").text


def test_a_prediction_is_settled_by_measuring():
    page = LabPage("first-curve", "measure")
    page.enter("rises", "response", "prediction")
    page.measure_everything()
    page.go("theory")
    assert page.field("response", "prediction").disabled
    assert page.draft.responses == {"prediction": "rises"}


def test_the_button_of_the_next_missing_measurement_stands_out():
    page = LabPage("dark-curve", "measure")
    dark, light = (need.title for need in page.lab.measurements)
    for kinds, following in ((["primary", "secondary"], dark), (["secondary", "primary"], light)):
        assert [page.buttons(title)[0].proto.type for title in (dark, light)] == kinds
        page.press(following)
    assert "You have all that you need" in page.text


@pytest.mark.parametrize(
    ("lab_id", "name"),
    [("illumination", "1000 W/m², 27 °C"), ("temperature", "1000 W/m², 25 °C, after 30 s"), ("angle", "0°")],
)
def test_the_bench_starts_in_full_light_cool_and_facing_the_lamp(lab_id, name):
    page = LabPage(lab_id, "measure")
    page.press("Measure")
    assert [measurement.name for measurement in page.draft.devices[0].data().measurements] == [name]


def test_the_checklist_asks_for_what_a_file_does_not_state():
    page = LabPage("first-curve")
    page.workspace.add_file("first-curve", "Mine", "a.csv", ("V (V),I (A)\n" + lines("{0},{1}")).encode())
    for step in ("analyse", "measure"):
        page.go(step)
        assert "The irradiance is not stated" in page.text
        assert "The area is not stated" in page.text
    assert "You have all that you need" not in page.text
    page.enter("9", "device", "Area (cm²)")
    assert "The area is not stated" not in page.text


def test_a_task_says_what_it_is_for_and_keeps_its_number():
    page = LabPage("temperature")
    page.measure_everything()
    page.go("analyse")
    page.open_task(page.lab.analysis[1].id)
    assert f"you will give: {page.lab.answers[0].label}" in page.text
    page.go("answer")
    assert page.app.header[0].value == "2&ensp;Isc and Voc"


def test_no_step_shows_a_value_that_is_asked_for(page):
    page.go("answer")
    page.press("Measure the other devices too")
    assert "c-Si (your answers)" in page.text
    asked = right_answers(page.lab, page.draft.device("c-Si").data()).values()
    others = [right_answers(page.lab, device.data()) for device in page.draft.devices[1:]]
    assert all(other["efficiency"] in page.text for other in others)
    secret = set(asked) - {text for other in others for text in other.values()}
    for step in STEPS:
        page.go(step)
        assert not [text for text in secret if text in page.text]
    report = " ".join(sheet.extract_text() for sheet in PdfReader(BytesIO(pdf_report(notebook(page)))).pages)
    assert not [text for text in secret if text in report]


def test_each_comparison_opens_and_all_are_printed():
    page = LabPage("illumination")
    page.measure_everything()
    page.go("answer")
    page.press("Measure the other devices too")
    printed = " ".join(sheet.extract_text() for sheet in PdfReader(BytesIO(pdf_report(notebook(page)))).pages)
    drawn = set()
    for panel in page.lab.comparison:
        page.app.button(key=f"compare-{panel.id}").click()
        page.run()
        drawn.add(page.app.get("vega_lite_chart")[-1].proto.spec)
        assert panel.title in printed
    assert len(drawn) == len(page.lab.comparison) > 1


def test_comparisons_wait_for_the_rules(page, monkeypatch):
    page.go("answer")
    page.press("Measure the other devices too")
    monkeypatch.setattr(Workspace, "rules", lambda *_: Rules(show_comparisons=False, show_solution=False))
    page.run()
    assert "side by side" not in page.text


def test_withheld_marks_and_a_closed_lab(page, monkeypatch):
    page.answer_rightly()
    page.press("Submit")
    closed = Rules(
        attempts_used=1, refusal="This lab closed.", show_feedback=False, show_solution=False, show_comparisons=False
    )
    monkeypatch.setattr("grading.store.submitting.rules_of", lambda *_: closed)
    page.run()
    assert "Your work is handed in" in page.text
    assert not [*page.app.metric, *page.app.expander]
    assert "The prediction" not in page.text
    page.go("answer")
    assert "This lab closed." in page.text
    assert not page.buttons("Submit")
    assert "Last attempt" not in page.text


def test_an_answer_is_echoed_as_it_will_be_read(page):
    page.go("answer")
    page.enter("0,33 A", "answer", "isc")
    assert "Read as] 330 mA" in page.text
    page.enter("lots", "answer", "isc")
    assert "Cannot read this" in page.text
    page.press("Submit")
    assert "no attempt was used" in page.text
    assert page.workspace.results("first-curve") == []


def test_the_last_verdict_stands_under_an_answer_until_it_is_changed(page):
    page.answer_rightly()
    page.enter("1 A", "answer", "isc")
    page.press("Submit")
    page.press("Improve my answers")
    assert page.text.count("Last attempt: not yet") == 1
    assert page.text.count("Last attempt: correct") == len(page.lab.answers) - 1
    page.enter("2 A", "answer", "isc")
    assert "not yet" not in page.text


def test_hints_come_one_at_a_time_and_stay(page):
    first, second = page.lab.answers[-1].hints[:2]
    page.go("answer")
    page.press("Hint 1 of 2")
    again = LabPage("first-curve", "answer")
    assert first.replace("\\", "") in again.text
    assert second.replace("\\", "") not in again.text


def test_a_failed_save_keeps_the_text_and_blocks_submitting(page, monkeypatch):
    working, is_full = Workspace.save_answer, [True]
    monkeypatch.setattr(Workspace, "save_answer", lambda *given: (full_disk if is_full else working)(*given))
    page.go("answer")
    page.enter("330 mA", "answer", "isc")
    page.go("analyse")
    page.go("answer")
    assert page.field("answer", "isc").value == "330 mA"
    assert "Not saved.** The disk is full." in page.text
    page.press("Submit")
    assert page.workspace.results("first-curve") == []

    is_full.clear()
    page.press("Save again")
    assert "Not saved" not in page.text
    assert page.draft.devices[0].answers == {"isc": "330 mA"}


def test_a_measurement_that_cannot_be_saved_is_held(monkeypatch):
    page = LabPage("first-curve", "measure")
    with monkeypatch.context() as patch:
        patch.setattr(Workspace, "add_measurement", full_disk)
        page.press("Measure")
    assert "The disk is full." in page.text
    page.press("Save again")
    assert len(page.draft.devices[0].measurements) == 1


def test_a_refused_change_leaves_the_page_standing(page, monkeypatch):
    monkeypatch.setattr(Workspace, "remove_measurement", full_disk)
    page.run()
    page.press("Remove")
    assert "The disk is full." in page.text
    assert "You have all that you need" in page.text


def test_a_removed_measurement_can_be_brought_back(page):
    [stored] = page.draft.devices[0].measurements
    page.press("Remove")
    assert "Checklist" in page.text
    page.app.button(key="undo").click()
    page.run()
    assert page.draft.devices[0].measurements == (stored,)


def test_points_are_picked_with_the_keyboard_and_survive_a_reload(page):
    page.go("analyse")
    page.enter(0.3, "ends", "near")
    [curve] = page.draft.devices[0].data().measurements
    nearest = abs(curve.voltage - 0.3).argmin()
    assert f"{curve.current[nearest] * 1000:.5g}" in LabPage("first-curve", "analyse").text


def test_a_slider_of_the_hand_fit_is_kept():
    page = LabPage("curve-fit")
    page.measure_everything()
    page.go("analyse")
    start = scene_of(page.app)["positions"]
    release(page.app, n=1.5, rs=-1, iph="much", probe=0.3)
    assert scene_of(LabPage("curve-fit", "analyse").app)["positions"] == start | {"n": 1.5}


def test_a_cursor_takes_a_typed_value_between_its_steps():
    page = LabPage("two-curve")
    page.measure_everything()
    page.go("analyse")
    page.enter(123.4, "cursor-1-typed")
    assert "123.4 mA" in page.text
    assert page.field("cursor-1").value == 123.4
    page.enter(50.0, "cursor-1")
    assert page.field("cursor-1-typed").value == 50


def test_the_keyboard_finds_where_the_current_is_zero(page):
    page.go("analyse")
    page.enter(0.0, "ends", "level")
    [curve] = page.draft.devices[0].data().measurements
    assert f"{curve.voltage[abs(curve.current).argmin()]:.5g}" in page.text


def test_the_open_task_survives_a_reload(page):
    page.go("analyse")
    assert "Pick the highest point" not in page.text
    page.open_task("peak")
    assert "Pick the highest point" in LabPage("first-curve", "analyse").text


def test_each_device_keeps_its_answers_but_one_is_handed_in(page):
    page.go("answer")
    page.enter("330 mA", "answer", "isc")
    page.workspace.import_handin(worked_handin(page.lab, device="GaAs"))
    page.workspace.work_on("first-curve", "GaAs")
    assert notebook(page).worked.name == "GaAs"
    assert not page.draft.device("c-Si").answers
    page.workspace.work_on("first-curve", "c-Si")
    assert page.draft.device("c-Si").answers == {"isc": "330 mA"}


def test_details_of_an_own_device_are_checked():
    page = LabPage("first-curve", "measure")
    page.app.segmented_control[0].set_value("file")
    page.run()
    page.enter("0,25 m²", "Area (cm²)")
    page.enter("-3", "Cells in series")
    assert page.draft.device("My device").area_cm2 == pytest.approx(2500)
    assert "Give a whole number from 1" in page.text


def notebook(page):
    return Notebook(page.workspace, page.lab)


def test_the_report_keeps_text_as_text(page):
    written = '#import "x.typ" $x^2$ *bold* <b>=1+1</b> // \\ @ref'
    page.go("answer")
    page.enter(written, "response", page.lab.questions[-1].id)
    page.enter("#panic()", "answer", "isc")
    text = " ".join(sheet.extract_text() for sheet in PdfReader(BytesIO(pdf_report(notebook(page)))).pages)
    assert written in text
    assert "#panic()" in text
    assert "Current (mA)" in text


def test_exported_data_read_back_exactly(page):
    archive = zipfile.ZipFile(BytesIO(data_archive(notebook(page))))
    [name] = archive.namelist()
    [exported], [kept] = read_bytes(archive.read(name), name).measurements, page.draft.devices[0].data().measurements
    assert exported.current.tolist() == kept.current.tolist()
    assert exported.conditions == kept.conditions


def test_the_hand_in_earns_what_the_page_showed(page):
    page.answer_rightly()
    page.enter("1 A", "answer", "isc")
    page.press("Submit")
    grade = grade_handin(parse_handin(page.draft.handin().to_zip()))
    assert page.app.metric[0].value == f"{grade.score:g} of {grade.automatic_max:g}"
    assert grade.score < grade.automatic_max


@pytest.mark.parametrize(
    ("markdown", "text"),
    [
        (r"$\eta = \frac{P_{mp}}{G\,A}$", "η = Pmp/(G A)"),
        (r"**Why** is $\Delta V \approx 10^{-3}\,\mathrm{V}$?", "Why is ΔV ≈ 10−3 V?"),
        ("one\nline, [a link](page.md)", "one line, a link"),
        (r"$\frac{1$", "1/"),
        (r"$a*b$ and $c*d$ cost \$5 or \$6, _not_ \*7\*", "a*b and c*d cost $5 or $6, not *7*"),
        ("Steps:\n\n1. one\n2. two\n\n- `a_b`", "Steps:\n1. one\n2. two\n• a_b"),
    ],
)
def test_formulas_on_paper(markdown, text):
    assert "".join(words for words, _ in runs(markdown)) == text
