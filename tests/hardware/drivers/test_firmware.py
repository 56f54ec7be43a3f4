"""The compiled sketch in simavr, spoken to directly: its protocol and the fail-safes that need no host."""

from contextlib import closing, contextmanager

import pytest
import serial

from hardware.drivers.arduino_protocol import BAUD, PARTS, Sketch, decode, encode
from hardware.links.local_port import LocalPort
from hardware.rig import RigError
from tests.support.emulated_uno import emulated_uno, first_answer

THERMISTOR, DS18B20 = 1, 2
# A 10 kΩ NTC with β = 3950 K has 5301 Ω at 40 °C and 2486 Ω at 60 °C.
AT_40_C = {THERMISTOR: round(16384 * 10000 / 15301), DS18B20: 40 * 16}
AT_60_C = {THERMISTOR: round(16384 * 10000 / 12486), DS18B20: 60 * 16}
SENSORS = pytest.mark.parametrize("sensor", [THERMISTOR, DS18B20], ids=["thermistor", "ds18b20"])


@contextmanager
def linked(**settings):
    with emulated_uno(**settings) as uno, closing(LocalPort(uno.port)) as port:
        link = Sketch(port, "Uno", 10)
        yield uno, link, link.open()


@contextmanager
def heating(sensor, **settings):
    with linked(**settings) as (uno, link, _):
        uno.run(1)
        link.ask("GUARD", sensor, AT_60_C[sensor])
        link.ask("LAMP", 2000)
        link.ask("HEAT", AT_40_C[sensor])
        uno.run(0.2)
        assert uno.outputs_on() == {"lamp", "heater"}
        yield uno, link


def keep_alive(uno, link, seconds):
    for _ in range(seconds // 2):
        link.ask("PING")
        uno.run(2)


def assert_tripped(uno, link, message):
    assert uno.outputs_on() == set()
    with pytest.raises(RigError, match=message):
        link.ask("LAMP", 2000)
    assert uno.outputs_on() == set()


def test_the_checksum_is_crc16_ccitt_false():
    assert encode("123456789") == b"$123456789*29B1"  # the published check value


def test_no_single_damaged_bit_passes_as_another_answer():
    line = encode("17 OK -5 1024")
    assert decode(line).values == (-5, 1024)
    for bit in range(8 * len(line)):
        assert decode((int.from_bytes(line) ^ 1 << bit).to_bytes(len(line))) is None


def test_it_reports_exactly_the_parts_that_are_fitted():
    with linked(parts=set()) as (uno, link, found):
        assert found == set()
        for part in PARTS:
            uno.set(**{part: 1})
            assert link.greet() == {part}
            uno.set(**{part: 0})


@pytest.mark.parametrize(
    ("line", "answer"),
    [
        (encode("7 LAMP 4000").replace(b"4000", b"4001"), "ERR damaged"),
        (b"LAMP 4000", "ERR damaged"),
        (encode("7 LAMP " + "0" * 40 + "1"), "ERR damaged"),
        (encode("7 LAMP 1 2 3 4"), "ERR damaged"),
        (encode("7 LAMP 4096"), "ERR argument"),
        (encode("7 LAMP"), "ERR argument"),
        (encode("7 DANCE"), "ERR command"),
        (encode("7 HEAT 100"), "ERR unguarded"),
        (b"$6 LAMP 40" + encode("7 PING") + b"\r", "OK"),
    ],
)
def test_an_unsound_request_switches_nothing_on(line, answer):
    with emulated_uno() as uno, serial.Serial(uno.port, BAUD, timeout=10) as port:
        port.write(encode("1 HELLO") + b"\n")
        assert decode(first_answer(port).strip()).word == "OK"
        port.write(line + b"\n")
        assert decode(port.readline().strip()).word == answer
        uno.run(0.3)
        assert uno.outputs_on() == set()


@SENSORS
def test_the_thermostat_holds_its_target(sensor):
    with heating(sensor) as (uno, link):
        uno.set(temperature=35)
        keep_alive(uno, link, 14)
        for _ in range(5):  # as long and as close as a measurement waits for
            keep_alive(uno, link, 2)
            assert uno.state()["temperature"] == pytest.approx(40, abs=0.5)


def test_host_silence_switches_everything_off_until_safe():
    with heating(THERMISTOR) as (uno, link):
        link.ask("LOAD", 1, 1000, 1)
        uno.run(3)
        assert uno.outputs_on() == {"lamp", "heater", "load", "bias"}
        uno.run(2.1)
        assert_tripped(uno, link, "heard nothing")
        link.ask("SAFE")
        link.ask("LAMP", 2000)
        assert uno.outputs_on() == {"lamp"}


def test_noise_on_the_line_is_no_sign_of_life():
    with heating(THERMISTOR) as (uno, link):
        for _ in range(6):
            link._line.send(b"$1 PING*0000")
            assert decode(link._line.receive(10)).word == "ERR damaged"
            uno.run(1)
        assert uno.outputs_on() == set()


@pytest.mark.parametrize(
    ("sensor", "fault"),
    [
        (THERMISTOR, {"thermistor": -1}),
        (THERMISTOR, {"thermistor_short": 1}),
        (DS18B20, {"ds18b20": 0}),
        (DS18B20, {"ds18b20_fault": 1}),
        (DS18B20, {"ds18b20_fault": 2}),
        (DS18B20, {"ds18b20_fault": 3}),
    ],
    ids=["open", "shorted", "removed", "bad CRC", "power-on value", "all zeros"],
)
def test_a_sensor_fault_switches_the_lamp_and_heater_off(sensor, fault):
    with heating(sensor) as (uno, link):
        uno.set(**fault)
        uno.run(1.8)
        assert_tripped(uno, link, "sensor has failed")


@SENSORS
def test_over_temperature_switches_the_lamp_and_heater_off(sensor):
    with heating(sensor, heating_rate=0) as (uno, link):
        uno.set(temperature=59)
        keep_alive(uno, link, 2)
        assert uno.outputs_on() == {"lamp"}
        uno.set(temperature=61)
        uno.run(2)
        assert_tripped(uno, link, "temperature limit")


@SENSORS
def test_the_host_cannot_raise_the_limit_past_the_sketch_s_ceiling(sensor):
    with linked(heating_rate=0, temperature=83) as (uno, link, _):
        uno.run(1)
        link.ask("GUARD", sensor, 32000)
        link.ask("LAMP", 2000)
        uno.run(0.3)
        assert_tripped(uno, link, "temperature limit")


def test_a_sensor_that_has_come_off_the_plate_does_not_keep_the_heater_on():
    with heating(DS18B20, heating_rate=0) as (uno, link):
        with pytest.raises(RigError, match="did not rise"):
            keep_alive(uno, link, 124)
        assert uno.outputs_on() == set()


def test_the_watchdog_ends_a_hang_with_the_outputs_off():
    with heating(THERMISTOR) as (uno, link):
        uno.hang()
        uno.run(2.5)
        assert_tripped(uno, link, "restarted")


def test_a_lost_i2c_part_switches_everything_off():
    with heating(THERMISTOR) as (uno, link):
        uno.set(ina219=0)
        with pytest.raises(RigError, match="stopped answering"):
            link.ask("MEAS", 3, 1, 0)
        assert uno.outputs_on() == set()
