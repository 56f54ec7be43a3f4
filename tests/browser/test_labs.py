"""Whole journeys through the labs, as a student makes them."""

import re
import time

import pytest
from playwright.sync_api import expect

from exercises.lab_file.catalogue import all_labs
from grading.marking.selftest import right_answers, right_responses, worked_handin
from grading.store import Store
from labs.pages.lab.steps import STEPS
from tests.support.browser import PATIENCE_S, TABLET, click, fill, settle, visit
from tests.support.outside import reference_file
from tests.support.scenes import drag

pytestmark = pytest.mark.browser


def workspace_of(app, monkeypatch):
    monkeypatch.setenv("IVLAB_DATA_DIR", str(app.data_dir))
    return Store().local_workspace()


def go(page, step):
    page.locator(f".st-key-to-{step} button").click()
    page.locator(f".st-key-step-{step}").wait_for()
    settle(page, 150)


def open_task(page, panel):
    page.locator(f".st-key-open-{panel.id} button").click()
    page.locator(f".st-key-task-{panel.id}").wait_for()
    settle(page, 150)


def mark(page, item):
    return page.locator(f'[class*="st-key-mark-answer-{item}-"]')


def test_a_first_curve_is_three_clicks_away_prediction_included(app, page):
    visit(page, app.url)
    page.get_by_role("link", name="Trace your first curve").click()
    page.get_by_text("It rises all the way").click()
    click(page, "Measure", within=".st-key-step-measure")
    expect(page.locator(".vega-embed")).to_contain_text("Current (mA)")
    expect(page.get_by_text("You have all that you need")).to_be_visible()


def test_rtc_france_in_curve_fit_with_a_reload_half_way(app, page):
    visit(page, f"{app.url}/curve-fit?step=measure")
    page.get_by_text("Upload a file").click()
    page.locator("input[type=file]").set_input_files(reference_file("data/literature/RTFrance.csv"))
    fill(page, "Temperature", "33")
    click(page, "Add to my data")
    expect(page.get_by_text("You have all that you need")).to_be_visible()

    # The published optimum of the cell's current, but for a series resistance that is ten times too large.
    go(page, "answer")
    fill(page, "Photocurrent", "760.8 mA")
    fill(page, "Saturation current", "3,107×10^-7 A")
    expect(page.get_by_text("310.7 nA")).to_be_visible()
    page.reload()
    expect(page.get_by_role("textbox", name="Saturation current")).to_have_value("3,107×10^-7 A")
    fill(page, "Ideality", "1.477")
    fill(page, "Series resistance", "0.3655 ohm")
    fill(page, "Shunt resistance", "52.89 Ω")
    click(page, "Submit")

    for item in ("photocurrent", "saturation_current", "ideality", "resistance_shunt"):
        expect(mark(page, item)).to_contain_text("Correct · 1 of 1")
    expect(mark(page, "resistance_series")).to_contain_text("Not yet · 0 of 1")
    expect(page.get_by_test_id("stMetricValue")).to_have_text(re.compile(r"^5 of \d+$"))  # with the measurement's


def test_illumination_on_the_simulator_through_a_restart(app, page, monkeypatch):
    workspace = workspace_of(app, monkeypatch)
    lab = workspace.lab("illumination")
    visit(page, app.url)
    page.locator(".st-key-labcard-illumination").click()
    click(page, "Next: read the theory")
    page.get_by_role("radiogroup").locator("label").first.click()
    click(page, "Next: take your measurements")
    for request in lab.measurements[0].series:
        fill(page, "Irradiance", f"{request.irradiance_w_m2:g}")
        click(page, "Measure", exact=True, within=".st-key-step-measure")
    expect(page.locator('[class*="st-key-measurement-"]')).to_have_count(5)
    click(page, "Next: analyse")
    for panel in lab.analysis[1:]:
        click(page, f"Next: {panel.title}")
    click(page, "Next: give your answers")

    answers = right_answers(lab, workspace.draft(lab.id).devices[0].data())
    for answer in lab.answers:
        fill(page, answer.label, answers[answer.id])
    expect(page.locator(".st-key-beside")).to_contain_text("Pick the peaks")  # The chart has followed the fields.
    click(page, "Measure the other devices too")
    expect(page.get_by_role("columnheader", name="GaAs").first).to_be_visible()
    for question in lab.questions:
        card = page.locator(f".st-key-card-question-{question.id}")
        if question.is_written:
            card.get_by_role("textbox").fill("Typed, and never left.")
        else:
            card.get_by_role("radiogroup").locator("label").nth(list(question.options).index(question.correct)).click()
        deadline = time.monotonic() + PATIENCE_S
        while question.id not in workspace.draft(lab.id).responses and time.monotonic() < deadline:
            settle(page)
    assert right_responses(lab).keys() == workspace.draft(lab.id).responses.keys()

    app.restart()
    visit(page, app.url)
    page.get_by_role("link", name="Continue: Illumination").click()
    click(page, "Submit")
    full = f"{lab.automatic_score:g} of {lab.automatic_score:g}"
    expect(page.get_by_test_id("stMetricValue")).to_have_text(full)
    with page.expect_download() as download:
        page.get_by_role("button", name="Report (PDF)").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")


def test_a_hand_in_carries_work_to_another_computer(app, page, tmp_path):
    visit(page, f"{app.url}/first-curve?step=measure")
    click(page, "Measure", within=".st-key-step-measure")
    go(page, "answer")
    fill(page, "Short-circuit current", "330 mA")
    click(page, "Files")
    with page.expect_download() as download:
        page.get_by_role("button", name="Hand-in for your instructor").click()
    download.value.save_as(tmp_path / "hand-in.zip")
    page.get_by_text("Start this lab afresh").click()
    click(page, "Delete my draft")
    go(page, "answer")
    expect(page.get_by_text("There is nothing to work on yet")).to_be_visible()

    click(page, "Files")
    page.locator("input[type=file]").set_input_files(tmp_path / "hand-in.zip")
    expect(page.get_by_role("textbox", name="Short-circuit current")).to_have_value("330 mA")


BAD_FILES = {
    "empty": b"",
    "prose": b"Dear reader,\nthis is no curve at all.\n",
    "one-column": b"0.1\n0.2\n0.3\n0.4\n0.5\n0.6\n",
    "three-points": b"V,I\n0,1\n0.3,0.9\n0.6,0\n",
    "nan": b"V,I\n" + b"0.1,NaN\n" * 8,
}


def test_each_bad_upload_gets_a_message_of_its_own(app, page):
    visit(page, f"{app.url}/first-curve?step=measure")
    page.get_by_text("Upload a file").click()
    page.locator("input[type=file]").set_input_files(
        [{"name": f"{name}.csv", "mimeType": "text/csv", "buffer": data} for name, data in BAD_FILES.items()]
    )
    messages = page.get_by_test_id("stAlertContentError")
    expect(messages).to_have_count(len(BAD_FILES))
    assert len(set(messages.all_inner_texts())) == len(BAD_FILES)
    expect(page.get_by_role("button", name="Add to my data")).to_have_count(0)


def chart_with_tool(app, page, monkeypatch, tool):
    """The first task that has this tool, on simulated data, and the box that its measured points fill."""
    lab, panel = next((lab, panel) for lab in all_labs() for panel in lab.analysis if panel.tool == tool)
    workspace_of(app, monkeypatch).import_handin(worked_handin(lab))
    visit(page, f"{app.url}/{lab.id}?step=analyse")
    if panel is not lab.analysis[0]:
        open_task(page, panel)
    task = page.locator(f".st-key-task-{panel.id}")
    task.locator(".vega-embed").first.evaluate("chart => chart.scrollIntoView({block: 'center'})")
    return task, task.locator(".mark-symbol.role-mark").first


def test_a_click_reads_a_point(app, page, monkeypatch):
    task, points = chart_with_tool(app, page, monkeypatch, "pick")
    for clicks, point in enumerate((points.locator("path").first, points.locator("path").last), 1):
        box = point.bounding_box()
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        expect(task.locator("tbody tr")).to_have_count(clicks)
        settle(page)
    readings = task.locator("tbody td:first-child").all_inner_texts()
    assert float(readings[0]) < 0.01 < 0.5 < float(readings[1])  # the two ends of a silicon cell's curve
    task.get_by_role("button", name="Clear").click()
    expect(task.locator("tbody tr")).to_have_count(0)


def test_dragging_fits_a_line_which_the_keyboard_can_change(app, page, monkeypatch):
    task, points = chart_with_tool(app, page, monkeypatch, "line")
    box = points.bounding_box()
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + 0.1 * box["width"], middle)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.9 * box["width"], middle, steps=4)
    page.mouse.up()
    used = task.get_by_role("row", name="Points used").first
    expect(used).to_be_visible()
    settle(page)
    dragged = used.inner_text()
    start, end = (task.get_by_role("spinbutton", name=name).first for name in ("From", "To"))
    end.fill(str((float(start.input_value()) + float(end.input_value())) / 2))
    end.press("Enter")
    expect(used).not_to_have_text(dragged, use_inner_text=True)
    typed = used.inner_text()
    page.reload()
    expect(used).to_have_text(typed, use_inner_text=True)
    for step in ("answer", "analyse"):  # An empty field would erase the line at the next click.
        go(page, step)
        expect(start).not_to_have_value("")
        expect(used).to_have_text(typed, use_inner_text=True)


@pytest.mark.parametrize("lab_id", ["dark-curve", "werner", "rs-methods"])
def test_each_task_fits_a_small_laptop_and_no_table_is_cut_off_on_a_phone(app, page, monkeypatch, lab_id):
    workspace = workspace_of(app, monkeypatch)
    lab = workspace.lab(lab_id)
    workspace.import_handin(worked_handin(lab))
    page.set_viewport_size({"width": 1366, "height": 768})
    visit(page, f"{app.url}/{lab_id}?step=analyse")
    for panel in lab.analysis:
        open_task(page, panel)
        task = page.locator(f".st-key-task-{panel.id}")
        if panel.tool == "line":
            fill(page, re.compile("^From"), "-1000")
            fill(page, re.compile("^To"), "1000")
            expect(task.get_by_test_id("stVegaLiteChart")).to_have_count(2)  # with the residuals
        boxes = [part.bounding_box() for part in task.locator('.iv-table, [data-testid="stVegaLiteChart"]').all()]
        assert max(box["y"] + box["height"] for box in boxes) <= 768, panel.id

    go(page, "answer")
    click(page, "Measure the other devices too")
    page.set_viewport_size({"width": 390, "height": 800})
    settle(page)
    tables = page.locator(".st-key-task-comparison .iv-table")
    assert tables.evaluate_all("tables => tables.map(table => table.scrollWidth - table.clientWidth)") == [0, 0]


def test_the_hand_fit_follows_a_drag_and_is_saved_on_release(app, page, monkeypatch):
    workspace = workspace_of(app, monkeypatch)
    workspace.import_handin(worked_handin(workspace.lab("curve-fit")))
    visit(page, f"{app.url}/curve-fit?step=analyse")
    moving = [page.locator(".iv-plot path.line").first, page.locator(".iv-plot path.points").last]
    drag(page, "Photocurrent Iph", moving)
    shown = page.get_by_role("textbox", name="Photocurrent Iph").input_value()
    page.reload()
    expect(page.get_by_role("textbox", name="Photocurrent Iph")).to_have_value(shown)


def test_the_theory_opens_over_the_answers(app, page, monkeypatch):
    workspace = workspace_of(app, monkeypatch)
    workspace.import_handin(worked_handin(workspace.lab("first-curve")))
    visit(page, f"{app.url}/first-curve?step=answer")
    click(page, "Look up the theory")
    expect(page.get_by_test_id("stPopoverBody")).to_contain_text("Two figures of merit")
    page.keyboard.press("Escape")
    fill(page, "Fill factor", "70 %")
    assert workspace.draft("first-curve").devices[0].answers["fill_factor"] == "70 %"


def test_on_a_phone_the_prediction_precedes_the_button_and_the_data_their_fields(app, page):
    def top(selector):
        return page.locator(selector).first.bounding_box()["y"]

    page.set_viewport_size({"width": 390, "height": 844})
    visit(page, f"{app.url}/first-curve?step=measure")
    assert top(".st-key-card-prediction") < top(".st-key-step-measure .stButton")
    click(page, "Measure", within=".st-key-step-measure")
    go(page, "answer")
    assert top(".st-key-beside") < top(".st-key-fields-ends")
    field = page.get_by_role("textbox", name="Fill factor")
    field.click()
    expect(page.locator(".st-key-beside")).to_contain_text("Pick the highest point")
    assert top(".st-key-fields-ends") < top(".st-key-beside") < top(".st-key-fields-peak")
    expect(field).to_be_in_viewport()


def test_users_text_stays_text(app, page):
    name = "<b>*x*</b> $y$ :smile: :material/home: :red[z] www.a.b a@b.cd ![p](p.png) -> `c` &amp;"
    visit(page, f"{app.url}/first-curve?step=measure")
    click(page, "Measure", within=".st-key-step-measure")
    click(page, "Edit")
    page.get_by_role("textbox", name="Name").fill(name)
    click(page, "Save")
    shown = page.locator('[class*="st-key-measurement-"] strong')
    expect(shown).to_contain_text("smile")
    assert shown.inner_text().replace("\u2060", "") == name
    assert shown.locator("*").count() == 0


@pytest.mark.parametrize("lab", all_labs(), ids=lambda lab: lab.id)
def test_every_step_opens_without_an_error(shared_app, page, monkeypatch, lab):
    workspace = workspace_of(shared_app, monkeypatch)
    workspace.import_handin(worked_handin(lab, slips=0.3))
    workspace.submit(lab.id)
    faults = []
    page.on("pageerror", lambda error: faults.append(error.message))
    page.set_viewport_size(TABLET)
    visit(page, f"{shared_app.url}/{lab.id}")

    def check(place):
        assert not page.locator('[data-testid="stAlertContentError"], .katex-error').all_inner_texts(), place
        assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth"), place
        assert "{{" not in page.get_by_test_id("stMain").inner_text(), place
        for chart in page.get_by_test_id("stVegaLiteChart").all():
            expect(chart.locator("svg.marks, canvas")).to_have_count(1)

    for step in STEPS:
        go(page, step)
        check(step)
        for panel in lab.analysis[1:] if step == "analyse" else ():
            open_task(page, panel)
            check(panel.id)
    assert not faults


def test_a_tap_straight_after_typing_is_not_lost(app, page):
    visit(page, f"{app.url}/first-curve?step=measure")
    click(page, "Measure", within=".st-key-step-measure")
    for words, button, step in (("First words", "Back to analyse", "analyse"), ("Last words", "Submit", "result")):
        go(page, "answer")
        page.locator("textarea").fill(words)
        click(page, button)
        expect(page.locator(f".st-key-step-{step}")).to_be_visible()
    expect(page.get_by_text("Last words")).to_be_visible()
