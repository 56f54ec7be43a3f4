from dataclasses import replace
from xml.etree import ElementTree

import pytest
from streamlit.testing.v1 import AppTest

from labs.circuits import CIRCUITS, circuit_svg
from labs.pages.playground.setting import PRESETS
from tests.support.lab_page import release, scene_of
from tests.support.playground import solver_device

CELL = PRESETS["Silicon cell"]


@pytest.fixture
def page():
    return AppTest.from_string("from labs.pages.playground import show; show()", default_timeout=120).run()


def test_a_slider_keeps_its_place_while_another_model_hides_it(page):
    release(page, resistance_series=0.04, ideality=99)
    for model in ("three-parameter", "five-parameter"):
        page.segmented_control[0].set_value(model).run()
    positions = scene_of(page)["positions"]
    assert (positions["resistance_series"], positions["ideality"]) == (0.04, 2.5)


def test_another_preset_opens_under_the_same_light(page):
    release(page, irradiance=800, resistance_series=0.04)
    page.selectbox[0].set_value("Gallium arsenide cell").run()
    positions = scene_of(page)["positions"]
    assert (positions["irradiance"], positions["resistance_series"]) == (800, 0.5)


def test_the_experiments_come_out_as_the_page_says():
    def points(model, start=CELL, **changes):
        return solver_device(replace(start, **changes), model).key_points()

    ideal = points("three-parameter")
    assert ideal.voc - points("three-parameter", irradiance=500).voc == pytest.approx(0.020, abs=0.001)
    assert ideal.voc - points("three-parameter", temperature=35).voc == pytest.approx(0.020, abs=0.003)
    corroded, shunted = PRESETS["Corroded silicon cell"], PRESETS["Shunted silicon cell"]
    assert points("four-parameter", corroded).voc == pytest.approx(ideal.voc)
    dull = [points("five-parameter", start, irradiance=200).pmp for start in (corroded, shunted)]
    assert dull[0] > 2 * dull[1]
    even = replace(CELL, light_3=100)
    full = points("shaded-module", even).pmp
    assert points("shaded-module", even, cover=100).pmp / full == pytest.approx(2 / 3, abs=0.03)
    assert points("shaded-module", even, cover=100, bypass=False).pmp / full < 0.2


@pytest.mark.parametrize("name", CIRCUITS)
def test_a_circuit_has_no_fixed_ink_or_paper(name):
    drawing = circuit_svg(name, "currentColor")
    assert ElementTree.fromstring(drawing).tag.endswith("svg")
    assert "currentColor" in drawing
    assert "black" not in drawing
    assert "white" not in drawing
