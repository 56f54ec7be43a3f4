"""Two multimeters, a desk lamp and a ruler: two labs to full marks.

The cell is pvlib's single-diode model, and the student's answers are read from the typed numbers alone.
"""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from pvlib.pvsystem import i_from_v, v_from_i

from exercises.lab_file.catalogue import find_lab
from tests.browser.test_by_hand import PASTE
from tests.support.browser import click, fill, settle, type_rows, visit

pytestmark = pytest.mark.browser

SHARES_OF_VOC = (0, 0.2, 0.4, 0.55, 0.66, 0.73, 0.78, 0.82, 0.86, 0.9, 0.95, 1)
DISTANCES_CM = (20, 25, 30, 37, 45)


def on_display(value):
    """As a 3½-digit meter shows it, on the finest range that holds it."""
    return f"{abs(value):.{next(places for places in (3, 2, 1) if abs(value) * 10**places < 1999.5)}f}"


def readings(distance_cm):
    """Volts and milliamperes. The filament sits 3 cm behind the glass, so 1/d² is only roughly true."""
    cell = (0.150 * (23 / (distance_cm + 3)) ** 2, 2e-8, 0.25, 400, 1.45 * 0.0257)
    volts = np.array(SHARES_OF_VOC) * v_from_i(0, *cell)
    return [(on_display(v), on_display(1000 * i)) for v, i in zip(volts, i_from_v(volts, *cell), strict=True)]


def read_off(rows):
    volts, milliamperes = np.array(rows, dtype=float).T
    best = np.argmax(volts * milliamperes)
    points = {"isc": milliamperes[0], "voc": volts[-1], "imp": milliamperes[best], "vmp": volts[best]}
    return points | {"pmp": points["imp"] * points["vmp"]}


def describe_the_bench(page, url):
    visit(page, url)
    page.get_by_role("link", name="Our bench").click()
    page.get_by_text("By the lamp's distance").click()
    fill(page, "Nearest", "20")
    fill(page, "Furthest", "45")
    fill(page, "Device 1", "Hobby cell")
    click(page, "Save")
    expect(page.get_by_text("Curves at 5 lamp distances, from 20 cm to 45 cm")).to_be_visible()


def type_curve(page, distance_cm, *, key_by_key=True):
    if key_by_key:
        type_rows(page, readings(distance_cm))
    else:  # the same cells at once, which spares the server a run for each
        cells = "\n".join(map("\t".join, readings(distance_cm)))
        page.get_by_label("Voltage (V), row 1", exact=True).evaluate(PASTE, cells)
    fill(page, "Lamp distance (cm)", str(distance_cm))
    click(page, "Add to my data")
    expect(page.get_by_text(f"12 points · {distance_cm} cm")).to_be_visible()


def hand_in(page, lab_id, answers):
    """Returns the marks as the page shows them."""
    lab = find_lab(lab_id)
    expect(page.get_by_text("You have all that you need")).to_be_visible()
    page.locator(".st-key-to-answer button").click()
    expect(page.locator('[class*="st-key-card-answer-"]')).to_have_count(len(answers))
    expect(page.get_by_text(re.compile("left out of the total: Efficiency"))).to_be_visible()
    for answer_id, text in answers.items():
        page.locator(f".st-key-card-answer-{answer_id} input").fill(text)
        expect(page.locator(f".st-key-card-answer-{answer_id}")).to_contain_text("Read as")
    for question in (question for question in lab.questions if not question.is_written):
        page.get_by_text(question.options[question.correct], exact=True).click()
        settle(page, 150)
    click(page, "Submit")
    return page.get_by_test_id("stMetricValue")


def test_two_labs_to_full_marks_from_typed_readings_and_lamp_distances(app, page):
    describe_the_bench(page, app.url)
    bright, dim = read_off(readings(20)), read_off(readings(45))

    visit(page, f"{app.url}/first-curve?step=measure")
    type_curve(page, 20)
    answers = {"isc": f"{bright['isc']} mA", "voc": f"{bright['voc']} V", "pmp": f"{bright['pmp']:.3g} mW"}
    answers["fill_factor"] = f"{bright['pmp'] / (bright['isc'] * bright['voc']):.2f}"
    expect(hand_in(page, "first-curve", answers)).to_have_text("7 of 7")

    visit(page, f"{app.url}/illumination?step=measure")
    for distance_cm in DISTANCES_CM:
        type_curve(page, distance_cm, key_by_key=distance_cm == 45)
    answers = {f"{name}_change": f"{100 * (dim[name] / bright[name] - 1):.1f} %" for name in bright}
    answers["fill_factor_dim"] = f"{dim['pmp'] / (dim['isc'] * dim['voc']):.2f}"
    expect(hand_in(page, "illumination", answers)).to_have_text("10 of 10")
