import pytest
from playwright.sync_api import expect

from labs.pages.playground.stories import STORIES
from tests.support.browser import click, settle, visit

pytestmark = pytest.mark.browser


def test_every_model_draws_and_a_pinned_curve_compares(shared_app, page):
    page.emulate_media(color_scheme="dark")
    visit(page, f"{shared_app.url}/playground")
    click(page, "Pin this curve")
    page.get_by_role("slider", name="Irradiance").press("Home")
    expect(page.get_by_test_id("stMetricDelta").first).to_contain_text("-98 %")
    expect(page.get_by_role("row", name="Pin 1")).to_contain_text("1000 W/m²")

    for story in STORIES.values():
        page.get_by_text(story.title, exact=True).click()
        expect(page.get_by_text(story.summary)).to_be_visible()
        settle(page)
        expect(page.get_by_test_id("stVegaLiteChart")).to_have_count(3)
        expect(page.locator(".katex-error, [data-testid=stAlert]")).to_have_count(0)
        wire = page.get_by_role("img", name="Circuit diagram").locator("path[style*=currentcolor i]").first
        text_colour = page.get_by_text(story.summary).evaluate("text => getComputedStyle(text).color")
        expect(wire).to_have_css("stroke", text_colour)
