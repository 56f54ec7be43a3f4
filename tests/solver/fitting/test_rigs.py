"""The default fit as a statistic, over many simulated curves."""

import math

import numpy as np
import pytest

from benchmarks import fit_rigs
from solver import fit_single_diode


@pytest.mark.parametrize("rig", fit_rigs.RIGS)
def test_fits_are_usable_and_their_intervals_honest(rig):
    curves = fit_rigs.draw_curves(rig, 60, seed=3)
    pairs = [(device, fit_single_diode(voltage, current)) for device, voltage, current in curves]
    assert all(abs(fit.model.key_points().pmp / device.pmp - 1) < 0.01 for device, fit in pairs)
    assert sum(not fit.describes_curve for _, fit in pairs) <= 1
    for name in curves[0][0].parameters:
        held = [fit.intervals[name][0] <= device.parameters[name] <= fit.intervals[name][1] for device, fit in pairs]
        assert np.mean(held) > 0.83, name
    # The median size of a standard normal error is 0.67: far less would mean padded errors.
    scores = [
        math.log(fit.saturation_current / device.parameters["saturation_current"])
        / fit.standard_errors["log_saturation_current"]
        for device, fit in pairs
    ]
    assert 0.4 < np.median(np.abs(scores)) < 1.0
    if rig is not fit_rigs.glitches:
        assert sum(bool(fit.rejected) for _, fit in pairs) <= 4


def test_noisy_voltage_biases_plain_least_squares_but_not_the_default():
    curves = fit_rigs.draw_curves(fit_rigs.converter, 30, seed=4)

    def bias(objective):
        fits = [
            (device, fit_single_diode(voltage, current, objective=objective)) for device, voltage, current in curves
        ]
        return abs(np.median([fit.resistance_series / d.parameters["resistance_series"] - 1 for d, fit in fits]))

    assert bias("auto") < 0.04 < 0.08 < bias("current")
