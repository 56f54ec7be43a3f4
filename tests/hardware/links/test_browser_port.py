"""The drivers through a relay. Their contract is in test_rig_contract.py, and the page's own relay in tests/browser."""

import threading
from contextlib import closing, contextmanager, suppress

import pytest
import serial
from hypothesis import given, settings
from hypothesis import strategies as st

from hardware.drivers import build_rig
from hardware.drivers.arduino_protocol import encode
from hardware.links.browser_port import MOST_UNREAD_BYTES, BrowserPort, Relay
from hardware.profiles.format import default_profile
from hardware.rig import Observer, RigError, SweepStopped
from tests.hardware.drivers.test_faults import FAULTS, after_ten_points, assert_on_the_curve, assert_retry_works
from tests.support import benches
from tests.support.emulated_uno import CELL, emulated_uno
from tests.support.outside import ROOT
from tests.support.stand_in_relay import relayed

LOAD_ONLY = {"ina219", "ads1115", "dac", "load"}


@contextmanager
def opened(**settings):
    with (
        emulated_uno(**settings) as uno,
        relayed(uno.port) as (port, relay),
        closing(
            build_rig(
                benches.example("arduino-cell", "browser", lamp={"settle_s": 0}, limits={"max_voltage_v": 2}), port
            )
        ) as rig,
    ):
        rig.open()
        yield uno, relay, rig


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_gives_the_message_of_a_local_port_and_keeps_the_points(fault):
    cause, message = FAULTS[fault]
    if fault == "time-out":  # The board is at work when it falls silent.
        message += "|middle of an answer"
    with benches.bench("arduino in a browser", timeout_s=1.5) as bench:
        with pytest.raises(RigError, match=message) as raised:
            bench.start().sweep(observer=after_ten_points(lambda: cause(bench.hardware)))
        assert 10 <= len(raised.value.points) <= 26  # The board may be 16 points ahead.
        assert_on_the_curve(raised.value.points, bench.truth)
        bench.hardware.run(5.1)
        assert bench.hardware.outputs_on() == set()
        if fault == "unplugged":
            with pytest.raises(RigError, match="does not exist"):
                bench.rig.open()
            bench.hardware.plug_in()
        bench.hardware.spoil(None)
        assert_retry_works(bench)


def test_when_the_page_goes_the_points_are_kept_and_the_board_makes_itself_safe():
    with opened() as (uno, relay, rig):
        rig.set_irradiance(1000)
        rig.set_temperature(60)
        with pytest.raises(RigError, match="was lost") as raised:
            rig.sweep(observer=after_ten_points(relay.detach))
        assert len(raised.value.points) >= 10 and {"lamp", "load"} <= uno.outputs_on()
        uno.run(0.1)  # It finishes the request in hand.
        uno.run(5.1)
        assert uno.outputs_on() == set()
        with pytest.raises(RigError, match="browser is not connected"):
            rig.open()
        relay.attach()
        rig.open()
        assert rig.read().temperature_c > 20


def test_a_busy_port_is_named():
    with benches.bench("ivswinger in a browser") as bench:
        other_program = serial.Serial(bench.hardware.port, exclusive=True)
        with closing(other_program), pytest.raises(RigError, match="in use by another program"):
            bench.rig.open()


def test_the_released_firmware_sweeps_in_few_round_trips(monkeypatch):
    monkeypatch.setattr("hardware.drivers.arduino_protocol.Sketch.keep_alive", lambda sketch: None)
    released = ROOT / "tests/fixtures/rigs/firmware-v1.hex"
    with opened(image=released, parts=LOAD_ONLY, daylight=1) as (uno, _, rig):
        waits, sketch = [], rig._sketch
        for name in ("send_ahead", "_send"):  # The board can only be waiting for the server when nothing is ahead.
            send = getattr(sketch, name)
            monkeypatch.setattr(sketch, name, lambda what, send=send: (waits.append(not sketch._ahead), send(what))[1])
        benches.assert_accurate(rig.sweep(), uno.cell)
    assert 5 <= sum(waits) <= 12


def test_stop_cancels_what_was_sent_ahead():
    with opened(parts=LOAD_ONLY, daylight=1) as (uno, relay, rig):
        seen = []
        with pytest.raises(SweepStopped):
            rig.sweep(observer=Observer(on_point=lambda *point: seen.append(point), should_stop=lambda: bool(seen)))
        rig.read()
        stopped_at = next(place for place, line in enumerate(relay.written) if b"SAFE" in line)
        assert not any(b"LOAD" in line for line in relay.written[stopped_at:]) and uno.outputs_on() == set()


def test_a_point_that_needs_another_voltage_range_is_taken_again_at_its_own_load():
    three_cells = {"nNsVth": 3 * CELL.nNsVth, "resistance_shunt": 3 * CELL.resistance_shunt, "span_v": 2.5}
    with opened(parts=LOAD_ONLY, daylight=1, **three_cells) as (_, _, rig):
        curve = rig.sweep(points=40)
    assert list(curve.voltage[1:-1]) == sorted(curve.voltage[1:-1]) and curve.voltage[0] < 0.1 < 1.7 < curve.voltage[-1]


def test_only_the_newest_socket_and_opening_count_and_unread_bytes_are_bounded():
    relay, old, new = Relay(), [], []

    def send(message):
        new.append(message)
        if message.startswith("open"):
            threading.Thread(target=relay.deliver, args=[send, f"opened {message.split()[1]}"]).start()

    relay.attach(send_old := old.append)
    relay.attach(send)
    first, second = relay.open(9600), relay.open(9600)
    relay.deliver(send_old, b"from the old tab")
    relay.deliver(send, f"lost {first}")
    relay.detach(send_old)
    assert old == ["replaced"] and relay.read(second) == b""
    with pytest.raises(OSError, match="closed"):
        relay.tell(first, "close")
    for _ in range(40):
        relay.deliver(send, 4096 * b"x")
    assert len(relay.read(second)) == MOST_UNREAD_BYTES


def test_each_user_s_board_has_a_calibration_of_its_own():
    assert BrowserPort("s01").locate() != BrowserPort("s02").locate()


class LyingBoard:
    """Greets properly, and then answers with any numbers in sound frames."""

    def __init__(self, numbers):
        self._numbers, self._answer = numbers, b""

    def locate(self):
        return "browser"

    def open(self, baud): ...

    def close(self): ...

    def write(self, line):
        sequence, word = line[1:].decode().replace("*", " ").split()[:2]
        values = {"HELLO": (1, 0b10101111), "GUARD": (32000,)}.get(word) or self._numbers(word)
        self._answer = encode(" ".join([sequence, "OK", *map(str, values)])) + b"\n"

    def read(self):
        answer, self._answer = self._answer, b""
        return answer


@settings(max_examples=60)
@given(st.randoms(use_true_random=True), st.sampled_from([10, 10**4, 10**9, 10**400]), st.booleans())
def test_whatever_numbers_a_browser_sends_give_a_curve_or_a_refusal(random, size, sane_sensors):
    def numbers(word):
        if word == "SENSE" and sane_sensors:
            return 8000, 0, 0
        return [random.randint(-size // 100, size) for _ in range(3)] + [0]

    with closing(build_rig(default_profile("arduino", "browser"), LyingBoard(numbers))) as rig, suppress(RigError):
        rig.open()
        assert len(rig.sweep(points=10)) <= 10
