"""What a student's choices do on the simulated bench."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from hardware.measuring import measure
from hardware.request import MeasurementRequest
from hardware.sensor_log import listed
from hardware.simulator import simulated_rig
from hardware.simulator.surroundings import Heater
from solver.keypoints import key_points


def test_the_device_lags_its_holder():
    heater = Heater(contact_s=10)
    heater.target_c = 60
    for seconds in (3, 12, 15):
        heater.advance(seconds, 0)
    exact = solve_ivp(lambda t, y: [(60 - y[0]) / 25, (y[0] - y[1]) / 10], (0, 30), [20, 20], rtol=1e-8).y[:, -1]
    assert (heater.temperature_c, heater.device_c) == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize(("wait_s", "low", "high"), [(20, 0.01, 0.03), (120, 0, 0.001), (None, -0.0005, 0.0005)])
def test_an_early_sweep_has_the_voc_of_a_cooler_cell_and_says_so(wait_s, low, high):
    rig = simulated_rig("c-Si", 1, realistic=True)
    curve = measure(rig, MeasurementRequest(temperature_c=55, wait_s=wait_s))
    assert low < key_points(curve).voc - rig.true_key_points(1000, curve.conditions.temperature_c).voc < high
    assert any("Wait longer" in warning for warning in curve.warnings) == (wait_s == 20)


def test_a_lamp_is_moved_back_in_irizas_steps():
    request = MeasurementRequest(kind="isc-voc", lamp_distance_cm=20, points=6)
    series = measure(simulated_rig("iriza", None, realistic=True), request)
    distances = np.array(listed(series.labels, "lamp_distances_cm"))
    assert list(distances) == [20, 30, 40, 50, 60, 70]
    assert series.isc == pytest.approx(1.18 * (30 / (distances + 10)) ** 2, rel=0.005)


def test_a_resistor_box_logs_the_fading_light():
    curve = measure(simulated_rig("c-Si", 1), MeasurementRequest(tracer="resistor-box"))
    lux = listed(curve.labels, "log_illuminance_lx")
    assert len(lux) == len(listed(curve.labels, "log_temperature_c")) == len(curve)
    assert lux[-1] / 120e3 - 1 == pytest.approx(float(curve.labels["irradiance_drift"]), abs=3e-4)


def test_a_series_takes_the_chosen_tracer_unless_it_names_its_own():
    bench, step = MeasurementRequest(tracer="dc-dc", stray_light=True), MeasurementRequest(irradiance_w_m2=200)
    assert step.wired_as(bench, ["tracer"]) == MeasurementRequest(irradiance_w_m2=200, tracer="dc-dc")
    assert MeasurementRequest(tracer="mosfet").wired_as(bench, ["tracer"]).tracer == "mosfet"
    assert MeasurementRequest(kind="dark").wired_as(bench, ["tracer"]).tracer is None
