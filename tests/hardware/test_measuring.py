import numpy as np
import pytest

from hardware.measuring import measure, settle
from hardware.request import MeasurementRequest
from hardware.rig import Capability, Observer, Reading, RigError, SweepStopped
from hardware.simulator import simulated_rig
from solver.curve import Conditions
from solver.files import measurement_to_bytes
from tests.support.plain_rig import PlainRig


def opened(*capabilities):
    rig = PlainRig(*capabilities)
    rig.open()
    return rig


def test_a_measurement_waits_for_the_heater_and_records_its_set_up_but_no_secret():
    statuses = []
    request = MeasurementRequest(irradiance_w_m2=600, temperature_c=55, angle_deg=20, four_wire=False)
    observer = Observer(on_status=lambda text, done: statuses.append(text))
    curve = measure(simulated_rig("mystery", 987654321), request, observer)

    expected = {"irradiance_w_m2": 600, "temperature_c": 55, "angle_deg": 20, "area_cm2": 14580, "cells_in_series": 60}
    assert curve.conditions.known() == pytest.approx(expected, rel=0.002)
    assert statuses[0].startswith("Heating to 55 °C") and statuses[-1] == "Sweeping"
    readings = {key: float(curve.labels[key]) for key in ("thermistor_ohm", "temperature_drift_k", "irradiance_drift")}
    assert readings == pytest.approx(
        {"thermistor_ohm": 2986, "temperature_drift_k": 0, "irradiance_drift": 0}, rel=0.01, abs=0.06
    )
    assert {key: text for key, text in curve.labels.items() if key not in readings} == {
        "rig": "Simulated bench",
        "simulated": "yes",
        "device": "mystery",
        "tracer": "source-meter",
        "added_resistance_ohm": "0",
        "wiring": "two-wire",
    }
    assert b"987654321" not in measurement_to_bytes(curve)


def test_one_request_leaves_nothing_behind_for_the_next():
    rig = simulated_rig()
    measure(rig, MeasurementRequest(temperature_c=60, angle_deg=60, fault="shunt", tracer="dc-dc", stray_light=True))
    curve = measure(rig, MeasurementRequest())
    assert curve.current == pytest.approx(rig.true_model().current(curve.voltage), abs=1e-3)


def test_an_isc_voc_series_lies_on_the_true_diode():
    rig = simulated_rig("iriza", 2)
    series = measure(rig, MeasurementRequest(kind="isc-voc", points=8))
    truth = [rig.true_model(level).key_points() for level in np.geomspace(1000, 10, 8)]
    assert series.isc == pytest.approx([point.isc for point in truth], rel=0.002)
    assert series.voc == pytest.approx([point.voc for point in truth], rel=0.001)
    assert series.conditions.cells_in_series == 36 and "thermistor_ohm" in series.labels


def test_values_set_by_hand_are_recorded_and_checked_against_any_sensor():
    request = MeasurementRequest(irradiance_w_m2=790, temperature_c=40)
    blind = measure(opened(Capability.SWEEP), request)
    assert (blind.conditions, blind.warnings) == (Conditions(irradiance_w_m2=790, temperature_c=40), ())
    assert blind.labels["simulated"] == "no" and "irradiance_drift" not in blind.labels
    (warning,) = measure(opened(Capability.SWEEP, Capability.SENSORS), request).warnings
    assert "recorded as 40 °C, but the sensor read 20" in warning


@pytest.mark.parametrize(("kind", "words"), [("dark", "dark device"), ("flash", "flash"), ("isc-voc", "no lamp")])
def test_what_a_rig_cannot_do_is_refused(kind, words):
    with pytest.raises(RigError, match=words):
        measure(opened(Capability.SWEEP), MeasurementRequest(kind=kind, load_ohm=1))


@pytest.mark.parametrize(("points", "temperature"), [(0, 60), (20, 20)])
def test_stop_switches_everything_off_and_keeps_the_points(points, temperature):
    rig, seen = simulated_rig(), []
    observer = Observer(on_point=lambda v, i, done: seen.append((v, i)), should_stop=lambda: len(seen) >= points)
    with pytest.raises(SweepStopped) as stopped:
        measure(rig, MeasurementRequest(temperature_c=temperature), observer)
    assert list(stopped.value.points) == seen and len(seen) == points
    rig.wait(2000)
    assert (rig.read().irradiance_w_m2, round(rig.read().temperature_c)) == (0, 20)


class Thermometer(PlainRig):
    def __init__(self, history):
        super().__init__(Capability.SWEEP, Capability.HEATER)
        self.history, self.clock = history, 0.0
        self.open()

    def wait(self, seconds):
        self.clock += seconds

    def read(self):
        return Reading(temperature_c=self.history(self.clock))


def test_passing_through_the_target_is_not_settling():
    overshoot = Thermometer(lambda t: np.interp(t, [0, 25, 100], [20, 45, 40]))
    assert 100 < settle(overshoot, 40) < 105


def test_an_on_off_thermostat_settles_into_its_cycle():
    cycling = Thermometer(lambda t: min(20 + t, 40 + 1.2 * np.sin(t / 3)))
    assert 75 < settle(cycling, 40) < 85


def test_a_dead_heater_is_reported():
    with pytest.raises(RigError, match=r"22\.0 °C and has not settled at 40 °C.*Check the heater"):
        measure(Thermometer(lambda t: 22.0), MeasurementRequest(temperature_c=40))


def test_a_warm_room_gives_a_warning_and_no_endless_wait():
    rig = Thermometer(lambda t: 29 + 10 * np.exp(-t / 30))
    curve = measure(rig, MeasurementRequest(temperature_c=25))
    assert 120 < rig.clock < 300
    assert curve.conditions.temperature_c == pytest.approx(29, abs=0.1)
    assert "did not reach the 25 °C" in curve.warnings[0]
