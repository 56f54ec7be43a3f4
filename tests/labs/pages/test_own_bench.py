"""Describing the bench, and the lab page on it."""

from exercises.bench import Bench
from grading.classroom import Classroom
from labs.parts import visitor
from labs.parts.notebook.work import Notebook
from labs.report import pdf_report
from tests.labs.pages.classroom.test_pages import Page
from tests.support.course import enrol
from tests.support.lab_page import LabPage
from tests.support.own_bench import BENCHES, as_measured, simulated


def test_an_instructor_describes_the_bench_is_corrected_and_forgets_it():
    classroom = Classroom(visitor.store())
    staff = classroom.staff(enrol(classroom, "teacher", "instructor"))
    page = Page("settings", staff, tab="bench")
    page.set("radio", "How the light", "lux")
    page.set("text_input", "Device 1", "Panel")
    page.run()
    page.set("number_input", "Dimmest", 500)
    page.set("number_input", "Cells in series", 6)
    page.press("Save")
    assert page.app.error[0].value == "Give both ends of the range of the illuminance."
    page.set("number_input", "Brightest", 9000)
    page.press("Save")
    wanted = Bench(light="lux", light_range=(500, 9000), devices=[{"name": "Panel", "cells_in_series": 6}])
    assert staff.planning.course().settings.bench == wanted
    assert any("5 illuminances, from 1800 lx to 9000 lx" in text.value for text in page.app.markdown)
    page.press("Forget this bench")
    assert staff.planning.course().settings.bench is None


def test_the_simulator_asks_for_the_whole_lab_beside_a_bench_without_a_meter():
    visitor.current().workspace.save_bench(BENCHES["distance"])
    page = LabPage("first-curve", "measure")
    assert "left out of the total: Efficiency" in page.text
    page.workspace.save_scratch("first-curve", "source", "simulated")
    page = LabPage("first-curve", "measure")
    page.press("Measure")
    page.go("answer")
    assert "left out" not in page.text
    assert page.field("answer", "efficiency").label == "Efficiency"


def test_every_task_and_the_report_speak_of_lux():
    workspace = visitor.current().workspace
    workspace.save_bench(BENCHES["lux"])
    for measurement in as_measured(simulated("illumination"), "lux").measurements:
        workspace.add_measurement("illumination", "Our cell", measurement)
    page = LabPage("illumination", "analyse")
    assert " lx and on the one at " in page.text
    for panel in page.lab.analysis[1:]:
        page.open_task(panel.id)
        assert not [*page.app.error, *page.app.warning]
    page.go("answer")
    page.press("Measure the other devices too")
    assert not page.app.error
    assert len(page.draft.devices) > 1
    assert pdf_report(Notebook(workspace, page.lab)).startswith(b"%PDF")
