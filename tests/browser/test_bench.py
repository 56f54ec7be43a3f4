import zipfile

import pytest
from playwright.sync_api import expect

from grading.store import Store
from grading.store.database import DATABASE_FILE
from solver.files import read_bytes
from solver.keypoints import key_points
from tests.support.browser import click, fill, visit
from tests.support.emulated_uno import emulated_uno

pytestmark = pytest.mark.browser


def press(page, label):
    """Unlike `click`, this does not wait for a quiet page: a live one never is."""
    page.get_by_role("button", name=label).filter(visible=True).last.click()


def connect(page, uno):
    click_text(page, "Real rig")
    page.get_by_role("combobox", name="Rig").click()
    page.get_by_role("option", name="Another port").click()
    fill(page, "Port, device or profile", f"arduino:{uno.port}")
    press(page, "Connect")
    expect(page.get_by_text("Connected", exact=True)).to_be_visible()
    expect(page.locator("svg.iv-bench")).to_contain_text("Your device")


def click_text(page, text):
    page.get_by_text(text, exact=True).first.click()


def test_a_lab_step_on_the_emulated_arduino_through_a_reload_and_a_pulled_cable(app, page):
    # The heater does nothing at first, so the measurement is still under way however slow the reload is.
    with emulated_uno(heating_rate=0) as uno:
        visit(page, f"{app.url}/first-curve?step=measure")
        connect(page, uno)
        fill(page, "Area", "9")
        press(page, "Measure")
        press(page, "Done, measure")
        expect(page.get_by_text("27 °C: now")).to_be_visible()
        page.reload()
        expect(page.get_by_role("button", name="Stop")).to_be_visible()

        uno.unplug()
        expect(page.get_by_role("button", name="Try again")).to_be_visible()
        uno.plug_in()
        uno.set(temperature=27, heating_rate=0.3)
        press(page, "Try again")
        expect(page.get_by_text("You have all that you need")).to_be_visible(timeout=180_000)
        click(page, "Switch off and disconnect")
        assert uno.outputs_on() == set()

    draft = Store(f"sqlite:///{app.data_dir / DATABASE_FILE}").local_workspace().draft("first-curve")
    ((kept,),) = (device.measurements for device in draft.devices)
    (curve,) = read_bytes(kept.content, kept.filename).curves
    assert key_points(curve).pmp == pytest.approx(uno.cell.key_points().pmp, rel=0.01)
    assert curve.labels["simulated"] == "no"


def test_the_rig_page_tests_and_calibrates_the_emulated_arduino(app, page):
    with emulated_uno(voltage_gain=1.04) as uno:
        visit(page, f"{app.url}/rig")
        connect(page, uno)
        page.get_by_role("tab", name="Self-test").click()
        press(page, "Run the self-test")
        expect(page.get_by_text("Pass").first).to_be_visible(timeout=180_000)

        page.get_by_role("tab", name="Calibrate").click()
        press(page, "Set the voltage's zero")
        expect(page.get_by_text("The zero is saved")).to_be_visible()
        press(page, "Open the circuit")
        expect(page.get_by_text("Read your meter now")).to_be_visible()
        voc = uno.cell.key_points().voc
        page.get_by_role("spinbutton", name="The meter's voltage").fill(f"{voc:.4f}")
        page.keyboard.press("Enter")
        expect(page.get_by_text("Read your meter now")).to_be_hidden()
        press(page, "Set the voltage's gain")
        expect(page.get_by_text("gain 0.96")).to_be_visible()
        expect(page.get_by_test_id("stMetricValue").first).to_contain_text(f"{1000 * voc:.0f}"[:2])


def test_free_play_the_live_plot_with_stop_and_the_sketch(app, page):
    visit(page, f"{app.url}/rig")
    click_text(page, "Room light")
    expect(page.locator("svg.iv-bench")).to_contain_text("room light")
    click(page, "Measure")
    expect(page.get_by_role("cell", name="1. 1000 W/m², 25 °C, room light on")).to_be_visible()

    click_text(page, "Real rig")
    with page.expect_download() as download:
        press(page, "Download the sketch")
    assert "ivlab_rig/ivlab_rig.ino" in zipfile.ZipFile(download.value.path()).namelist()

    page.get_by_role("combobox", name="Rig").click()
    page.get_by_role("option", name="Practice").click()
    expect(page.get_by_role("textbox", name="Port, device or profile")).to_be_hidden()
    press(page, "Connect")
    click_text(page, "Isc-Voc series")
    expect(page.locator("svg.iv-bench")).to_contain_text("≤ 1000")
    press(page, "Measure")
    expect(page.get_by_text("so far").first).to_be_visible()
    press(page, "Stop")
    expect(page.get_by_text("The lamp, heater and load are off")).to_be_visible()
