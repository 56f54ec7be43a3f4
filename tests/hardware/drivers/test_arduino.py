"""The driver against the compiled sketch, for each way to build the rig."""

import subprocess
import sys
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest

from hardware.drivers import arduino_protocol, build_rig
from hardware.profiles.format import default_profile
from hardware.rig import Capability, RigError
from tests.support.benches import assert_accurate, example
from tests.support.emulated_uno import ALL_PARTS, CELL, MODULE, emulated_uno
from tests.support.fake_serial import fake_iv_swinger

LOAD_ONLY = {"ina219", "ads1115", "dac", "load"}


@contextmanager
def opened(name="arduino-cell", changes=None, **settings):
    with emulated_uno(**settings) as uno, closing(build_rig(example(name, uno.port, **changes or {}))) as rig:
        rig.open()
        yield uno, rig


@pytest.mark.parametrize(
    ("name", "changes", "settings"),
    [
        ("arduino-cell", {}, {"parts": LOAD_ONLY - {"dac"}}),
        ("arduino-cell", {"load": {"mode": "current"}}, {"parts": LOAD_ONLY, "current_sink_a": 0.5}),
        ("arduino-module", {}, {"parts": LOAD_ONLY - {"ads1115"}, "cell": MODULE, "span_v": 25}),
    ],
    ids=["PWM load", "current sink", "module on the INA219 alone"],
)
def test_each_build_gives_pmp_and_rs(name, changes, settings):
    with opened(name, changes, daylight=1, **settings) as (uno, rig):
        curve = rig.sweep()
    assert_accurate(curve, uno.cell)


def test_the_manual_rig_reads_the_point_of_each_resistor():
    with opened("arduino-manual", parts={"ina219", "thermistor"}, cell=MODULE, daylight=0.1) as (uno, rig):
        assert rig.info.capabilities == {Capability.MANUAL_LOAD, Capability.SENSORS}
        for ohm in (10, 150, 1000):
            uno.set(resistor_ohm=ohm)
            reading = rig.read()
            assert reading.voltage / reading.current == pytest.approx(ohm + 0.1, rel=0.005)
        with pytest.raises(RigError, match="by hand"):
            rig.sweep()
        uno.set(polarity=-1)
        with pytest.raises(RigError, match="wrong way round"):
            rig.read()


def test_a_reversed_module_is_noticed_although_the_ina219_reads_no_negative_voltage():
    settings = {"parts": LOAD_ONLY - {"ads1115"}, "cell": MODULE, "daylight": 1, "polarity": -1}
    with opened("arduino-module", **settings) as (_, rig), pytest.raises(RigError, match="wrong way round"):
        rig.sweep()


def test_the_voltage_range_follows_the_device_until_it_saturates():
    with opened(parts=LOAD_ONLY, daylight=1) as (uno, rig):
        for cells in (1, 3, 6, 1):
            uno.set(nNsVth=cells * CELL.nNsVth, resistance_shunt=cells * CELL.resistance_shunt)
            assert rig.read().voltage == pytest.approx(cells * CELL.key_points().voc, rel=1e-3)
        uno.set(nNsVth=8 * CELL.nNsVth)
        with pytest.raises(RigError, match="voltage sensor is saturated"):
            rig.read()


@pytest.mark.parametrize("sensor", ["thermistor", "ds18b20"])
@pytest.mark.parametrize("celsius", [-5, 55])
def test_the_sensors_read_true(sensor, celsius):
    changes = {"wiring": {"temperature_sensor": sensor, "lux_per_w_m2": 20}}
    with opened(changes=changes, daylight=0.5, temperature=celsius, heating_rate=0) as (_, rig):
        reading = rig.read()
    assert reading.temperature_c == pytest.approx(celsius, abs=0.2)
    assert reading.ambient_c == (pytest.approx(celsius, abs=0.2) if sensor == "thermistor" else None)
    assert reading.thermistor_ohm == pytest.approx(1e4 * np.exp(3950 / (celsius + 273.15) - 3950 / 298.15), rel=0.01)
    assert (reading.illuminance_lx, reading.irradiance_w_m2) == pytest.approx((10_000, 500), rel=1e-3)


def test_the_stepper_keeps_its_place_through_a_reconnection_and_goes_home_on_closing():
    with opened() as (uno, rig):
        rig.set_angle(45)
        rig.open()
        rig.set_angle(-18)
        assert uno.state()["steps"] == -160
        rig.close()
        assert uno.state()["steps"] == 0


def test_a_heater_without_a_sensor_is_not_offered():
    with opened(parts=ALL_PARTS - {"thermistor", "ds18b20"}) as (_, rig):
        assert Capability.HEATER not in rig.info.capabilities


def test_an_unmeasured_lamp_table_is_said_to_be_nominal():
    with opened(parts=LOAD_ONLY | {"lamp"}) as (_, rig):
        rig.set_irradiance(500)
        assert "nominal" in rig.sweep(points=20).warnings[0]


def test_an_idle_driver_keeps_the_board_alive_and_reports_a_trip_at_the_next_call():
    with opened() as (uno, rig):
        rig.set_irradiance(500)
        for _ in range(4):
            uno.run(1)
            time.sleep(0.7)
        assert uno.outputs_on() == {"lamp"}
        uno.run(6)
        time.sleep(0.7)
        with pytest.raises(RigError, match="heard nothing"):
            rig.read()
        assert rig.read().irradiance_w_m2 == 0


def test_a_script_that_forgets_to_close_leaves_the_lamp_off():
    script = (
        "import sys; from hardware.drivers import build_rig; from hardware.profiles.format import default_profile;"
        "rig = build_rig(default_profile('arduino', sys.argv[1])); rig.open(); rig.set_irradiance(500)"
    )
    with emulated_uno() as uno:
        subprocess.run([sys.executable, "-c", script, uno.port], check=True)
        assert uno.outputs_on() == set()


@pytest.mark.parametrize(("missing", "message"), [("ina219", "no INA219"), ("ads1115", "voltage_sensor.*no ads1115")])
def test_a_missing_part_is_named(missing, message):
    with pytest.raises(RigError, match=message), opened(parts=ALL_PARTS - {missing}):
        pass


def test_another_protocol_version_is_refused(monkeypatch):
    monkeypatch.setattr(arduino_protocol, "PROTOCOL_VERSION", 2)
    with pytest.raises(RigError, match=r"protocol 1.*ivlab firmware"), opened():
        pass


def test_a_board_with_another_sketch_is_told_apart_from_a_silent_one(monkeypatch):
    monkeypatch.setattr(arduino_protocol, "_BOOT_S", 0)
    with fake_iv_swinger() as board:
        rig = build_rig(default_profile("arduino", board.port).model_copy(update={"timeout_s": 1}))
        with pytest.raises(RigError, match="ivswinger:PORT"):
            rig.open()
        board.spoil("mute")
        with pytest.raises(RigError, match="does not answer"):
            rig.open()
