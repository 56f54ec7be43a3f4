"""NI's real Python layer over a stateful fake of the driver beneath it, wired to a modelled bench.

The fake enforces channels, ranges, steps, terminal modes, rates and reservations with NI's error codes, and its inputs
have an offset. Any interpreter method that it lacks raises.
Its device limits are our reading of NI's documents, and are not checked on hardware.
"""

import time
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from unittest import mock

import numpy as np
from nidaqmx.constants import AcquisitionType, ChannelType, Level, TerminalConfiguration, UsageTypeAI, WDTTaskAction
from nidaqmx.errors import DaqError, DaqReadError
from nidaqmx.utils import unflatten_channel_string
from scipy.optimize import brentq

from tests.support.emulated_uno import CELL


@dataclass(frozen=True)
class Product:
    inputs: int
    input_ranges: tuple
    bits: int
    rate_hz: float
    output_ranges: tuple
    output_bits: int
    offset_v: float  # of the order of the device's stated accuracy
    terminals: tuple = ("DIFF", "RSE")
    analog_trigger: bool = False
    gain_in_rse: bool = True
    watchdog: bool = False


ALL_MODES, GAINS_6008 = ("DIFF", "RSE", "NRSE"), (1, 1.25, 2, 2.5, 4, 5, 10, 20)
PRODUCTS = {
    "USB-6008": Product(8, GAINS_6008, 12, 10e3, (0, 5), 12, 1.5e-3, gain_in_rse=False),
    "USB-6009": Product(8, GAINS_6008, 14, 48e3, (0, 5), 12, -1.5e-3, gain_in_rse=False),
    "USB-6001": Product(8, (10,), 14, 20e3, (-10, 10), 14, -2e-3),
    "myDAQ": Product(2, (2, 10), 16, 200e3, (-2, 2, -10, 10), 16, 2e-3, ("DIFF",)),
    "ELVIS II": Product(16, (0.1, 0.2, 0.5, 1, 2, 5, 10), 16, 1e6, (-5, 5, -10, 10), 16, 2e-5, ALL_MODES, True),
    "USB-6341": Product(16, (0.2, 1, 5, 10), 16, 500e3, (-10, 10), 16, 2e-5, ALL_MODES, watchdog=True),
}


@dataclass(eq=False)
class FakeTask:
    kind: ChannelType = None
    channels: dict = field(default_factory=dict)
    rate_hz: float = None
    samples: int = None
    trigger: str = None
    running: bool = False
    stale: bool = False
    safe_levels: dict = None  # only a watchdog task has them


class Bench:
    """The circuits of docs/ni-daq.md. Lines are low when on, and the last program left the lamp and heater on."""

    def __init__(self, cell, daylight, switched):
        self.cell, self.daylight, self.switched, self.polarity = cell, daylight, switched, 1
        self.volts = {"ao0": 0.0, "ao1": 4.0 if switched else 0.0}
        self.lines = {f"line{number}": not (switched and number == 2) for number in range(8)}
        self.temperature_c, self.heating_rate, self.steps, self._at = 22.0, 1.0, 0, time.monotonic()
        self.flash_load_ohm, self.flash_peak, self.flash_fires = 10.0, 1.0, True

    def is_on(self, line):
        return self.switched and not self.lines[f"line{line}"]

    def set_line(self, line, level):
        self._warm()
        if line == "line3" and level and not self.lines[line]:
            self.steps += 1 if self.lines["line4"] else -1
        self.lines[line] = level

    def _warm(self):
        now = time.monotonic()
        self.temperature_c += self.is_on(2) * self.heating_rate * (now - self._at)
        self._at = now

    def inputs(self):
        self._warm()
        suns = self.daylight + 1.2 * (self.volts["ao1"] / 5) ** 1.6
        cell = replace(self.cell, photocurrent=self.cell.photocurrent * suns * np.cos(self.steps * np.pi / 1600))

        def current(volts):
            return self.polarity * float(cell.current(self.polarity * volts))

        def surplus(volts):
            node = volts - 0.25 * current(volts)
            sink = np.clip(1e4 * (volts - self.volts["ao0"] / 4), 0, max(node, 0) / 0.06)
            drawn = sink * (self.is_on(0) or not self.switched) - self.is_on(1) * (5 - node) / 22
            return current(volts) - drawn

        volts = brentq(surplus, -100, 100)
        return {"ai0": volts, "ai1": 0.25 * current(volts), "ai2": 0.1 * suns, "ai3": 0.5 + self.temperature_c / 100}

    def flash_inputs(self, time_s):
        suns = self.flash_peak * 0.5 ** (time_s / 1.4e-3)
        loaded = replace(self.cell, resistance_series=self.cell.resistance_series + self.flash_load_ohm)
        current = self.polarity * float(replace(loaded, photocurrent=self.cell.photocurrent * suns).current(0.0))
        return {"ai0": current * self.flash_load_ohm / 12, "ai1": 0.1 * current, "ai2": 0.1 * suns}


class FakeDaqmx:
    def __init__(self, product, bench):
        self.product_type, self.product, self.bench = product, PRODUCTS[product], bench
        self.tasks, self.plugged_in, self.reserved, self.silent = [], True, False, False
        self._random, self._last_channel = np.random.default_rng(0), None
        self.offset_v, self.expired, self.feeds = self.product.offset_v, False, 0

    def unplug(self):
        self.plugged_in = False
        self.reset()

    def plug_in(self):
        self.plugged_in = True

    def reset(self):
        for task in self.tasks:
            task.stale = True
        self.bench.volts = dict.fromkeys(self.bench.volts, 0.0)
        self.bench.lines = dict.fromkeys(self.bench.lines, True)

    def starve_watchdog(self):
        """What the device does by itself when the timer runs out."""
        (task,) = [task for task in self.tasks if task.safe_levels and task.running]
        self.expired = True
        self.bench.lines |= task.safe_levels

    def spoil(self, how):
        self.silent = how == "mute"

    def outputs_on(self):
        bench = self.bench
        load = bench.is_on(0) if bench.switched else bench.volts["ao0"] < 4.9
        states = {"load": load, "bias": bench.is_on(1), "heater": bench.is_on(2), "lamp": bench.volts["ao1"] > 0}
        return {name for name, on in states.items() if on}

    def _check(self, task):
        if task not in self.tasks:
            raise DaqError("Task specified is invalid or does not exist.", -200088)
        if task.stale:
            raise DaqError("The device was removed or reset.", -88709)

    def _add(self, task, kind, name, offered, setting):
        self._check(task)
        device, _, channel = name.partition("/")
        if device != "Dev1" or not self.plugged_in:
            raise DaqError("Device identifier is invalid.", -200220)
        if channel not in offered:
            raise DaqError("Physical channel specified does not exist on this device.", -200170)
        assert task.kind in (None, kind)
        task.kind, task.channels[name], self._last_channel = kind, setting, name

    def _names(self, prefix):
        return [f"{prefix}{number}" for number in range(self.product.inputs if prefix == "ai" else 2)]

    # What follows are the methods of nidaqmx's interpreter.

    def get_system_info_attribute_string(self, attribute):
        return {0x193B: "Dev1" if self.plugged_in else ""}[attribute]

    def get_device_attribute_string(self, device, attribute):
        inputs, outputs = (", ".join(f"Dev1/{name}" for name in self._names(kind)) for kind in ("ai", "ao"))
        return {0x631: self.product_type, 0x231E: inputs, 0x231F: outputs}[attribute]

    def get_device_attribute_bool(self, device, attribute):
        return {0x22CA: False}[attribute]

    def get_device_attribute_double(self, device, attribute):
        return {0x298D: self.product.rate_hz}[attribute]

    def get_device_attribute_double_array(self, device, attribute):
        inputs = [limit for top in self.product.input_ranges for limit in (-top, top)]
        return {0x2990: inputs, 0x299B: list(self.product.output_ranges)}[attribute]

    def create_task(self, name):
        self.tasks.append(FakeTask())
        return self.tasks[-1], True

    def create_watchdog_timer_task_ex(self, device, name, timeout):
        if not self.product.watchdog:
            raise DaqError("Watchdog timer is not supported on this device.", -200662)
        assert 0 < timeout <= 34
        return self.create_task(name)

    def cfg_watchdog_do_expir_states(self, task, names, levels):
        lines = [name.rpartition("/")[2] for name in unflatten_channel_string(names)]
        task.safe_levels = {line: level == Level.HIGH.value for line, level in zip(lines, levels, strict=True)}

    def control_watchdog_task(self, task, action):
        self._check(task)
        if action == WDTTaskAction.CLEAR_EXPIRATION.value:
            self.expired = False
        elif self.expired:
            raise DaqError("The watchdog timer has expired, and cannot be reset.", -200644)
        else:
            self.feeds += 1

    def clear_task(self, task):
        self.tasks.remove(task)

    def internal_get_last_created_chan(self):
        return self._last_channel

    def get_task_attribute_string(self, task, attribute):
        return {0x1276: "task", 0x1273: ", ".join(task.channels)}[attribute]

    def get_read_attribute_string(self, task, attribute):
        return {0x1823: ", ".join(task.channels)}[attribute]

    def get_write_attribute_uint32(self, task, attribute):
        return {0x217F: 1}[attribute]

    def get_chan_attribute_int32(self, task, channel, attribute):
        return {0x187F: task.kind.value, 0x695: UsageTypeAI.VOLTAGE.value}[attribute]

    def get_chan_attribute_double(self, task, channel, attribute):
        return {0x1815: task.channels[channel][0], 0x1765: self.product.bits}[attribute]

    def get_timing_attribute_double(self, task, attribute):
        return {0x1344: task.rate_hz, 0x1848: task.rate_hz * len(task.channels)}[attribute]

    def create_ai_voltage_chan(self, task, channel, name, terminal, low, high, units, scale):
        mode, ranges, bits = TerminalConfiguration(terminal).name, self.product.input_ranges, self.product.bits
        if mode == "RSE" and not self.product.gain_in_rse:
            ranges, bits = (10,), bits - 1
        fitting = [top for top in ranges if top >= max(-low, high)]
        paired = (
            mode != "DIFF" or self.product.inputs == 2 or int(channel.rpartition("ai")[2]) < self.product.inputs / 2
        )
        if not fitting or mode not in self.product.terminals or not paired:
            raise DaqError("Requested value is not a supported value for this property.", -200077)
        self._add(task, ChannelType.ANALOG_INPUT, channel, self._names("ai"), (fitting[0], bits))

    def create_ao_voltage_chan(self, task, channel, name, low, high, units, scale):
        if low < min(self.product.output_ranges) or high > max(self.product.output_ranges):
            raise DaqError("Requested value is not a supported value for this property.", -200077)
        self._add(task, ChannelType.ANALOG_OUTPUT, channel, self._names("ao"), (low, high))

    def create_do_chan(self, task, lines, name, grouping):
        self._add(task, ChannelType.DIGITAL_OUTPUT, lines, [f"port0/{line}" for line in self.bench.lines], None)

    def cfg_samp_clk_timing(self, task, rate, source, edge, mode, samples):
        assert mode == AcquisitionType.FINITE.value
        if rate * len(task.channels) > self.product.rate_hz * (1 + 1e-9):
            raise DaqError("Sample rate exceeds the maximum for the number of channels.", -200081)
        task.rate_hz, task.samples = rate, samples

    def cfg_dig_edge_start_trig(self, task, source, edge):
        if source != "/Dev1/PFI0":
            raise DaqError("Source terminal to be routed could not be found on the device.", -89120)
        task.trigger = source

    def cfg_anlg_edge_start_trig(self, task, source, slope, level):
        if not self.product.analog_trigger or source != next(iter(task.channels)):
            raise DaqError("An invalid analog trigger source was specified.", -200265)
        task.trigger = source

    def start_task(self, task):
        self._check(task)
        if task.kind and (self.reserved or any(other.running and other.kind for other in self.tasks)):
            raise DaqError("The specified resource is reserved.", -50103)
        task.running = True

    def stop_task(self, task):
        task.running = False

    def write_analog_f64(self, task, count, auto_start, timeout, layout, values):
        self._check(task)
        ((name, (low, high)),) = task.channels.items()
        if not low <= values.item() <= high:
            raise DaqError("Attempted writing analog data that is too large or too small.", -200561)
        step = (high - low) / 2**self.product.output_bits
        self.bench.volts[name.rpartition("/")[2]] = round(values.item() / step) * step
        return count

    def write_digital_lines(self, task, count, auto_start, timeout, layout, values):
        self._check(task)
        if self.expired:
            raise DaqError("Write failed, because a watchdog timer task expired.", -200678)
        for name, level in zip(task.channels, values.ravel(), strict=True):
            self.bench.set_line(name.rpartition("/")[2], bool(level))
        return count

    def read_analog_f64(self, task, count, timeout, fill_mode, array):
        self._check(task)
        assert task.running and count == task.samples
        if self.silent or (task.trigger and not self.bench.flash_fires):
            raise DaqReadError("Some or all of the samples requested have not yet been acquired.", -200284, 0)
        steady = self.bench.inputs()
        for row, (name, (top, bits)) in enumerate(task.channels.items()):
            channel, step = name.rpartition("/")[2], 2 * top / 2**bits
            times = (np.arange(count) + row / len(task.channels)) / task.rate_hz  # multiplexed
            volts = [self.bench.flash_inputs(at)[channel] for at in times] if task.trigger else steady[channel]
            noisy = (np.asarray(volts) + self.offset_v) / step + self._random.normal(0, 0.7, count)
            array[row] = np.clip(np.round(noisy) * step, -top, top - step)
        return array, count


@contextmanager
def fake_daqmx(product="ELVIS II", *, cell=CELL, daylight=0.0, switched=True):
    """`switched` is the full bench; without it there is only the load, with no digital line."""
    fake = FakeDaqmx(product, Bench(cell, daylight, switched))
    with mock.patch("nidaqmx.utils._select_interpreter", return_value=fake):
        yield fake
