import pytest
from playwright.sync_api import expect

from tests.solver.files.samples import lines
from tests.support.browser import click, settle, visit

pytestmark = pytest.mark.browser


def test_a_file_with_no_unit_is_asked_about_previewed_and_taken(app, page, tmp_path):
    file = tmp_path / "bench 3.csv"
    file.write_text("U;I\n" + lines("{0};{2}").replace(".", ","), encoding="utf-16")
    visit(page, f"{app.url}/workbench")
    page.locator("input[type=file]").first.set_input_files(file)
    expect(page.get_by_text("In which unit is the current")).to_be_visible()
    settle(page)
    click(page, "It is in mA", exact=True)
    expect(page.get_by_text("Current (mA)").first).to_be_visible()
    page.get_by_text("How it was read").click()
    expect(page.get_by_text("Commas in numbers are decimal marks")).to_be_visible()
    click(page, "Put on the workbench")
    expect(page.get_by_text("How it was read")).to_have_count(0)
    expect(page.get_by_text("Your data: bench 3")).to_be_visible()
