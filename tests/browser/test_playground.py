import pytest
from playwright.sync_api import expect
from pvlib.pvsystem import singlediode

from labs.pages.playground.stories import STORIES
from tests.support.browser import click, fill, settle, visit
from tests.support.scenes import drag

pytestmark = pytest.mark.browser


def test_every_model_follows_its_sliders_and_a_pinned_curve_compares(shared_app, page):
    faults = []
    page.on("pageerror", lambda error: faults.append(error.message))
    visit(page, f"{shared_app.url}/playground")
    readings = page.locator(".iv-readings dd")
    expect(readings.nth(2)).to_have_text(f"{singlediode(9.12, 9e-10, 0.004, 10, 1.1 * 0.0256926)['p_mp']:.3g} W")
    click(page, "Pin this curve")
    fill(page, "Irradiance", "5000")
    expect(page.get_by_text("Type a value from 20 W/m² to 1200 W/m².")).to_be_visible()
    fill(page, "Irradiance", "500")
    expect(readings.first).to_contain_text("−50 %")
    click(page, "Reset")
    expect(readings.first).to_have_text("9.12 A")

    for story in STORIES.values():
        page.get_by_text(story.title, exact=True).click()
        expect(page.get_by_text(story.summary)).to_be_visible()
        settle(page, 150)
        drag(page, "Temperature", [page.locator(".iv-plot path.line").first])
        expect(page.get_by_role("row", name="Pin 1")).to_contain_text("1000 W/m², 25 °C")
        expect(page.locator(".katex-error, [data-testid=stAlert]")).to_have_count(0)
    assert not faults
