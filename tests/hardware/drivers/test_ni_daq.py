"""The NI driver through the real nidaqmx package."""

import time
from contextlib import closing, contextmanager
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from nidaqmx.errors import DaqNotFoundError, DaqNotSupportedError
from pvlib.pvsystem import i_from_v

from hardware.drivers import build_rig
from hardware.drivers.thermostat import Thermostat
from hardware.profiles.calibration import calibrate_zero
from hardware.profiles.format import default_profile
from hardware.rig import Capability, RigError
from solver import key_points
from tests.support.benches import assert_accurate, example
from tests.support.emulated_uno import CELL, MODULE
from tests.support.fake_daqmx import PRODUCTS, fake_daqmx


@contextmanager
def opened(name="ni-elvis", product="ELVIS II", cell=CELL, **changes):
    full = name == "ni-elvis"
    profile = example(name, "auto", load={"settle_ms": 0}, lamp={"settle_s": 0}, **changes)
    with fake_daqmx(product, cell=cell, daylight=float(name == "ni-usb"), switched=full) as daq:
        try:
            with closing(build_rig(profile)) as rig:
                rig.open()
                yield daq, rig
        finally:
            assert daq.tasks == []


def eventually(condition):
    deadline = time.monotonic() + 10
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize("product", PRODUCTS)
def test_one_profile_gives_pmp_and_rs_within_each_device_s_limits(product):
    with opened("ni-usb", product, wiring={"rate_hz": 1e6}) as (daq, rig):
        curve = rig.sweep()
        assert daq.outputs_on() == set()
    assert_accurate(curve, CELL)


@pytest.mark.parametrize("offset_v", [-0.006, -0.001, 0.006])
def test_an_offset_spares_isc_and_can_be_calibrated_out_of_voc(offset_v):
    truth = CELL.key_points()
    with opened("ni-usb", "USB-6001") as (daq, rig):
        daq.offset_v = offset_v
        curve = rig.sweep(points=40)
        assert key_points(curve).isc == pytest.approx(truth.isc, rel=0.005)
        assert ["zero" in warning for warning in curve.warnings] == [True] * (abs(offset_v) > 0.003)
        daq.bench.daylight = 0
        for channel in ("voltage", "current"):
            calibrate_zero(rig, channel)
        daq.bench.daylight = 1
        curve = rig.sweep(points=40)
    assert curve.warnings == ()
    assert (key_points(curve).isc, key_points(curve).voc) == pytest.approx((truth.isc, truth.voc), rel=0.005)


def test_a_current_that_the_load_cannot_stop_is_not_taken_for_an_offset():
    cell = replace(CELL, photocurrent=0.05, nNsVth=0.088)  # Its Voc is above the load's 1.25 V.
    with opened("ni-usb", "USB-6001", cell, limits={"max_voltage_v": 2}) as (daq, rig):
        daq.offset_v, daq.bench.daylight = 0, 1.3
        curve = rig.sweep(points=20)
    assert curve.current.max() == pytest.approx(0.065, rel=0.03)


def test_single_ended_inputs_of_a_6008_work_and_are_called_coarse():
    inputs = {"voltage": {"channel": "ai0"}, "current": {"channel": "ai1", "scale": 4}}
    with opened("ni-usb", "USB-6008", wiring={key: value | {"terminal": "rse"} for key, value in inputs.items()}) as (
        daq,
        rig,
    ):
        daq.offset_v = -0.0147
        curve = rig.sweep(points=40)
    assert key_points(curve).isc == pytest.approx(0.33, rel=0.03)
    assert any("current input has steps of" in warning for warning in curve.warnings)


def test_a_device_s_watchdog_is_fed_and_switches_the_heater_off_when_it_is_not():
    with opened(product="USB-6341") as (daq, rig):
        rig.set_irradiance(500)
        rig.set_temperature(60)
        eventually(lambda: daq.feeds > 0)
        assert "heater" in daq.outputs_on()
        daq.starve_watchdog()
        assert "heater" not in daq.outputs_on()
        eventually(lambda: not daq.outputs_on())
        with pytest.raises(RigError, match="slept or froze"):
            rig.read()
        rig.open()
        rig.set_temperature(60)
        assert daq.outputs_on() == {"heater"}


def test_the_short_name_needs_no_profile():
    with (
        fake_daqmx("USB-6009", daylight=1, switched=False),
        closing(build_rig(default_profile("nidaq", "Dev1"))) as rig,
    ):
        rig.open()
        assert rig.sweep(points=10).current.max() == pytest.approx(0.33, rel=0.01)


def test_opening_switches_off_what_another_program_left_on():
    with fake_daqmx() as daq, closing(build_rig(example("ni-elvis", "Dev1"))) as rig:
        assert daq.outputs_on() == {"lamp", "heater"}
        rig.open()
        assert daq.outputs_on() == set()


@pytest.mark.parametrize(
    ("product", "wiring", "message"),
    [
        ("myDAQ", {"current": {"channel": "ai2"}}, r"no ai2 \(wiring.current.channel\)"),
        ("myDAQ", {"current": {"channel": "ai1", "terminal": "rse"}}, "-200077.*terminal modes"),
        ("USB-6001", {"voltage": {"channel": "ai0", "range_v": 20}}, "wiring.voltage.range_v is 20 V.*reaches 10 V"),
        ("USB-6008", {"load": {"channel": "ao0", "full_scale_v": 10}}, "full_scale_v is 10 V.*reaches 5 V"),
    ],
)
def test_what_the_device_cannot_do_is_named(product, wiring, message):
    with pytest.raises(RigError, match=message), opened("ni-usb", product, wiring=wiring):
        pass


@pytest.mark.parametrize(
    ("error", "message"), [(DaqNotFoundError, "install NI-DAQmx"), (DaqNotSupportedError, "Windows or Linux")]
)
def test_without_ni_s_driver_the_message_says_what_to_install(error, message):
    with mock.patch("nidaqmx.utils._select_interpreter", side_effect=error), pytest.raises(RigError, match=message):
        build_rig(default_profile("nidaq", "Dev1")).open()


def test_the_stepper_turns_both_ways():
    with opened() as (daq, rig):
        rig.set_angle(9)
        assert daq.bench.steps == 80
        rig.set_angle(-4.5)
        assert daq.bench.steps == -40


def test_the_thermostat_runs_while_nobody_calls_the_rig():
    with opened() as (daq, rig):
        rig.set_temperature(40)
        assert daq.outputs_on() == {"heater"}
        daq.bench.temperature_c = 45
        eventually(lambda: not daq.outputs_on())
        daq.bench.temperature_c = 30
        eventually(lambda: daq.outputs_on() == {"heater"})


@pytest.mark.parametrize(("celsius", "message"), [(71, "temperature limit"), (-50, "sensor has failed")])
def test_the_lamp_and_heater_go_off_on_a_bad_temperature(celsius, message):
    with opened() as (daq, rig):
        rig.set_irradiance(500)
        rig.set_temperature(60)
        daq.bench.temperature_c = celsius
        eventually(lambda: not daq.outputs_on())
        with pytest.raises(RigError, match=message):
            rig.read()


@pytest.mark.parametrize("target", [30, 60])
def test_the_thermostat_settles_a_plate_whose_sensor_lags(target):
    thermostat, plate, sensor, history = Thermostat(70), 22.0, 22.0, []
    thermostat.set(target)
    for tick in range(2400):  # ten minutes of 14 W into 50 J/K, with a sensor 6 s behind
        plate += 0.25 * (0.28 * thermostat.should_heat(sensor, tick / 4) - (plate - 22) / 300)
        sensor += 0.25 * (plate - sensor) / 6
        history.append(plate)
    assert max(history) < target + 2 and history[-800:] == pytest.approx([target] * 800, abs=0.2)


def test_a_heater_that_does_not_warm_the_sensor_trips_and_a_slow_one_does_not():
    thermostat = Thermostat(70)
    thermostat.set(60)
    assert all(thermostat.should_heat(22 + second / 100, second) for second in range(600))
    with pytest.raises(RigError, match="did not rise"):
        thermostat.should_heat(27.9, 730)


@pytest.mark.parametrize("trigger", ["PFI0", "irradiance"])
def test_a_flash_gives_three_channels_at_the_same_instants(trigger):
    with opened("ni-flash", cell=MODULE, flash={"trigger": trigger}) as (_, rig):
        assert Capability.FLASH in rig.info.capabilities
        trace = rig.flash(10)
        assert rig.read().voltage == pytest.approx(0, abs=0.01)
    suns = 0.5 ** (trace.time_s / 1.4e-3)
    loaded = replace(MODULE, resistance_series=MODULE.resistance_series + 10).to_pvlib()
    expected = i_from_v(0, **loaded | {"photocurrent": MODULE.photocurrent * suns})
    assert (len(trace), trace.load_ohm, trace.warnings) == (127, 10, ())
    # Left uncorrected, the delay between the inputs would put the current 1.3 % low.
    assert np.mean(trace.current / expected) == pytest.approx(1, abs=0.002)
    assert np.mean(trace.voltage / expected) == pytest.approx(10, rel=0.002)
    assert trace.irradiance_w_m2 == pytest.approx(1000 * suns, abs=0.5)


def test_clipped_flash_samples_are_left_out():
    with opened("ni-flash", cell=MODULE) as (daq, rig):
        daq.bench.flash_peak = 4
        trace = rig.flash(10)
        assert trace.irradiance_w_m2.max() < 2000 and "saturated" in trace.warnings[0]
        daq.bench.flash_peak = 100
        with pytest.raises(RigError, match="irradiance input, ai2, is saturated"):
            rig.flash(10)


def test_an_offset_that_matters_to_a_flash_is_reported():
    with opened("ni-flash", "USB-6001", MODULE) as (daq, rig):
        daq.offset_v = 0.006
        assert "calibrate the current's zero" in rig.flash(10).warnings[0]


def test_the_lamp_and_heater_are_off_while_a_flash_is_awaited():
    with opened(flash={}) as (daq, rig):
        rig.set_irradiance(500)
        rig.set_temperature(60)
        seen, inputs = set(), daq.bench.flash_inputs
        daq.bench.flash_inputs = lambda time_s: seen.update({"flash", *daq.outputs_on()}) or inputs(time_s)
        rig.flash(10)
    assert seen == {"flash"}


def test_a_flash_that_fails_can_be_tried_again():
    with opened("ni-flash", cell=MODULE) as (daq, rig):
        daq.bench.flash_fires = False
        with pytest.raises(RigError, match="No flash was seen"):
            rig.flash(10)
        daq.bench.flash_fires, daq.bench.polarity = True, -1
        with pytest.raises(RigError, match="wrong way round"):
            rig.flash(10)
        daq.bench.polarity = 1
        assert len(rig.flash(10)) == 127


def test_a_slow_device_takes_fewer_flash_samples():
    with opened("ni-flash", "USB-6009", MODULE) as (_, rig):
        assert len(rig.flash(10)) == 79
    with opened("ni-flash", "USB-6008", MODULE, flash={"duration_ms": 2}) as (_, rig):  # noqa: SIM117
        with pytest.raises(RigError, match="too slow"):
            rig.flash(10)
