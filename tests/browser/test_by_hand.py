import pytest
from playwright.sync_api import expect

from tests.support.browser import click, fill, settle, type_rows, visit

pytestmark = pytest.mark.browser

PHONE = {"width": 390, "height": 800}
ROWS = [("0", "31.2"), ("0.59", "0"), ("0.3", "30.9"), ("0.45", "28.4"), ("0.55", "14"), ("5.0", "24")]
PASTE = """(field, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text", text);
    field.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def test_a_curve_is_typed_on_a_phone_mended_reloaded_and_extended(shared_app, page):
    page.set_viewport_size(PHONE)
    visit(page, f"{shared_app.url}/first-curve?step=measure")
    page.get_by_text("Type a table").click()
    type_rows(page, ROWS)
    expect(page.get_by_text("Row 6: is 5.0 a typing slip? 0.5 V would fit.")).to_be_visible()
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
    fill(page, "Voltage (V), row 6", "0,5")
    fill(page, "Irradiance", "800")

    visit(page, page.url)
    expect(page.get_by_label("Voltage (V), row 6")).to_have_value("0,5")
    expect(page.get_by_text("Try a load of about")).to_be_visible()
    click(page, "Add to my data")
    expect(page.get_by_text("6 points · 800 W/m²")).to_be_visible()
    expect(page.get_by_label("Voltage (V), row 1", exact=True)).to_have_value("")

    click(page, "Add points")
    type_rows(page, [("0.4", "30.2")], first=7)
    click(page, "Save the changes")
    expect(page.get_by_text("7 points · 800 W/m²")).to_be_visible()
    expect(page.get_by_text("6 points")).to_have_count(0)


def test_the_workbench_takes_pasted_cells_and_keeps_them_through_a_reload(shared_app, page):
    cells = "\n".join(map("\t".join, ROWS[:5]))
    visit(page, f"{shared_app.url}/workbench")
    page.get_by_role("tab", name="Type or paste").click()
    page.get_by_label("Voltage (V), row 1", exact=True).evaluate(PASTE, cells)
    settle(page)
    click(page, "Put on the workbench")

    visit(page, page.url)
    expect(page.get_by_test_id("stMetric").first).to_contain_text("31.2 mA")
    page.get_by_text("Open to add").click()
    click(page, "Add points to no. 1")
    expect(page.get_by_label("Current (mA), row 5")).to_have_value("14")
    click(page, "Leave it as it was")
    page.get_by_label("Voltage (V), row 1", exact=True).evaluate(PASTE, "U/V\tI/mA\n" + cells)
    settle(page)
    click(page, "Put on the workbench")
    expect(page.get_by_text("Your data: 2 measurements")).to_be_visible()
