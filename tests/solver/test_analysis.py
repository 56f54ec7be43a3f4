import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver import Conditions, Curve, DataError, analyze
from solver.constants import thermal_voltage
from tests.solver.known_curves import PMP, module_sweep, shaded_sweep


def analysed(sweep, **conditions):
    return analyze(Curve(*sweep, conditions=Conditions(**conditions)))


def test_the_dictionary_has_the_published_keys_and_is_strict_json():
    sweep = module_sweep(resistance_shunt=math.inf, noise=1e-3)
    result = json.loads(json.dumps(analysed(sweep, cells_in_series=60).to_dict(), allow_nan=False))
    assert " ".join(result) == (
        "source name kind points current_unit isc voc imp vmp pmp fill_factor efficiency warnings fit"
    )
    assert result["efficiency"] is None
    assert result["fit"]["intervals"]["resistance_shunt"][1] is None


def test_conditions_give_efficiency_and_ideality_per_cell():
    result = analysed(module_sweep(), cells_in_series=60, temperature_c=40, area_cm2=16000, irradiance_w_m2=800)
    assert result.efficiency == pytest.approx(PMP / (800 * 1.6))
    assert result.fit.ideality == pytest.approx(1.62 / 60 / thermal_voltage(40))
    assert result.warnings == ()


def test_a_tilt_reduces_the_light_that_falls_on_the_device():
    result = analysed(module_sweep(), area_cm2=16000, irradiance_w_m2=1000, angle_deg=60)
    assert result.efficiency == pytest.approx(PMP / 800)


def test_a_current_density_needs_no_area():
    voltage, current = module_sweep()
    curve = Curve(voltage, current / 16000, current_unit="A/cm2", conditions=Conditions(irradiance_w_m2=1000))
    assert analyze(curve).efficiency == pytest.approx(PMP / 1600)


@pytest.mark.parametrize(
    ("conditions", "hint"),
    [
        ({}, "number of cells"),
        ({"cells_in_series": 144}, "too low"),
        ({"cells_in_series": 60, "area_cm2": 160, "irradiance_w_m2": 1000}, "beyond any solar cell"),
    ],
)
def test_implausible_conditions_are_pointed_out(conditions, hint):
    assert hint in " ".join(analysed(module_sweep(), **conditions).warnings)


def test_a_dark_curve_has_a_fit_and_no_key_points():
    result = analyze(Curve(*module_sweep(photocurrent=0), kind="dark")).to_dict()
    assert (result["isc"], result["fit"]["photocurrent"]) == (None, 0)
    assert result["fit"]["resistance_series"] == pytest.approx(0.35)


def test_a_failed_fit_still_gives_key_points():
    result = analysed((np.repeat([0, 0.3, 0.5, 0.6], 2), np.repeat([1, 0.99, 0.8, 0], 2)))
    assert result.fit is None
    assert (result.key_points.isc, result.key_points.voc) == pytest.approx((1, 0.6))
    assert "no single-diode fit" in " ".join(result.warnings)


def test_a_step_is_reported_once():
    result = analysed(shaded_sweep((1, 1, 0.5), noise=1e-3)[0], cells_in_series=60)
    assert sum("has a step" in warning for warning in result.warnings) == 1


def test_a_glitch_is_no_step():
    voltage, current = module_sweep(16, noise=1e-3)
    current[5] *= 0.6
    assert analysed((voltage, current)).shape.steps == ()


@given(st.lists(st.tuples(st.integers(-20, 20), st.integers(-20, 20)), min_size=5, max_size=30))
@pytest.mark.filterwarnings("error")
def test_any_points_give_strict_json_or_a_refusal(points):
    try:
        outcome = json.dumps(analysed(np.array(points).T / 7).to_dict(), allow_nan=False)
    except DataError as error:
        outcome = str(error)
    assert outcome.endswith(("}", "."))
