"""What the labs' texts say about their simulated devices, checked on those devices."""

import math
from functools import cache

import numpy as np
import pytest

from exercises.lab_file.catalogue import find_lab
from exercises.panels import draw_comparison, draw_panel
from exercises.reference.values import Reference
from exercises.simulated_work import simulated_data
from exercises.work import DeviceData
from hardware.measuring import measure
from hardware.request import MeasurementRequest
from hardware.simulator import simulated_rig
from solver.constants import BOLTZMANN_EV_K
from solver.fitting import fit_curve

SILICON = ("c-Si", "mc-Si")
CELLS = (*SILICON, "a-Si", "GaAs")
LABS = [path.parent.name for path in sorted(find_lab("angle").folder.parent.glob("*/lab.toml"))]


@cache
def reference(lab_id, device):
    lab = find_lab(lab_id)
    return Reference(lab, simulated_data(lab, device, None))


def value(lab_id, device, formula):
    rs = simulated_rig(device, None).true_model(1000, 27).resistance_series
    return reference(lab_id, device).evaluate(formula.replace("true_rs", repr(rs))).value


CLAIMS = [  # lab, devices, formula, lowest, highest
    ("illumination", ["c-Si"], "voc_change", -0.15, -0.11),
    ("illumination", SILICON, "voc_bright - voc_dim", 0.05, 0.1),
    ("illumination", CELLS[:3], "vmp_change", -0.2, -0.11),
    ("illumination", CELLS[:3], "imp_change", -0.85, -0.78),
    ("illumination", ["GaAs"], "efficiency_dim / (pmp_bright / area * 10)", 0.2, 0.3),
    ("temperature", SILICON, "pmp_coefficient", -0.5, -0.45),
    ("temperature", SILICON, "voc_slope", -2.6e-3, -2.3e-3),
    ("temperature", CELLS, "imp_coefficient", 0.02, 0.35),
    ("temperature", [*SILICON, "GaAs"], "vmp_coefficient", -0.62, -0.48),
    ("temperature", ["a-Si"], "pmp_coefficient", -0.1, 0),
    ("temperature", ["GaAs"], "pmp_coefficient", -0.62, -0.52),
    ("temperature", CELLS, "imp_coefficient + vmp_coefficient - pmp_coefficient", -0.05, 0.05),
    ("angle", CELLS, "isc_share", 0.42, 0.5),
    ("angle", CELLS[:3], "pmp_share / isc_share", 0.88, 1),
    ("angle", ["GaAs"], "pmp_share / isc_share", 0.4, 0.7),
    ("slopes", CELLS, "rs0 / fit_rs", 2.7, 5.6),
    ("slopes", SILICON, "resistance_series / fit_rs", 0.85, 1.2),
    ("slopes", ["GaAs"], "resistance_series / true_rs", 1.4, 2),
    ("slopes", CELLS, "rsh0 / fit_rsh", 0.5, 2),
    ("analytical", CELLS, "photocurrent / fit_iph", 0.99, 1.01),
    ("analytical", CELLS, "voc / a", 8, 12),
    ("analytical", CELLS, "exp(voc / ((numerator + 0.1 * rs0 * imp) / denominator) - voc / a)", 2, 30),
    ("analytical", SILICON, "resistance_series / true_rs", 0.5, 0.75),
    ("two-curve", SILICON, "(rs_knee - rs_far) / rs_knee_uncertainty", -1, 1),
    ("two-curve", SILICON, "rs_knee / true_rs", 0.97, 1.03),
    ("two-curve", SILICON, "fit_rs / rs_knee", 0.45, 0.7),
    ("two-curve", SILICON, "rs0 / rs_knee", 1.8, 2.3),
    ("two-curve", ["a-Si"], "(rs_knee - rs_far) / rs_knee_uncertainty", 3, 30),
    ("two-curve", ["a-Si"], "rs_far / true_rs", 1.2, 2),
    ("dark-curve", SILICON, "rs_derivative / true_rs", 0.38, 0.65),
    ("dark-curve", SILICON, "rs_logarithmic / true_rs", 0.38, 0.65),
    ("dark-curve", [*SILICON, "sadia"], "rs_dark / rs_light", 0.84, 0.94),
    ("dark-curve", [*SILICON, "sadia"], "rs_light / true_rs", 0.96, 1.04),
    ("dark-curve", ["a-Si"], "rs_light / true_rs", 1.5, 3),
    ("werner", ["trina", "solarworld", "maysun", "chinalight"], "n2 / n1", 0.98, 1.02),
    ("werner", ["trina", "solarworld", "maysun"], "n3 / n1", 0.9, 1),
    ("werner", ["chinalight", "sun-electronics"], "n3 / n1", 1.15, 1.6),
    ("werner", ["trina", "sun-electronics"], "resistance_series / true_rs", 0.7, 0.92),
    ("werner", ["trina", "sun-electronics"], "cable_share", 0.01, 0.06),
    ("rs-methods", ["sadia", "iriza"], "rs_two_curves / true_rs", 0.97, 1.03),
    ("rs-methods", ["sadia", "iriza", "GaAs"], "fit_rs / true_rs", 0.55, 0.95),
]


@pytest.mark.parametrize(("lab_id", "devices", "formula", "low", "high"), CLAIMS)
def test_a_claim_holds(lab_id, devices, formula, low, high):
    for device in devices:
        assert low < value(lab_id, device, formula) < high, device


def test_the_cells_rank_by_efficiency_as_the_labs_say():
    found = {device: value("first-curve", device, "efficiency") for device in CELLS}
    assert found["GaAs"] > found["c-Si"] > found["mc-Si"] > 2 * found["a-Si"]


def test_the_theorys_saturation_current_gives_the_measured_fall_of_voc():
    isc, voc, n, gap = value("temperature", "c-Si", "isc_room"), value("temperature", "c-Si", "voc_room"), 2, 1.2
    cool, warm = 298.15, 306.15
    growth = (warm / cool) ** 3 * math.exp(gap / (n * BOLTZMANN_EV_K) * (1 / cool - 1 / warm))
    saturation = isc * math.exp(-voc / (n * BOLTZMANN_EV_K * cool))
    slope = (n * BOLTZMANN_EV_K * warm * math.log(isc / (growth * saturation)) - voc) / (warm - cool)
    assert growth == pytest.approx(2, abs=0.1)
    assert slope == pytest.approx(value("temperature", "c-Si", "voc_slope"), rel=0.08)


def test_two_wires_and_few_points_show_as_lost_power():
    lab, rig = find_lab("first-curve"), simulated_rig("c-Si", None, realistic=True)
    ways = ({"points": 6}, {"four_wire": False}, {})
    curves = tuple(measure(rig, MeasurementRequest(**way)) for way in ways)
    data = DeviceData(name="c-Si", measurements=curves)
    _, table = draw_panel(lab, next(panel for panel in lab.analysis if panel.id == "choices"), data).parts
    lost = {way: float(text.removesuffix(" %")) for way, text in table.rows}
    leads = 100 * 0.08 * rig.true_key_points().imp ** 2 / rig.true_key_points().pmp
    assert lost["101 points, two wires"] == pytest.approx(leads, rel=0.1)
    assert lost["6 points, four wires"] > lost["101 points, four wires"] == 0


def test_a_comparison_names_its_modules():
    lab = find_lab("werner")
    (table,) = draw_comparison(lab, lab.comparison[0], [reference("werner", "solarworld").device]).parts
    assert table.headings == ("Quantity", "SolarWorld")


@pytest.mark.parametrize("pick", [max, min])
def test_the_length_of_an_option_does_not_give_it_away(pick):
    choices = [q for lab in map(find_lab, LABS) for q in (lab.prediction, *lab.questions) if q and q.options]
    hits = np.mean([pick(q.options, key=lambda key, q=q: len(q.options[key])) == q.correct for q in choices])
    chance = np.mean([1 / len(q.options) for q in choices])
    assert hits == pytest.approx(chance, abs=0.15)


@pytest.mark.parametrize("lab_id", LABS)
def test_a_constant_that_a_hint_uses_is_given_in_the_open(lab_id):
    lab = find_lab(lab_id)
    if any("86.17" in hint for answer in lab.answers for hint in answer.hints):
        assert any("86.17" in panel.text for panel in lab.analysis)


@pytest.mark.parametrize("device", CELLS)
def test_one_diode_draws_the_curve_but_leaves_a_wave(device):
    (curve,) = reference("curve-fit", device).device.measurements
    residuals = curve.current - fit_curve(curve).model.current(curve.voltage)
    assert np.abs(residuals).max() < 0.012 * curve.current[0]
    assert np.corrcoef(residuals[1:], residuals[:-1])[0, 1] > 0.8


@pytest.mark.parametrize("device", CELLS)
def test_reflection_costs_a_few_per_cent_at_40_degrees(device):
    facing, tilted = (c for c in reference("angle", device).device.measurements if c.conditions.angle_deg in (0, 40))
    assert 0.95 < tilted.current[0] / facing.current[0] / math.cos(math.radians(40)) < 1.01


def test_a_cheap_tracer_keeps_the_power_and_blurs_the_parameters():
    found = []
    for run in range(6):
        rig = simulated_rig("trina", None, run=run, realistic=True)
        best, cheap = (fit_curve(measure(rig, MeasurementRequest(tracer=name))) for name in ("source-meter", "dc-dc"))
        names = ("resistance_series", "ideality", "resistance_shunt", "saturation_current")
        found.append([abs(math.log(getattr(cheap, name) / getattr(best, name))) for name in names])
    series, ideality, shunt, saturation = np.max(found, axis=0)
    assert 0.01 < series < 0.1 and 0.01 < ideality < 0.1
    assert min(shunt, saturation) > math.log(1.3)


def test_a_healthy_module_loses_a_quarter_in_the_diagnosis_labs_weather():
    rig = simulated_rig("mystery", None, realistic=True)
    assert 250 * rig.true_key_points(850, 50).pmp / rig.true_key_points().pmp == pytest.approx(190, abs=3)
