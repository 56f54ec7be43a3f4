import csv

import pytest
from playwright.sync_api import expect

from tests.support.browser import click, settle, visit
from tests.support.outside import reference_file

pytestmark = pytest.mark.browser


def open_view(page, name):
    page.get_by_test_id("stButtonGroup").get_by_text(name, exact=True).click()
    settle(page)


def test_three_files_of_one_cell_give_its_resistance_and_an_export(shared_app, page):
    visit(page, f"{shared_app.url}/workbench")
    files = [reference_file(f"data/loana/32_14.{suffix}") for suffix in ("lgt", "drk", "jv")]
    page.locator("input[type=file]").set_input_files(files)
    expect(page.get_by_test_id("stVegaLiteChart")).to_have_count(3)
    settle(page)
    click(page, "Put on the workbench")
    expect(page.get_by_test_id("stMetric").first).to_contain_text("158.2 mA")

    open_view(page, "Series resistance")
    with page.expect_download() as download:
        page.get_by_role("button", name="Results (CSV)").click()
    rows = csv.reader(download.value.path().read_text(encoding="utf-8-sig").splitlines())
    assert float(next(row[1] for row in rows if row[:1] == ["Suns-Voc"])) == pytest.approx(0.0705, rel=0.03)

    open_view(page, "Werner plots")
    expect(page.get_by_test_id("stVegaLiteChart")).to_have_count(4)
    with page.expect_download() as download:
        page.get_by_role("button", name="Charts (PDF)").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
