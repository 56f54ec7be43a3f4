"""The tasks on one NI device, within its own limits, and NI's errors in plain words."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import nidaqmx
import numpy as np
from nidaqmx import errors
from nidaqmx.constants import AcquisitionType, Edge, Slope, TerminalConfiguration
from nidaqmx.system import System

from hardware.links.link import LinkError, the_only
from hardware.links.ni_watchdog import Watchdog
from hardware.profiles.format import AUTO, NiProfile
from hardware.profiles.tables import Flash, NiInput
from hardware.rig import RigError
from solver.curve import Array

_TIMED_OUT, _NO_SUCH_PROPERTY = -200284, -200452
_LOST = "was unplugged or reset. Check its cable, and try again"
_BUSY = "is in use by another program, such as LabVIEW or an NI MAX test panel. Close that, and try again"
_EXPIRED = "switched its lines off, as the computer slept or froze for more than 5 s. Try again"
_MEANINGS = {
    -200220: "was not found. Plug it in; `ivlab rigs` lists the devices",
    -50103: _BUSY,
    -200022: _BUSY,
    _TIMED_OUT: "did not deliver its samples in time. Check its cable, and try again",
    -200361: "lost samples on their way to the computer. Lower wiring.rate_hz, and try again",
    **dict.fromkeys((-88705, -88708, -88709, -88710, -201003, -200045, -50405), _LOST),
    **dict.fromkeys((-200644, -200678), _EXPIRED),
}


@contextmanager
def plain_errors(name: str) -> Iterator[None]:
    try:
        yield
    except errors.DaqError as error:
        if error.error_code in _MEANINGS:
            raise LinkError(f"{name} {_MEANINGS[error.error_code]} (NI error {error.error_code}).") from None
        raise LinkError(
            f"{name} refused a setting (NI error {error.error_code}): {str(error).splitlines()[0]} "
            "Compare the channels, terminal modes, ranges and trigger in the profile with the device's manual."
        ) from None
    except errors.DaqNotSupportedError:
        raise LinkError("NI-DAQmx does not exist for this system. NI rigs need Windows or Linux.") from None
    except (errors.Error, OSError):
        raise LinkError("NI's driver is not installed. Only NI rigs need it: install NI-DAQmx from ni.com.") from None


def local_devices() -> dict[str, str]:
    """The product type of each device, by its name."""
    with plain_errors("An NI device"):
        return {device.name: device.product_type for device in System.local().devices if device.name}


class InputRange(NamedTuple):
    """What the device made of a profile's `range_v`. A USB-6001, for one, has only ±10 V."""

    top_v: float
    step_v: float


class NiDevice:
    """All inputs share one task, since a second would find the converter reserved."""

    def __init__(self, profile: NiProfile) -> None:
        self._profile, self._address, self._wiring, self._name = profile, profile.address, profile.wiring, profile.name
        self._tasks: dict[str, nidaqmx.Task] = {}
        self._levels: dict[str, bool] = {}
        self.ranges: dict[str, InputRange] = {}
        self.watchdog = Watchdog()
        self.product, self.simulated, self._fastest_hz = "", False, 0.0

    def locate(self) -> str:
        return the_only("NI device", list(local_devices())) if self._profile.address == AUTO else self._profile.address

    def open(self) -> None:
        self._address = self.locate()
        devices = local_devices()
        if self._address.lower() not in map(str.lower, devices):
            raise LinkError(f"There is no NI device called {self._address}. Found: {', '.join(devices) or 'none'}.")
        with plain_errors(self._name):
            device = nidaqmx.system.Device(self._address)
            self.product, self.simulated = device.product_type, device.is_simulated
            self._fastest_hz = device.ai_max_multi_chan_rate
            self._open_lines()
            for key, output in self._wiring.outputs().items():
                low, high = self._range(device.ao_voltage_rngs, output.full_scale_v, f"wiring.{key}.full_scale_v")
                channel = self._channel(output.channel, device.ao_physical_chans.channel_names, key)
                self._new_task(key).ao_channels.add_ao_voltage_chan(channel, min_val=low, max_val=high)
            for key, wired in self._wiring.inputs().items():
                self._range(device.ai_voltage_rngs, wired.range_v, f"wiring.{key}.range_v")
                self._channel(wired.channel, device.ai_physical_chans.channel_names, key)
            inputs = self._wiring.inputs()
            channels = self._clock(self._new_task("inputs"), inputs, self._wiring.rate_hz, self._wiring.samples)
            self.ranges = {key: self._real_range(channels[key], wired) for key, wired in inputs.items()}

    def close(self) -> None:
        self.watchdog.stop()
        while self._tasks:
            with suppress(errors.Error):
                self._tasks.popitem()[1].close()

    def set_output(self, key: str, share: float) -> None:
        if key in self._tasks:
            with plain_errors(self._name):
                self._tasks[key].write(share * self._wiring.outputs()[key].full_scale_v)

    def set_lines(self, **states: bool) -> None:
        """Lines that are not wired are ignored."""
        if "lines" not in self._tasks:
            return
        self._levels |= {key: self._level(key, on) for key, on in states.items() if key in self._levels}
        levels = list(self._levels.values())
        with plain_errors(self._name):
            self._tasks["lines"].write(levels if len(levels) > 1 else levels[0])

    def acquire(self, timeout_s: float) -> dict[str, Array]:
        """The volts at every input."""
        task, wiring = self._tasks["inputs"], self._wiring
        duration_s = wiring.samples / min(wiring.rate_hz, self._fastest_hz / len(wiring.inputs()))
        with plain_errors(self._name):
            self.watchdog.check()
            task.start()
            rows = task.read(wiring.samples, timeout=timeout_s + duration_s)
            task.stop()
        return dict(zip(wiring.inputs(), np.array(rows), strict=True))

    def capture(self, flash: Flash) -> tuple[Array, dict[str, Array], Array]:
        """The sample times, the volts at three inputs from the trigger on, and how late each input is converted."""
        # An analog trigger's source has to be first in the scan.
        inputs = {key: self._wiring.inputs()[key] for key in ("irradiance", "voltage", "current")}
        duration_s = flash.duration_ms / 1000
        count = min(flash.samples, int(duration_s * self._fastest_hz / len(inputs)))
        if count < 16:
            raise RigError(f"The {self.product} is too slow for a flash of {flash.duration_ms:g} ms: {count} samples.")
        with plain_errors(self._name), nidaqmx.Task() as task:
            self._clock(task, inputs, count / duration_s, count)
            self._arm(task, flash, inputs["irradiance"])
            rate_hz, delay_s = task.timing.samp_clk_rate, 0.0
            with suppress(errors.DaqError):  # A device that converts its inputs at once has no such clock.
                delay_s = 1 / task.timing.ai_conv_rate
            task.start()
            self.set_lines(flash=True)
            try:
                rows = task.read(count, timeout=flash.timeout_s + duration_s)
            except errors.DaqError as error:
                if error.error_code != _TIMED_OUT:
                    raise
                raise RigError(
                    f"No flash was seen within {flash.timeout_s:g} s. "
                    f"Check that it is charged, and the trigger ({flash.trigger})."
                ) from None
            self.set_lines(flash=False)
        return (
            np.arange(count) / rate_hz,
            dict(zip(inputs, np.array(rows), strict=True)),
            np.linspace(0, 2 * delay_s, 3),
        )

    def _arm(self, task: nidaqmx.Task, flash: Flash, light: NiInput) -> None:
        trigger = task.triggers.start_trigger
        if flash.trigger == "irradiance":
            level_v = flash.level_w_m2 / light.scale + light.zero_v
            trigger.cfg_anlg_edge_start_trig(f"{self._address}/{light.channel}", Slope[flash.edge.upper()], level_v)
        else:
            trigger.cfg_dig_edge_start_trig(f"/{self._address}/{flash.trigger}", Edge[flash.edge.upper()])

    def _clock(self, task: nidaqmx.Task, inputs: Mapping[str, NiInput], rate_hz: float, samples: int) -> dict[str, Any]:
        """Add the inputs and a sample clock to a task. Returns NI's channel for each input."""
        channels = {}
        for key, wired in inputs.items():
            channels[key] = task.ai_channels.add_ai_voltage_chan(
                f"{self._address}/{wired.channel}",
                terminal_config=TerminalConfiguration[wired.terminal.upper()],
                min_val=-wired.range_v,
                max_val=wired.range_v,
            )
        rate_hz = min(rate_hz, self._fastest_hz / len(inputs))
        task.timing.cfg_samp_clk_timing(rate_hz, sample_mode=AcquisitionType.FINITE, samps_per_chan=samples)
        return channels

    def _real_range(self, channel: Any, wired: NiInput) -> InputRange:
        try:
            top_v, bits = channel.ai_rng_high, channel.ai_resolution
        except errors.DaqError as error:
            if error.error_code != _NO_SUCH_PROPERTY:
                raise
            top_v, bits = wired.range_v, 12
        if wired.terminal == "rse" and ("6008" in self.product or "6009" in self.product):
            bits -= 1  # Single-ended, these use half of their converter's codes.
        return InputRange(top_v, 2 * top_v / 2**bits)

    def _open_lines(self) -> None:
        if wired := self._wiring.lines.wired():
            self._levels = {key: self._level(key, False) for key in wired}
            self.watchdog.start(self._address, {wired[key]: level for key, level in self._levels.items()})
            task = self._new_task("lines")
            for line in wired.values():
                task.do_channels.add_do_chan(f"{self._address}/{line}")
            self.set_lines()

    def _level(self, key: str, on: bool) -> bool:
        return on != (self._wiring.lines.active_low and key not in ("step", "direction"))

    def _new_task(self, key: str) -> nidaqmx.Task:
        self._tasks[key] = nidaqmx.Task()
        return self._tasks[key]

    def _channel(self, channel: str, names: list[str], key: str) -> str:
        offered = [name.rpartition("/")[2] for name in names]
        if channel not in offered:
            raise RigError(
                f"The {self.product} has no {channel} (wiring.{key}.channel). It has {', '.join(offered) or 'none'}."
            )
        return f"{self._address}/{channel}"

    def _range(self, limits: list[float], volts: float, key: str) -> tuple[float, float]:
        """The narrowest of the device's ranges that reaches from zero to `volts`."""
        fitting = [(low, high) for low, high in zip(limits[::2], limits[1::2], strict=True) if low <= 0 < volts <= high]
        if not fitting:
            raise RigError(f"{key} is {volts:g} V, and the {self.product} reaches {max(limits, default=0):g} V.")
        return min(fitting, key=lambda pair: pair[1] - pair[0])
