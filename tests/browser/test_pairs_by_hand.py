"""The labs with two devices, from readings that are typed at a real bench."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import click, fill, settle, type_rows, visit

pytestmark = pytest.mark.browser

REPEATS = [(300 + step, 0.59, 120 + step) for step in (-2, 1, 0, 2, -1)]
TWO_STEPS = [(0, 325), (1, 322), (2, 306), (2.4, 275), (2.8, 200), (3.1, 80), (4, 69), (5, 67), (5.8, 55), (6.7, 0)]


def choose(page, label):
    page.get_by_text(label, exact=True).first.click()
    settle(page)


def test_typed_repeats_count_for_their_cell_and_can_be_extended(shared_app, page):
    visit(page, f"{shared_app.url}/uncertainty?step=measure")
    choose(page, "Type a table")
    choose(page, "B alone")
    type_rows(page, REPEATS[:4])
    fill(page, "Irradiance", "800")
    click(page, "Add to my data")
    expect(page.get_by_text("Still to measure: A alone. Take at least 5 readings of each; one has 4.")).to_be_visible()

    click(page, "Add points")
    type_rows(page, REPEATS[4:], first=5)
    click(page, "Save the changes")
    expect(page.locator('[class*="st-key-measurement-"]')).to_contain_text(["B alone, first method\u20025 rows"])
    expect(page.get_by_text("Take at least 5")).to_have_count(0)


def test_a_typed_curve_with_a_step_counts_for_its_connection(shared_app, page):
    visit(page, f"{shared_app.url}/series-parallel?step=measure")
    choose(page, "Type a table")
    choose(page, "In series, B shaded and bypassed")
    type_rows(page, TWO_STEPS)
    expect(page.get_by_text("does not fit").or_(page.get_by_text("typing slip"))).to_have_count(0)
    click(page, "Add to my data")
    expect(page.locator(".st-key-card-checklist")).to_contain_text("1 of 4")
