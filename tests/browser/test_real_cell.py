"""A lab worked on a real cell's files, with nothing but what the pages show."""

import math
import re

import pytest
from playwright.sync_api import expect

from exercises.lab_file.catalogue import find_lab
from tests.browser.test_labs import go, mark, open_task
from tests.support.browser import click, fill, settle, visit
from tests.support.outside import reference_file

pytestmark = pytest.mark.browser

NUMBER = r"[-−]?\d[\d.]*(?:e-?\d+)?"


def number(text):
    """The first number of a text such as `7.1 ± 0.2 mA/V`, in units without prefixes."""
    value, prefix = re.match(rf"\s*({NUMBER})(?: ± {NUMBER})?\s*([mµ]?)", text).groups()
    return float(value.replace("−", "-")) * {"": 1, "m": 1e-3, "µ": 1e-6}[prefix] * (1e3 if " per m" in text else 1)


def cell(page, row):
    return page.get_by_role("row", name=row).first.get_by_role("cell").last.inner_text()


def enter(page, label, value):
    field = page.get_by_role("spinbutton", name=re.compile(f"^{label}")).first
    field.fill(f"{value:.4g}")
    field.press("Enter")
    settle(page, 200)


def line(page, low, high):
    enter(page, "From", low)
    enter(page, "To", high)
    return number(cell(page, "Slope")), number(cell(page, "Intercept"))


def line_through_left_half(page):
    line(page, 0, 1e6)
    low, high = map(float, re.search(rf"from ({NUMBER}) to ({NUMBER})", cell(page, "Points used")).groups())
    return line(page, low, (low + high) / 2)


def test_dark_curve_to_full_marks_from_the_loana_files(app, page):
    lab = find_lab("dark-curve")
    task = {panel.id: panel for panel in lab.analysis}
    visit(page, f"{app.url}/dark-curve?step=measure")
    page.get_by_text("Upload a file").click()
    page.locator("input[type=file]").set_input_files([reference_file(f"data/loana/32_14.{e}") for e in ("drk", "lgt")])
    click(page, "to my data")
    expect(page.get_by_text("You have all that you need")).to_be_visible()
    go(page, "analyse")

    open_task(page, task["shunt"])
    found = {"resistance_shunt": 1 / line(page, -0.07, 0.07)[0]}
    open_task(page, task["derivative"])
    a, found["rs_derivative"] = line_through_left_half(page)
    found["ideality"] = a / (86.17e-6 * 298.3)
    open_task(page, task["logarithmic"])
    slope, intercept = line_through_left_half(page)
    found["rs_logarithmic"] = -intercept / slope
    open_task(page, task["semilog"])
    enter(page, "Rs to correct for", 1e3 * found["rs_derivative"])
    found["saturation_current"] = math.exp(line(page, 0.62, 0.8)[1])

    open_task(page, task["both"])
    text = page.locator(".st-key-task-both").inner_text()
    isc, voc, imp, vmp = (number(text.split(f"{name} = ")[1][:12]) for name in ("Isc", "Voc", "Imp", "Vmp"))

    def dark_voltage(current):
        enter(page, "Forward current in the dark", 1e3 * current)
        return number(page.locator(".st-key-task-both tbody td").last.inner_text())

    found["rs_dark"] = (dark_voltage(isc) - voc) / isc
    found["rs_light"] = (dark_voltage(isc - imp) - vmp - (isc - imp) * found["rs_dark"]) / imp
    assert found["rs_dark"] == pytest.approx(0.0705, rel=0.15)  # The instrument's own value.
    assert found["rs_dark"] > found["rs_light"] > found["rs_derivative"]  # As the model answer allows.

    go(page, "answer")
    for answer in lab.answers:
        fill(page, answer.label, f"{found[answer.id]:.3g} {answer.unit}")
    for question in (question for question in lab.questions if question.options):
        page.get_by_text(question.options[question.correct]).click()
        settle(page)
    fill(page, re.compile("Compare your four values"), "The two plots assume one diode.")
    click(page, "Submit")
    marks = [mark(page, answer.id).inner_text() for answer in lab.answers]
    assert all("Correct" in text for text in marks), "\n".join(marks)
    assert page.get_by_test_id("stMetricValue").first.inner_text().startswith(f"{lab.automatic_score:g} of")
