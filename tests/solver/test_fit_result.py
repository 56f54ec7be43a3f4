"""The interface that the four kinds of fit share."""

import json
import math

import numpy as np
import pytest
from pvlib import pvsystem

from solver import Conditions, Curve, fit_single_diode
from solver.flash import FlashModel, fit_quasi_stationary, simulate_flash
from solver.models import fit_device_model, fit_double_diode
from solver.quantities import QUANTITIES
from tests.solver.known_curves import MODULE, module_sweep


def joint():
    def curve(suns):
        known = Conditions(irradiance_w_m2=1000 * suns, temperature_c=25, cells_in_series=60)
        voltage = module_sweep(stop=0.97)[0]
        current = pvsystem.i_from_v(voltage, **MODULE | {"photocurrent": 8 * suns})
        return Curve(voltage, np.random.default_rng(1).normal(current, 2e-3), conditions=known)

    return fit_device_model([curve(1), curve(0.5)])


def flash():
    model = FlashModel(conversion_factor=8e-3, **{k: v for k, v in MODULE.items() if k != "photocurrent"})
    return fit_quasi_stationary([simulate_flash(model, ohm) for ohm in (500, 10, 6, 2)])


@pytest.mark.parametrize(
    "make",
    [
        lambda: fit_single_diode(*module_sweep(noise=2e-4)),
        lambda: fit_double_diode(*module_sweep(noise=2e-4), fixed={"ideality_1": 63.05, "ideality_2": 126}),
        joint,
        flash,
    ],
    ids=["single", "double", "joint", "flash"],
)
def test_every_fit_has_parameters_intervals_and_strict_json(make):
    fit = make()
    data = json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    assert data["resistance_series"] == fit.parameters["resistance_series"] == pytest.approx(0.35, rel=0.02)
    assert {"rmse", "intervals", "standard_errors", "warnings"} <= data.keys()
    assert fit.intervals.keys() == fit.parameters.keys() <= QUANTITIES.keys()
    assert all(low <= fit.parameters[name] <= high for name, (low, high) in fit.intervals.items())
    low, high = fit.intervals["resistance_series"]
    assert math.isclose(high - low, 4 * fit.standard_errors["resistance_series"], rel_tol=0.03, abs_tol=1e-12)
