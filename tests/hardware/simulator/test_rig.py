from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hardware.measuring import measure, prepare, read_point
from hardware.request import FAULT_TITLES, TRACER_TITLES, MeasurementRequest
from hardware.rig import RigError
from hardware.simulator import DEVICES, THERMISTOR, simulated_rig
from solver.fitting import fit_curve
from solver.flash import SUMMHAMMER_LOADS_OHM, fit_dynamic, fit_quasi_stationary
from solver.keypoints import key_points
from solver.shape import curve_shape


def take(device="c-Si", seed=3, run=0, **request):
    return measure(simulated_rig(device, seed, run=run), MeasurementRequest(**request))


def truth(device="c-Si", seed=3, *conditions):
    return simulated_rig(device, seed).true_model(*conditions)


@pytest.mark.parametrize("device", [name for name in DEVICES if name != "mystery"])
def test_the_source_meter_gives_the_true_parameters_back(device):
    curve, model = take(device), truth(device)
    assert curve.voltage.min() < 0 and curve.current.min() < 0
    assert key_points(curve).pmp == pytest.approx(model.key_points().pmp, rel=0.003)
    assert fit_curve(curve).resistance_series == pytest.approx(model.resistance_series, rel=0.05)


def test_noise_differs_by_measurement_and_by_run_and_comes_from_the_seeds():
    rig = simulated_rig("c-Si", 3)
    first, second = (measure(rig, MeasurementRequest()) for _ in range(2))
    assert np.array_equal(first.current, take().current)
    assert not np.array_equal(first.current, second.current)
    assert not np.array_equal(first.current, take(run=1).current)


def test_even_the_smallest_temperature_coefficient_can_be_measured():
    rig, temperatures = simulated_rig("GaAs", 5), np.arange(25, 66, 5)
    isc = [key_points(measure(rig, MeasurementRequest(temperature_c=t))).isc for t in temperatures]
    slope, value = np.polyfit(temperatures - 25, isc, 1)
    assert 100 * slope / value == pytest.approx(0.0371, rel=0.05)


@pytest.mark.parametrize(("change", "extra"), [({"added_resistance_ohm": 0.2}, 0.2), ({"four_wire": False}, 0.08)])
def test_wiring_adds_to_the_series_resistance(change, extra):
    assert fit_curve(take(**change)).resistance_series - truth().resistance_series == pytest.approx(extra, rel=0.03)


def test_stray_light_reaches_a_dark_curve_and_does_not_follow_the_tilt():
    one_sun = truth().photocurrent
    dark, leaky = take(kind="dark"), take(kind="dark", stray_light=True)
    assert np.interp(0, dark.voltage, dark.current) == pytest.approx(0, abs=1e-5)
    assert np.interp(0, leaky.voltage, leaky.current) == pytest.approx(0.012 * one_sun, rel=0.01)
    gain = key_points(take(angle_deg=80, stray_light=True)).isc - key_points(take(angle_deg=80)).isc
    assert gain == pytest.approx(0.012 * one_sun, rel=0.02)


def test_a_dark_curve_passes_the_current_of_full_sun():
    curve = take(kind="dark")
    assert (curve.kind, curve.conditions.irradiance_w_m2) == ("dark", 0)
    assert -curve.current.min() > truth().photocurrent
    assert fit_curve(curve).resistance_series == pytest.approx(truth().resistance_series, rel=0.02)
    with pytest.raises(RigError, match="Use the source meter"):
        take(kind="dark", tracer="mosfet")


def test_the_heater_lags_and_the_lamp_fades():
    rig = simulated_rig()
    rig.set_irradiance(1000)
    rig.set_temperature(60)
    rig.wait(10)
    assert 25 < rig.read().temperature_c < 45
    rig.wait(600)
    reading = rig.read()
    assert reading.temperature_c == pytest.approx(60, abs=0.1)
    assert 960 < reading.irradiance_w_m2 < 992
    log_r = np.log(reading.thermistor_ohm)
    assert 1 / np.dot(THERMISTOR, [1, log_r, log_r**3]) == pytest.approx(reading.temperature_c + 273.15)


def test_each_tracer_errs_in_its_own_way():
    model = truth("trina")
    true = model.key_points()
    curves = {tracer: take("trina", tracer=tracer) for tracer in TRACER_TITLES}
    error = {tracer: (c.current - model.current(c.voltage)) / true.isc for tracer, c in curves.items()}
    drift = {tracer: abs(float(c.labels["irradiance_drift"])) for tracer, c in curves.items()}

    assert len(curves["resistor-box"]) < 25 and drift["resistor-box"] > 0.005 > 5 * drift["source-meter"]
    assert curves["mosfet"].voltage.min() > 0.07 * true.voc
    counts = curves["mosfet"].voltage * 1024 / 50
    assert counts == pytest.approx(np.round(counts))
    assert len(curves["dc-dc"]) == 901 and curves["dc-dc"].voltage.min() > 0.1 * true.voc
    assert error["dc-dc"][-100:].std() > 30 * error["source-meter"][:30].std()
    charging = curves["capacitor"]
    assert charging.voltage[0] < 0.05 * true.voc and charging.voltage[-1] > 0.99 * true.voc
    assert -0.1 < error["capacitor"][np.argmin(abs(charging.voltage - true.vmp))] < -0.005


def test_the_flash_needs_the_dynamic_fit():
    traces = [take("summhammer", kind="flash", load_ohm=load, temperature_c=21) for load in SUMMHAMMER_LOADS_OHM]
    model, dynamic = truth("summhammer", 3, 1000, 21), fit_dynamic(traces)
    assert dynamic.key_points().pmp == pytest.approx(model.key_points().pmp, rel=0.005)
    assert dynamic.parameters["lifetime"] == pytest.approx(152.21e-6, rel=0.1)
    assert fit_quasi_stationary(traces).key_points().isc != pytest.approx(model.key_points().isc, rel=0.003)


def diagnosis(curve, nameplate):
    characteristic = nameplate.voc / nameplate.isc
    if curve_shape(curve.voltage, curve.current).steps:
        return "shade"
    fit = fit_curve(curve)
    if fit.resistance_shunt < 10 * characteristic:
        return "shunt"
    return "bad-contact" if fit.resistance_series > 0.15 * characteristic else None


def test_the_mystery_can_be_diagnosed_from_its_curve_and_from_nothing_else():
    rigs, nameplate = [simulated_rig("mystery", seed) for seed in range(24)], DEVICES["mystery"].nameplate
    assert len(Counter(rig.hidden_fault for rig in rigs)) == 4
    for rig in rigs:
        curve = measure(rig, MeasurementRequest())
        assert diagnosis(curve, nameplate) == rig.hidden_fault
        power = max(curve.voltage * curve.current) / nameplate.pmp
        assert power > 0.96 if rig.hidden_fault is None else power < 0.92
        assert "fault" not in curve.labels and curve.name == "I-V curve" and not curve.warnings


@pytest.mark.parametrize("fault", FAULT_TITLES)
def test_a_fault_can_be_asked_for(fault):
    curve = take("solarworld", fault=fault)
    assert diagnosis(curve, DEVICES["solarworld"].nameplate) == curve.labels["fault"] == fault


def test_a_resistor_by_hand_obeys_ohms_law_through_the_leads():
    rig = simulated_rig("iriza", 3)
    prepare(rig, MeasurementRequest(irradiance_w_m2=20))
    point = read_point(rig, 720)
    assert point.voltage / point.current == pytest.approx(720, rel=0.003)
    assert point.current == pytest.approx(float(truth("iriza", 3, 20).current(point.voltage)), rel=0.01)
    assert read_point(rig, None).current == 0


@given(
    device=st.sampled_from(list(DEVICES)),
    seed=st.integers(0, 99),
    irradiance=st.floats(5, 1200),
    temperature=st.floats(20, 65),
    angle=st.floats(0, 85),
    tracer=st.sampled_from(list(TRACER_TITLES)),
    fault=st.sampled_from([None, *FAULT_TITLES]),
    added=st.sampled_from([0, 0.1, 50]),
    four_wire=st.booleans(),
)
def test_any_setting_gives_a_curve_that_keeps_to_the_light(
    device, seed, irradiance, temperature, angle, tracer, fault, added, four_wire
):
    wiring = {"tracer": tracer, "fault": fault, "added_resistance_ohm": added, "four_wire": four_wire}
    curve = take(device, seed, irradiance_w_m2=irradiance, temperature_c=temperature, angle_deg=angle, **wiring)
    power = max(curve.voltage * curve.current)
    assert 0 < power < 0.3 * irradiance * np.cos(np.radians(angle)) * curve.conditions.area_cm2 * 1e-4
    assert curve.conditions.irradiance_w_m2 == pytest.approx(irradiance, rel=0.02)
    assert curve.conditions.temperature_c == pytest.approx(temperature, abs=0.2)
