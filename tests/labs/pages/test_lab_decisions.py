"""What the student decides on a lab's page: which measurement counts, which device is theirs, and what comes along."""

from dataclasses import replace
from io import BytesIO

import pytest
from pypdf import PdfReader

from exercises.lab_file.catalogue import find_lab
from exercises.reference.checklist import checklist
from exercises.simulated_work import simulated_data
from grading.handin import parse_handin
from grading.handin.parsing import device_data
from grading.store import NotAllowed, Workspace
from labs.parts import visitor
from labs.parts.notebook.work import Notebook
from labs.report import pdf_report
from tests.support.lab_page import LabPage, release


def counting(page):
    """The number of points of the curve that counts, for whoever grades the hand-in."""
    handin = parse_handin(page.draft.handin().to_zip())
    device = handin.devices[0]
    data = device_data(device, [(curve, handin.files[curve.file]) for curve in device.curves])
    return len(checklist(page.lab, data)[0].observations[0])


def test_a_short_curve_by_hand_does_not_displace_the_sweep_until_it_is_chosen():
    page = LabPage("first-curve", "measure")
    assert "at least 12 points" in page.text
    page.press("Measure")
    swept = counting(page)
    page.press("Point by point")
    assert "The curve needs at least 12 points" in page.text
    for ohms in (0, 0.68, 1.2, 1.8, 4.7, None):
        release(page.app, load=ohms)
        page.press("Record point")
    page.press("Finish curve")
    assert counting(page) == swept > 6
    assert page.text.count("Not used") == 1

    picks = "panel/c-Si/ends/0"
    page.workspace.save_scratch("first-curve", picks, {"points": [[0.0, 0.3]]})
    page.run()
    page.press("Use this one")
    assert counting(page) == 6
    assert picks not in page.draft.scratch
    page.press("Use this one")
    assert counting(page) == swept


def test_a_new_curve_counts_unless_the_old_one_has_been_worked_on():
    page = LabPage("first-curve", "measure")

    def first_counting():
        measured = Notebook(page.workspace, page.lab).worked
        return measured.counting(page.lab.measurements[0])

    page.press("Measure")
    page.press("Measure")
    assert first_counting() == {1}
    page.workspace.save_answer("first-curve", "c-Si", "isc", "330 mA")
    page.press("Measure")
    assert first_counting() == {1}


def test_a_sweep_before_the_temperature_has_settled_keeps_the_checklist_open():
    page = LabPage("temperature", "measure")

    def measure(celsius, wait_s):
        page.enter(float(celsius), "rig", "c-Si", "0:temperature_c-typed")
        page.enter(float(wait_s), "rig", "c-Si", "0:wait_s-typed")
        page.press("Measure")

    for celsius in (25, 35, 45, 55):
        measure(celsius, 150)
    measure(65, 30)
    assert "Swept before the temperature had settled" in page.text
    page.workspace.remove_measurement(page.draft.devices[0].measurements[-1].id)
    measure(65, 150)
    assert "You have all that you need" in page.text


def test_a_minimum_that_all_lines_share_is_announced_once():
    assert LabPage("series-parallel", "measure").text.count("at least 10 points") == 1


def with_lab(monkeypatch, lab):
    real = Workspace.lab
    monkeypatch.setattr(Workspace, "lab", lambda self, lab_id: lab if lab_id == lab.id else real(self, lab_id))


def test_a_series_is_one_click_only_after_it_was_made_by_hand(monkeypatch):
    lab = find_lab("illumination")
    need = lab.measurements[0].model_copy(update={"decide_first": True})
    with_lab(monkeypatch, lab.model_copy(update={"measurements": (need,), "version": "decided"}))
    page = LabPage(lab.id, "measure")
    for request in need.series:
        assert not page.buttons(need.title)
        page.enter(float(request.irradiance_w_m2), "rig", "c-Si", "0:irradiance_w_m2-typed")
        page.press("Measure")
    assert page.buttons(need.title)


def test_a_device_whose_values_were_shown_cannot_be_worked():
    page = LabPage("first-curve")
    page.measure_everything()
    for measurement in simulated_data(page.lab, "GaAs").measurements:
        page.workspace.add_measurement("first-curve", "GaAs", measurement)
    page.go("answer")
    assert "side by side" not in page.text
    page.press("Measure the other devices too")
    assert "side by side" in page.text
    assert not page.app.pills
    with pytest.raises(NotAllowed, match="c-Si stays"):
        page.workspace.work_on("first-curve", "GaAs")

    page.workspace.remove_device("first-curve", "c-Si")
    page.run()
    assert not page.buttons("Submit")
    before = page.workspace.specimen("first-curve")
    Notebook(page.workspace, page.lab).start_afresh()
    assert page.workspace.specimen("first-curve") != before


def test_a_lab_takes_over_the_data_and_lines_of_the_one_that_it_builds_on(monkeypatch):
    earlier = LabPage("slopes")
    earlier.measure_everything()
    task = next(panel for panel in earlier.lab.analysis if panel.tool == "line")
    line = {"low": 0.55, "high": 0.62}
    earlier.workspace.save_scratch("slopes", f"panel/c-Si/{task.id}/0", line)
    same_task = task.model_copy(update={"id": "again"})
    with_lab(monkeypatch, find_lab("analytical").model_copy(update={"builds_on": "slopes", "analysis": (same_task,)}))
    specimen = earlier.workspace.specimen("slopes")
    monkeypatch.setattr(Workspace, "specimen", lambda _, lab: replace(specimen, seed=len(lab)))
    assert not LabPage("analytical", "measure").buttons("Take over my work")

    monkeypatch.setattr(Workspace, "specimen", lambda *_: specimen)
    page = LabPage("analytical", "measure")
    page.press("Take over my work")
    assert [m.content for m in page.draft.devices[0].measurements] == [
        m.content for m in earlier.draft.devices[0].measurements
    ]
    assert page.draft.scratch["panel/c-Si/again/0"] == line
    assert not page.buttons("Take over my work")


@pytest.fixture
def answered():
    page = LabPage("first-curve")
    page.measure_everything()
    page.answer_rightly()
    return page


def test_a_result_is_not_complete_until_the_written_answer_is_there_to_tick(answered):
    page, question = answered, next(question for question in answered.lab.questions if question.is_written)
    page.enter("", "response", question.id)
    page.press("Submit")
    assert "Not complete yet" in page.text
    assert "automatically is right" not in page.text
    assert not page.app.checkbox

    page.press("Finish my answers")
    page.enter("The diode takes over.", "response", question.id)
    page.press("Submit")
    assert "Check your written answer" in page.text
    page.app.checkbox[1].check()
    page.run()
    assert "Not complete yet" not in page.text
    assert f"**{question.rubric[1].points:g} of {question.max_points:g}** for your writing" in page.text
    assert [box.value for box in LabPage("first-curve", "result").app.checkbox][:2] == [False, True]


def test_practice_gives_another_cell_and_keeps_what_was_submitted(answered):
    page = answered
    page.press("Submit")
    before = page.workspace.specimen("first-curve")
    page.press("Try again with a new cell")
    assert page.workspace.specimen("first-curve") != before
    assert (page.draft.devices, page.draft.step) == ((), "measure")
    assert len(page.workspace.results("first-curve")) == 1


def test_the_report_has_a_name_and_compares_the_students_own_device(answered):
    page = answered
    page.press("Measure the other devices too")
    page.press("Submit")
    page.enter("Student 01", "student", "result")
    sheets = PdfReader(BytesIO(pdf_report(Notebook(visitor.current().workspace, page.lab)))).pages
    text = " ".join(" ".join(sheet.extract_text() for sheet in sheets).split())
    assert "Student 01" in text
    legend = text.partition(page.lab.comparison[0].title)[2].partition("Questions")[0]
    assert legend.replace("mc-Si", "").count("c-Si") == legend.count("mc-Si") == 1


def test_the_report_tells_a_changed_answer_from_devices_that_were_only_compared(answered):
    page = answered

    def says_changed():
        sheets = PdfReader(BytesIO(pdf_report(Notebook(visitor.current().workspace, page.lab)))).pages
        return "has changed since" in " ".join(" ".join(sheet.extract_text() for sheet in sheets).split())

    page.press("Submit")
    page.press("Measure the other devices too")
    assert not says_changed()
    page.workspace.save_answer(page.lab.id, "c-Si", "fill_factor", "12 %")
    assert says_changed()
