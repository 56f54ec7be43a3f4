"""The tracers, low-light, flash and diagnosis labs, against the simulator's truth and the papers."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pvlib import pvsystem

from exercises.lab_file.catalogue import find_lab
from exercises.panels import draw_panel
from exercises.reference.values import Reference
from exercises.simulated_work import simulated_data
from exercises.work import DeviceData
from grading.marking.grader import grade_work
from grading.marking.selftest import right_answers
from hardware.measuring import measure
from hardware.request import MeasurementRequest
from hardware.simulator import simulated_rig
from solver.curve import Conditions, Curve
from solver.errors import DataError
from solver.flash import SUMMHAMMER_DYNAMIC, SUMMHAMMER_LOADS_OHM, FlashLamp, simulate_flash
from solver.measurements import IscVocSeries

FLASH = find_lab("flash")


def specimen(device, seed):
    return simulated_rig(device, seed, realistic=True)


def values(lab_id, data):
    reference = Reference(find_lab(lab_id), data)
    return lambda name: reference.estimate(name).value


@cache
def simulated(lab_id, device=None, seed=1):
    return simulated_data(find_lab(lab_id), device, seed)


def assert_can_be_finished(lab_id, data):
    lab = find_lab(lab_id)
    for panel in lab.analysis:
        assert draw_panel(lab, panel, data).parts
    items = grade_work(lab, [(data, right_answers(lab, data))], {})
    assert [(i.id, i.feedback) for i in items if i.device and i.verdict != "correct"] == []


def as_a_file(measurement):
    return replace(measurement, labels={}, conditions=Conditions())


@pytest.mark.parametrize("device", ["trina", "maysun", "solarworld"])
def test_smoothing_recovers_the_true_peak_and_the_raw_points_overstate_it(device):
    value, truth = values("tracers", simulated("tracers", device)), specimen(device, 1).true_key_points()
    assert value("pmp") == pytest.approx(truth.pmp, rel=0.005)
    assert value("isc") == pytest.approx(truth.isc, rel=0.005)
    assert value("raw_peak") > 1.008 * truth.pmp
    assert value("rs_departure") > 3 * value("power_departure") > 0.015


def test_departures_are_taken_from_the_source_meter_whatever_the_order():
    def curve(tracer, rs):
        voltage = np.linspace(0, 0.62, 300)
        return Curve(voltage, pvsystem.i_from_v(voltage, 1, 1e-9, rs, 500, 0.03), labels={"tracer": tracer})

    elsewhere = replace(curve("mosfet", 0.2), labels={"tracer": "mosfet", "added_resistance_ohm": "0.15"})
    tested = replace(curve("dc-dc", 0.06), labels={"tracer": "dc-dc", "added_resistance_ohm": "0"})
    value = values("tracers", DeviceData(name="Own", measurements=(tested, curve("source-meter", 0.05), elsewhere)))
    low, high = (pvsystem.singlediode(1, 1e-9, rs, 500, 0.03)["p_mp"] for rs in (0.06, 0.05))
    assert value("rs_departure") == pytest.approx(0.2, rel=0.01)
    assert value("power_departure") == pytest.approx(1 - low / high, rel=0.02)


@pytest.mark.parametrize("tracer", ["source-meter", "resistor-box", "capacitor", "mosfet", "dc-dc"])
@pytest.mark.parametrize("sweeps", [1, 3])
def test_one_rig_is_enough_for_the_tracers_lab(tracer, sweeps):
    rig = simulated_rig("sadia", 2)
    curves = tuple(as_a_file(measure(rig, MeasurementRequest(tracer=tracer))) for _ in range(sweeps))
    data = DeviceData(name="Own", measurements=curves)
    assert_can_be_finished("tracers", data)
    assert (values("tracers", data)("rs_departure") > 0) == (sweeps > 1)


def test_low_light_finds_the_light_and_the_diode():
    value, rig = values("low-light", simulated("low-light")), specimen("iriza", 1)
    dim, bright = rig.true_key_points(20, 2), rig.true_model(1000, 27)
    assert value("irradiance") == pytest.approx(20, rel=0.02)  # the lamp's 8 W/m² and 12 of daylight
    assert value("best_load") == pytest.approx(dim.vmp / dim.imp, rel=0.02)
    assert value("efficiency") == pytest.approx(dim.pmp / (20 * 0.14), rel=0.02)
    assert value("ideality") == pytest.approx(bright.nNsVth / (36 * 0.025865), rel=0.02)
    assert value("saturation_current") == pytest.approx(bright.saturation_current, rel=0.15, abs=0)
    assert value("rs0") == pytest.approx(value("dim_diode"), rel=0.15) == pytest.approx(60, rel=0.2)
    assert 20e3 < value("rsh0") < 100e3
    assert rig.true_key_points().pmp / 140 == pytest.approx(0.135, abs=0.005)
    assert 16 * dim.isc**2 / dim.pmp == pytest.approx(0.03, abs=0.003)  # the prediction


def test_the_lamp_lies_where_the_line_of_its_distances_says():
    lab = find_lab("low-light")
    (figure,) = draw_panel(lab, next(p for p in lab.analysis if p.id == "distance"), simulated("low-light")).parts
    slope, intercept = np.polyfit(figure.traces[0].x, figure.traces[0].y, 1)
    assert intercept / slope == pytest.approx(10, abs=0.3)


def test_irizas_own_figures_with_no_thermistor_recorded():
    voc = 36 * np.linspace(0.52, 0.6, 6)
    series = IscVocSeries(np.exp(23.385 * voc / 36 - 15.745), voc, conditions=Conditions(temperature_c=26.85))
    curve = as_a_file(simulated("low-light").measurements[0]).with_conditions(Conditions(temperature_c=25))
    data = DeviceData(
        name="Own", measurements=(curve, series), cells_in_series=36, area_cm2=1400, facts={"isc_stc": 1.18}
    )
    value = values("low-light", data)
    assert value("ideality") == pytest.approx(1.65, rel=0.005)
    assert value("saturation_current") == pytest.approx(1.45e-7, rel=0.01, abs=0)
    assert value("count") == 512  # a 10 kΩ thermistor at 25 °C
    assert_can_be_finished("low-light", data)


@pytest.mark.parametrize(
    ("device", "low", "high"), [("summhammer", 1, 1.5), ("solarworld", 1, 1.7), ("trina", 3.5, 7.5)]
)
def test_the_dynamic_fit_is_right_and_the_other_errs_as_the_lab_says(device, low, high):
    value = values("flash", simulated("flash", device))
    assert value("pmp") == pytest.approx(simulated_rig(device, 1).true_model(1000, 21).key_points().pmp, rel=0.003)
    assert low < 100 * value("overstatement") < high
    assert value("halving_time") == pytest.approx(1.4e-3, rel=0.01)
    assert "loads" not in str(draw_panel(FLASH, FLASH.analysis[3], simulated("flash", device)).parts[2:])


def flashes(model, **settings):
    traces = tuple(simulate_flash(model, load, **settings) for load in SUMMHAMMER_LOADS_OHM)
    return DeviceData(name="Own", measurements=traces)


def test_the_capacitors_current_is_what_the_steady_diode_leaves_unexplained():
    data = flashes(SUMMHAMMER_DYNAMIC)
    value, flash = values("flash", data), data.measurements[0]
    light = float(np.interp(value("moment"), flash.time_s, flash.irradiance_w_m2))
    surplus = value("current") - float(SUMMHAMMER_DYNAMIC.at(light).current(value("voltage")))
    assert value("capacitor_current") == pytest.approx(surplus, rel=0.1)
    assert_can_be_finished("flash", data)


def test_a_slower_flash_cures_the_quasi_stationary_fit():
    slow = FlashLamp(decay_s=19.44e-3, rise_s=10e-3, cutoff_s=52e-3)
    assert 0 < values("flash", flashes(SUMMHAMMER_DYNAMIC, lamp=slow))("overstatement") < 0.002


def test_a_record_that_ends_early_says_so():
    with pytest.raises(DataError, match="Record for longer"):
        values("flash", flashes(SUMMHAMMER_DYNAMIC, duration_s=1e-3))("halving_time")


def diagnosis(data):
    return right_answers(find_lab("diagnosis"), data)["fault"]


def test_the_diagnosis_is_the_hidden_fault():
    seeds = range(60)
    hidden = [specimen("mystery", seed).hidden_fault or "healthy" for seed in seeds]
    assert [diagnosis(simulated("diagnosis", seed=seed)) for seed in seeds] == hidden
    assert set(hidden) == {"healthy", "shade", "shunt", "bad-contact", "dirt", "missing-cells"}


def test_the_correction_lands_on_the_true_standard_curve():
    seeds = [seed for seed in range(24) if specimen("mystery", seed).hidden_fault is None]
    assert seeds
    for seed in seeds:
        value = values("diagnosis", simulated("diagnosis", seed=seed))
        truth = specimen("mystery", seed).true_key_points()
        assert value("isc_stc") == pytest.approx(truth.isc, rel=0.003)
        assert value("voc_stc") == pytest.approx(truth.voc, rel=0.01)
        assert value("imp_stc") * value("vmp_stc") == pytest.approx(truth.pmp, rel=0.03)  # with no κ term


@pytest.mark.parametrize(
    ("volts", "amps", "fault"), [(1, 1, "healthy"), (1, 0.85, "dirt"), (2 / 3, 1, "missing-cells")]
)
def test_the_diagnosis_of_an_uploaded_curve_comes_from_its_points(volts, amps, fault):
    swept = measure(simulated_rig("mystery", None), MeasurementRequest(irradiance_w_m2=700, temperature_c=40))
    curve = Curve(volts * swept.voltage, amps * swept.current, conditions=swept.conditions)
    rated = {name: value for name, value in simulated("diagnosis").facts.items() if name.startswith("rated")}
    data = DeviceData(name="Own", measurements=(curve,), facts=rated)
    assert diagnosis(data) == fault
    assert_can_be_finished("diagnosis", data)


def test_the_slope_at_open_circuit_of_a_few_resistors_is_the_modules_on_every_specimen():
    for seed in range(100):
        data = simulated_data(find_lab("low-light"), "iriza", seed)
        value = values("low-light", data)
        # The diode alone, with n from the Isc-Voc series. Rs and the shunt add a few per cent.
        assert value("rs0") / value("dim_diode") == pytest.approx(1.05, abs=0.08), seed


def test_the_log_has_the_air_a_little_colder_than_the_module():
    lab = find_lab("low-light")
    _, temperatures = draw_panel(lab, lab.analysis[0], simulated("low-light")).parts
    module, air = temperatures.traces
    assert (module.label, air.label) == ("Module", "Air")
    assert np.all((module.y - air.y > 0) & (module.y - air.y < 1))
