import numpy as np
import pytest
from pvlib import pvsystem
from scipy.optimize import brentq

from hardware.measuring import measure
from hardware.request import MeasurementRequest, manual_steps
from hardware.rig import Capability, RigError, RigInfo
from hardware.simulator import simulated_rig
from hardware.simulator.pair import METER_UNCERTAINTY, SENSOR_UNCERTAINTY, Trial
from solver.errors import DataError


def parameters(rig, light):
    d = rig.true_model(light, 25)
    return d.photocurrent, d.saturation_current, d.resistance_series, d.resistance_shunt, d.nNsVth


@pytest.mark.parametrize("device", ["cell-pair", "panel-pair"])
@pytest.mark.parametrize("shade", ["", ", B shaded"])
def test_the_connections_obey_kirchhoff_on_pvlibs_curves(device, shade):
    rig = simulated_rig(device, 3)
    a = parameters(rig, 1000)
    b = parameters(rig, 1000 * (1 + rig.pair.mismatch) * (rig.pair.light_in_shade if shade else 1))
    series, parallel = (rig.pair.circuit(f"in {way}{shade}", Trial(), 1000, 25, 0) for way in ("series", "parallel"))
    amps = np.linspace(0, 0.98 * min(a[0], b[0]), 20)
    volts = np.linspace(0, 0.9 * rig.device.nameplate.voc, 20)
    assert series.voltage(amps) == pytest.approx(pvsystem.v_from_i(amps, *a) + pvsystem.v_from_i(amps, *b), rel=1e-4)
    both = pvsystem.i_from_v(volts, *a) + pvsystem.i_from_v(volts, *b)
    assert parallel.current(volts) == pytest.approx(both, abs=1e-4 * a[0])


def test_the_bypass_diode_carries_what_the_shaded_panel_cannot():
    rig = simulated_rig("panel-pair", 3)
    b = parameters(rig, 1000 * (1 + rig.pair.mismatch) * rig.pair.light_in_shade)
    across_b = brentq(lambda v: pvsystem.i_from_v(v, *b) + 2e-6 * np.expm1(-v / (1.1 * 0.025693)) - 0.25, -1, 0)
    string = rig.pair.circuit("in series, B shaded and bypassed", Trial(), 1000, 25, 0)
    assert across_b == pytest.approx(-0.32, abs=0.01)
    assert string.voltage(0.25) == pytest.approx(pvsystem.v_from_i(0.25, *parameters(rig, 1000)) + across_b, abs=1e-3)


def test_the_instruments_are_off_by_what_their_uncertainties_say():
    pairs = [simulated_rig("cell-pair", seed).pair for seed in range(400)]
    errors = np.array([pair.scales for pair in pairs]) - 1
    assert np.sqrt(np.mean(errors**2, axis=0)) == pytest.approx([*METER_UNCERTAINTY, SENSOR_UNCERTAINTY], rel=0.08)
    assert np.mean([pair.mismatch == 0 for pair in pairs]) == pytest.approx(0.35, abs=0.07)
    assert np.mean([pair.uneven_beam for pair in pairs]) == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize(("uneven", "cure"), [(True, "placed against a stop"), (False, "shaded between readings")])
def test_only_the_change_that_meets_the_weak_spot_narrows_the_scatter(uneven, cure):
    rig = next(rig for seed in range(9) if (rig := simulated_rig("cell-pair", seed)).pair.uneven_beam == uneven)
    for method in ("first method", "placed against a stop", "shaded between readings", "finer meter"):
        power = measure(rig, MeasurementRequest(connection="A alone", method=method, repeats=12)).columns["pmp"]
        low, high = (0.002, 0.007) if method == cure else (0.011, 0.035)
        assert low < power.std(ddof=1) / power.mean() < high, method


def test_a_single_device_has_no_connections_and_a_dark_curve_no_repeats():
    with pytest.raises(RigError, match="needs cell-pair or panel-pair"):
        measure(simulated_rig("c-Si"), MeasurementRequest(connection="in series"))
    with pytest.raises(DataError, match="under light"):
        MeasurementRequest(kind="dark").changed(repeats=3)


def test_a_real_rig_asks_for_each_new_connection_and_each_new_reading():
    info = RigInfo(name="Bare", capabilities=frozenset({Capability.SWEEP}))
    bypassed = MeasurementRequest(connection="in series, B shaded and bypassed")
    (step,) = manual_steps(info, bypassed, MeasurementRequest(connection="in series"))
    assert all(words in step.text for words in ("A's minus to B's plus", "Cover", "ring at B's plus"))
    first, second = MeasurementRequest(connection="B alone", method="first method", repeats=2).singly()
    assert [step.field for step in manual_steps(info, second, first)] == ["method"]
