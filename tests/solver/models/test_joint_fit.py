import math
from dataclasses import replace

import numpy as np
import pytest
from pvlib.pvsystem import calcparams_desoto, i_from_v, v_from_i

from solver.constants import thermal_voltage
from solver.curve import Conditions, Curve
from solver.errors import DataError
from solver.models import fit_device_model

MATRIX = [(1000, 25), (600, 25), (200, 25), (1000, 45), (1000, 65), (400, 55)]
TRUTH = {
    "photocurrent": 8,
    "saturation_current": 1e-9,
    "ideality": 1.05,
    "resistance_series": 0.35,
    "resistance_shunt": 300,
    "alpha_isc": 0.004,
    "band_gap_ev": 1.2,
    "shunt_exponent": 1,
}


def curves(conditions=MATRIX, delta=0.0, m=0.0, noise=0.0):
    """Made by pvlib, with the two further terms of the seven-parameter model applied to its parameters."""
    rng, made = np.random.default_rng(0), []
    for light, heat in conditions:
        iph, i0, rs, rsh, a = calcparams_desoto(
            light, heat, 0.004, 63 * thermal_voltage(25), 8, 1e-9, 300, 0.35, EgRef=1.2, dEgdT=0
        )
        diode = (iph, i0 * (1000 / light) ** m, rs * math.exp(delta * (heat - 25)), rsh, a)
        voltage = np.linspace(0, v_from_i(0, *diode), 60)
        current = i_from_v(voltage, *diode) + rng.normal(0, noise * iph, 60)
        stated = Conditions(irradiance_w_m2=light, temperature_c=heat, cells_in_series=60)
        made.append(Curve(voltage + rng.normal(0, noise * 37, 60), current, conditions=stated))
    return made


def test_five_parameters_come_back():
    fit = fit_device_model(curves())
    assert fit.parameters == pytest.approx(TRUTH | {"delta": 0, "m": 0}, rel=1e-5, abs=0)
    assert fit.warnings == ()


def test_seven_parameters_come_back_and_five_cannot_follow():
    measured = curves(delta=0.008, m=0.3)
    seven, five = fit_device_model(measured, parameters=7), fit_device_model(measured)
    assert seven.parameters == pytest.approx(TRUTH | {"delta": 0.008, "m": 0.3}, rel=1e-5, abs=0)
    assert five.rmse > 0.005 > 1000 * seven.rmse


def test_noisy_curves_with_a_glitch_give_the_truth_within_its_errors():
    first, *others = curves(delta=0.008, m=0.3, noise=0.001)
    fit = fit_device_model([replace(first, current=first.current + 3 * (np.arange(60) == 20)), *others], parameters=7)
    for name, value in (TRUTH | {"delta": 0.008, "m": 0.3}).items():
        assert abs(fit.parameters[name] - value) < 4 * fit.standard_errors[name] < 2 * value, name


@pytest.mark.parametrize(("volts", "amperes"), [(1, -1), (-1, -1), (25, 5), (1e-3, 1e-9)])
def test_order_sign_and_scale_do_not_matter(volts, amperes):
    measured = curves(noise=0.001)
    changed = [replace(c, voltage=c.voltage[::-1] * volts, current=c.current[::-1] * amperes) for c in measured[::-1]]
    plain, other = fit_device_model(measured).parameters, fit_device_model(changed).parameters
    assert other["resistance_series"] * abs(amperes / volts) == pytest.approx(plain["resistance_series"], rel=1e-4)
    assert other["band_gap_ev"] == pytest.approx(plain["band_gap_ev"], rel=1e-4)


def test_what_the_conditions_cannot_show_is_assumed_and_said():
    fit = fit_device_model(curves(MATRIX[:3]), parameters=7, fixed={"ideality": 1.05})
    assert (fit.parameters["delta"], fit.parameters["ideality"], fit.standard_errors["ideality"]) == (0, 1.05, 0)
    assert fit.parameters["resistance_series"] == pytest.approx(0.35, rel=1e-5)
    assert "temperature hardly varies" in fit.warnings[0]


def test_a_wrongly_stated_irradiance_is_noticed():
    first, *others = curves()
    assert "misses" in fit_device_model([first.with_conditions(Conditions(irradiance_w_m2=900)), *others]).warnings[0]


def test_unusable_sets_are_refused():
    first, second = curves(MATRIX[:2])
    for bad, message in (
        ([first], "at least two"),
        ([first, replace(second, conditions=Conditions())], "irradiance and temperature"),
        ([first, second.with_conditions(Conditions(cells_in_series=36))], "one device"),
        ([first, replace(second, kind="dark")], "dark"),
    ):
        with pytest.raises(DataError, match=message):
            fit_device_model(bad)
