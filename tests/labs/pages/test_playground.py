from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pvlib.pvsystem import singlediode
from streamlit.testing.v1 import AppTest

from labs.circuits import CIRCUITS, circuit_svg
from labs.pages.playground.figures import insight, main_figures, snapshot
from labs.pages.playground.setting import PRESETS
from labs.pages.playground.stories import STORIES

CELL = PRESETS["Silicon cell"]


@pytest.fixture
def page():
    return AppTest.from_string("from labs.pages.playground import show; show()", default_timeout=120).run()


def readings(page):
    assert not page.exception
    assert not page.error
    return {metric.label: metric for metric in page.metric}


def press(page, label):
    next(button for button in page.button if button.label == label).click().run()


def test_the_first_view_is_pvlibs_curve(page):
    expected = singlediode(9.12, CELL.saturation_current, 0.004, 10, 1.1 * 0.0256926)
    assert readings(page)["Pmp"].value == f"{expected['p_mp']:.3g} W"


def test_pinning_compares_and_reset_returns(page):
    before = readings(page)["Isc"].value
    press(page, "Pin this curve")
    page.slider[0].set_value(500).run()
    assert readings(page)["Isc"].delta == "-50 %"
    press(page, "Reset")
    assert (readings(page)["Isc"].value, readings(page)["Isc"].delta) == (before, "")


def test_a_slider_keeps_its_place_while_another_model_hides_it(page):
    page.select_slider[2].set_value(0.04).run()
    spoiled = readings(page)["Fill factor"].value
    for model in STORIES:
        page.segmented_control[0].set_value(model).run()
        assert (readings(page)["Fill factor"].value == spoiled) == (model in ("five-parameter", "seven-parameter"))
    page.segmented_control[0].set_value("five-parameter").run()
    assert readings(page)["Fill factor"].value == spoiled


def test_every_preset_opens_under_the_same_light(page):
    page.slider[0].set_value(800).run()
    page.segmented_control[0].set_value("double-diode").run()
    for name in PRESETS:
        page.selectbox[0].set_value(name).run()
        assert 5 < float(readings(page)["Efficiency"].value.removesuffix(" %")) < 28
        assert page.slider[0].value == 800


@settings(max_examples=40)
@given(data=st.data(), model=st.sampled_from(list(STORIES)), preset=st.sampled_from(list(PRESETS.values())))
def test_the_ends_of_the_sliders_give_a_curve_inside_the_axes(data, model, preset):
    ends = {
        "irradiance": (20, 1200),
        "temperature": (-20, 85),
        "ideality": (0.8, 2.5),
        "m": (0, 1.5),
        "cover": (0, 100),
        "light_2": (5, 100),
        "bypass": (True, False),
        "saturation_current": preset.saturation_current * np.array([0.01, 1000]),
        "saturation_current_2": preset.saturation_current_2 * np.array([0.001, 100]),
        "resistance_series": preset.resistance_series * np.array([0.03, 32]),
        "resistance_shunt": preset.resistance_shunt * np.array([0.003, 1000]),
    }
    setting = replace(preset, **{name: data.draw(st.sampled_from(list(pair))) for name, pair in ends.items()})
    now = snapshot(setting, model)
    for figure in main_figures(now, [], preset.diode("three-parameter").key_points()):
        assert 0 < figure.traces[0].x.max() < figure.x.limits[1]
        assert 0 < figure.traces[0].y.max() < figure.y.limits[1]
    assert all(np.isfinite(trace.y).all() for trace in insight(setting, model, now).traces)


def test_the_experiments_come_out_as_the_page_says():
    def points(model, start=CELL, **changes):
        return replace(start, **changes).device(model).key_points()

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
