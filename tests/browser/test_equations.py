"""Every equation that runs in the browser, against the solver."""

import math
from dataclasses import asdict, replace

import numpy as np
import pytest

from exercises.lab_file.catalogue import find_lab
from exercises.panels import draw_panel, panel_controls
from exercises.reference.values import Reference
from exercises.simulated_work import simulated_data
from exercises.views.live import SCENES, cell_of
from labs.pages.playground.controls import MOVABLE, control
from labs.pages.playground.page import SCRIPT
from labs.pages.playground.setting import PRESETS
from labs.pages.playground.stories import STORIES
from labs.parts.live import FOLDER
from solver.notation import format_quantity
from solver.single_diode import SingleDiode
from tests.support.playground import solver_device
from tests.support.scenes import load_script

pytestmark = pytest.mark.browser


def position(slider, chance):
    """At either end half of the time."""
    if isinstance(slider.default, bool):
        return bool(chance.integers(2))
    share = float(np.clip(chance.uniform(-0.5, 1.5), 0, 1))
    if slider.log:
        return slider.low * (slider.high / slider.low) ** share
    return slider.low + share * (slider.high - slider.low)


@pytest.mark.parametrize("model", STORIES)
def test_the_playground_draws_the_solvers_curve(page, model):
    load_script(page, SCRIPT)
    chance = np.random.default_rng(1)
    for preset in [*PRESETS.values()] * (2 if model == "shaded-module" else 8):
        setting = replace(preset, **{name: position(control(name, preset), chance) for name in MOVABLE})
        curve, readings, limits, special = page.evaluate(
            """([setting, model, usual]) => {
                const now = scene.snapshot(setting, model);
                const special = scene.insight(now, {})[3].flatMap(({x, y}) => [...x, ...y]);
                return [now.curve, now.readings, scene.steadyLimits(usual, now.curve.isc), special];
            }""",
            [asdict(setting), model, preset.photocurrent],
        )
        device = solver_device(setting, model)
        key = device.key_points()
        area = setting.area_cm2 * 1e-4 * (60 if model == "shaded-module" and setting.cells == 1 else 1)
        expected = [key.isc, key.voc, key.pmp, 100 * key.fill_factor, 100 * key.pmp / (setting.irradiance * area)]
        assert [value for _, value, _ in readings] == pytest.approx(expected, rel=1e-7, abs=0), setting
        assert curve["vmp"] == pytest.approx(key.vmp, rel=1e-4)
        assert curve["y"] == pytest.approx(device.current(curve["x"]), abs=1e-7 * key.isc)
        assert key.isc < limits[1]
        assert np.isfinite(special).all()


def test_a_bypass_diode_carries_what_its_substring_cannot(page):
    load_script(page, SCRIPT)
    setting = PRESETS["Silicon cell"]
    around = page.evaluate(
        """setting => {
            const { device } = scene.deviceOf(setting, "shaded-module");
            return device.substrings.map((substring) => device.bypassed(substring, 8));
        }""",
        asdict(setting),
    )
    shaded = solver_device(setting, "shaded-module").substrings[2]
    assert around[:2] == [0, 0]
    assert replace(shaded, bypass_drop_v=None).voltage(8 - around[2]) == pytest.approx(shaded.voltage(8), rel=1e-6)


@pytest.mark.parametrize("ohms", [0, 0.01, 1.7, 300, math.inf])
def test_the_photocurrent_divides_as_the_solver_has_it(page, ohms):
    load_script(page, FOLDER / "load.js")
    model = SingleDiode(
        photocurrent=0.33, saturation_current=2e-6, nNsVth=0.049, resistance_series=0.12, resistance_shunt=250
    )
    voltage, flows = page.evaluate(
        """([parameters, ohms]) => {
            const cell = new scene.Cell(parameters), voltage = cell.voltageAcross(ohms);
            return [voltage, scene.branchesOf(cell, voltage).map(({ current }) => current)];
        }""",
        [cell_of(model), ohms],
    )
    current = float(model.current(voltage))
    junction = voltage + 0.12 * current
    assert voltage == pytest.approx(float(model.voltage(0.0)) if ohms == math.inf else ohms * current, rel=1e-9)
    assert flows == pytest.approx([2e-6 * math.expm1(junction / 0.049), junction / 250, current], rel=1e-9, abs=1e-14)


@pytest.mark.parametrize("device_id", ["c-Si", "a-Si"])
def test_the_hand_fit_has_the_residuals_that_the_report_prints(page, device_id):
    load_script(page, FOLDER / "hand_fit.js")
    lab, chance = find_lab("curve-fit"), np.random.default_rng(2)
    panel, data = next(p for p in lab.analysis if p.view == "hand_fit"), simulated_data(lab, device_id)
    numbers = SCENES["hand_fit"](Reference(lab, data).inputs(panel))
    for _ in range(25):
        chosen = {slider.id: position(slider, chance) for slider in panel_controls(lab, panel, data)}
        expected = draw_panel(lab, panel, data, chosen).parts[1].traces[0].y
        fit = page.evaluate("([data, chosen]) => scene.handFit(data, chosen)", [numbers, chosen])
        assert fit["residuals"] == pytest.approx(expected, rel=1e-7, abs=1e-11)
        assert fit["rmse"] == pytest.approx(np.sqrt(np.mean(expected**2)), rel=1e-7)


def test_numbers_are_written_as_the_solver_writes_them(page):
    load_script(page, FOLDER / "notation.js")
    values = [0, 0.03655, 999.96, -2.5e-7, 1234.0, 0.001, 9e-10]
    for unit in ("Ω", "A"):
        written = page.evaluate("([values, unit]) => values.map(v => scene.quantity(v, unit, 4))", [values, unit])
        assert written == [format_quantity(value, unit) for value in values]


def test_a_sliders_field_reads_what_people_type(page):
    load_script(page, FOLDER / "notation.js")
    typed = {"12 mΩ": [0.012], "0,5 ohm": [0.5], "2k": [2000], "3×10^-2": [0.03], "5": [0.005, 5], "5 mA": [], "x": []}
    assert {text: page.evaluate("text => scene.meanings(text, 'Ω', 0.004)", text) for text in typed} == typed


def test_a_bare_number_is_read_in_the_unit_that_brings_it_nearer_to_the_old_value(page):
    load_script(page, FOLDER / "notation.js")
    for shown, text, meant in (
        (0.1, "0.11", 0.11),
        (0.1, "110", 0.11),
        (0.82, "1", 1),
        (1200, "900", 900),
        (0, "2", 2),
    ):
        assert page.evaluate("([text, shown]) => scene.meanings(text, 'Ω', shown)[0]", [text, shown]) == meant
