from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import fsolve

from hardware.measuring import measure
from hardware.request import MeasurementRequest
from hardware.simulator import DEVICES, simulated_rig
from hardware.simulator.network import Imperfections
from solver.fitting import fit_curve
from solver.models import DoubleDiode


@pytest.mark.parametrize(
    ("device", "seed", "settings", "volts", "amperes"),
    [  # Sums over the sweep, recorded from version 5153302.
        ("c-Si", 0, {}, 36.1660624, 24.105535),
        ("a-Si", "student 01", {"temperature_c": 50, "tracer": "capacitor"}, 175.718994, 0.322314453),
        ("GaAs", 3, {"kind": "dark"}, 141.652956, -1.38100748),
        ("trina", 5, {"fault": "shade", "four_wire": False}, 2298.71407, 783.845844),
        ("mc-Si", 2, {"fault": "shunt", "irradiance_w_m2": 300}, 26.2182541, 4.97855797),
        ("mystery", 1, {"fault": "bad-contact", "tracer": "mosfet"}, 2279.88281, 550.849609),
    ],
)
def test_the_released_specimens_are_unchanged(device, seed, settings, volts, amperes):
    curve = measure(simulated_rig(device, seed), MeasurementRequest(**settings))
    assert (curve.voltage.sum(), curve.current.sum()) == pytest.approx((volts, amperes), rel=1e-8)


def two_diodes(network, **resistances):
    diode, share = network.full_sun, network.second_share
    voc = float(diode.voltage(0.0))
    a1, a2 = (diode.nNsVth * n / network.ideality for n in network.imperfections.idealities)
    at_voc = diode.photocurrent - voc / diode.resistance_shunt
    return DoubleDiode(
        photocurrent=diode.photocurrent,
        saturation_current_1=(1 - share) * at_voc / np.expm1(voc / a1),
        nNsVth_1=a1,
        saturation_current_2=share * at_voc / np.expm1(voc / a2),
        nNsVth_2=a2,
        resistance_shunt=diode.resistance_shunt,
        **resistances,
    )


def test_with_all_its_resistance_at_the_contact_it_is_the_double_diode():
    network = replace(DEVICES["c-Si"].network, imperfections=Imperfections(idealities=(1.3, 2.6), distributed_share=0))
    exact, voltage = two_diodes(network, resistance_series=0.13), np.linspace(-0.1, 0.68, 200)
    found = network.curve(network.full_sun)
    assert found.current(voltage) == pytest.approx(exact.current(voltage), abs=5e-6)
    assert found.key_points().vmp == pytest.approx(exact.key_points().vmp, rel=1e-4)


@pytest.mark.parametrize("voltage", [0.0, 0.45, 0.62])
def test_the_ladder_obeys_kirchhoffs_laws(voltage):
    network = DEVICES["c-Si"].network
    strip, link = two_diodes(network), 0.065 * 36 / 55

    def unbalanced(nodes):
        passed_on = -np.diff([*nodes, voltage]) / ([link] * 5 + [0.065])
        return np.cumsum(strip.current_at_junction(nodes) / 6) - passed_on

    nodes = fsolve(unbalanced, np.full(6, voltage))
    assert network.curve(network.full_sun).current(voltage) == pytest.approx((nodes[-1] - voltage) / 0.065, abs=5e-6)


@pytest.mark.parametrize("device", [*DEVICES, "cec:Canadian_Solar_Inc__CS5P_220M"])
def test_a_realistic_device_keeps_its_datasheet(device):
    rig = simulated_rig(device, None, realistic=True)
    found, plate = rig.true_key_points(), rig.device.nameplate
    assert (found.isc, found.voc, found.pmp) == pytest.approx((plate.isc, plate.voc, plate.pmp), rel=0.005)
    for settings in ({"irradiance_w_m2": 5}, {"kind": "dark"}, {"fault": "shade"}, {"temperature_c": 65}):
        curve = measure(rig, MeasurementRequest(**settings))
        assert np.ptp(curve.voltage) > 0
        assert curve.current[0] > curve.current[-1]


def test_a_single_diode_fit_misses_rs_about_as_it_does_on_a_real_cell():
    """On the LOANA cell the fit gives 0.56 of the instrument's value."""
    rig = simulated_rig("c-Si", 1, realistic=True)
    fitted = fit_curve(measure(rig, MeasurementRequest())).resistance_series
    assert 0.5 < fitted / rig.true_model().resistance_series < 0.8


def test_amorphous_silicon_has_a_slope_in_the_light_that_it_lacks_in_the_dark():
    rig = simulated_rig("a-Si", 1, realistic=True)
    light, dark = (measure(rig, MeasurementRequest(kind=kind)) for kind in ("light", "dark"))
    lit, unlit = (np.polyfit(c.voltage[c.voltage < 0.5], c.current[c.voltage < 0.5], 1)[0] for c in (light, dark))
    assert lit / unlit > 1.3
