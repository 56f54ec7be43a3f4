import pytest

from benchmarks.fit_rigs import RIGS, draw_curves, glitches
from solver import Shape, curve_shape, fit_single_diode
from tests.solver.known_curves import s_shaped_sweep, shaded_sweep


@pytest.mark.parametrize("rig", [rig for rig in RIGS if rig is not glitches])
def test_noisy_single_diodes_raise_no_alarm(rig):
    assert [curve_shape(voltage, current) for _, voltage, current in draw_curves(rig, 25, seed=2)] == [Shape()] * 25


@pytest.mark.parametrize(("points", "noise"), [(200, 0), (100, 2e-3), (900, 5e-3), (30, 5e-4)])
@pytest.mark.parametrize(("light", "places"), [((1, 1, 0.5), [0.63]), ((1, 0.7, 0.3), [0.28, 0.64])])
def test_steps_are_found_where_bypass_diodes_switch(light, places, points, noise):
    sweep, truth = shaded_sweep(light, points, noise)
    shape = curve_shape(*sweep)
    assert [step / truth["voc"] for step in shape.steps] == pytest.approx(places, abs=0.06)
    assert not shape.s_shaped
    fit = fit_single_diode(*sweep)
    assert not fit.describes_curve
    assert "step" in " ".join(fit.warnings)


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_a_contact_barrier_is_an_s_shape(noise):
    sweep, _ = s_shaped_sweep(noise=noise)
    assert curve_shape(*sweep) == Shape(s_shaped=True)
    fit = fit_single_diode(*sweep)
    assert (fit.describes_curve, fit.clipped) == (False, ())
    assert "S-shaped" in " ".join(fit.warnings)
