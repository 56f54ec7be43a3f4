"""From raw flash traces to the samples that a fit can trust."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver.checks import require_positive
from solver.curve import Array
from solver.errors import DataError
from solver.measurements import FlashTrace
from solver.notation import format_quantity

MIN_IRRADIANCE_W_M2 = 230.0
_FEWEST_SAMPLES = 10
_MOST_SAMPLES = 256
_CHANNELS = ("voltage", "current", "irradiance_w_m2")


@dataclass(frozen=True, eq=False)
class Decay:
    """The usable part of one flash, in the scaled units of its `Samples`. Time starts at zero."""

    t: Array
    v: Array
    i: Array
    h: Array

    @property
    def load_conductance(self) -> float:
        """1/RT as measured, cables and contacts included."""
        return max(float(self.i.sum() / self.v.sum()), 0.0)


@dataclass(frozen=True, eq=False)
class Samples:
    """The usable samples of all flashes, and the units in which the largest value of each channel is 1."""

    traces: tuple[FlashTrace, ...]
    dim: int
    clipped: int
    warnings: tuple[str, ...]
    seconds: float
    volts: float
    amperes: float
    w_m2: float

    @property
    def decays(self) -> list[Decay]:
        return [
            Decay(
                (trace.time_s - trace.time_s[0]) / self.seconds,
                trace.voltage / self.volts,
                trace.current / self.amperes,
                trace.irradiance_w_m2 / self.w_m2,
            )
            for trace in self.traces
        ]

    def as_traces(self, decays: Sequence[Decay]) -> tuple[FlashTrace, ...]:
        """Scaled values at the times of these samples, back in SI units."""
        return tuple(
            replace(trace, voltage=d.v * self.volts, current=d.i * self.amperes, irradiance_w_m2=d.h * self.w_m2)
            for trace, d in zip(self.traces, decays, strict=True)
        )


def usable_samples(traces: Sequence[FlashTrace], min_irradiance_w_m2: float) -> Samples:
    """Keep each flash from its peak, or its last clipped sample, until the light falls below the limit."""
    require_positive(min_irradiance_w_m2=min_irradiance_w_m2)
    if not traces:
        raise DataError("The flash method needs at least one flash, and works best with four different loads.")
    tidy = [_tidy(trace, number) for number, trace in enumerate(traces, 1)]
    ceilings = {name: max(getattr(trace, name).max() for trace in tidy) for name in _CHANNELS}
    kept, warnings, dim, clipped = [], [], 0, 0
    for trace in tidy:
        light = trace.irradiance_w_m2
        peak = int(np.argmax(light))
        end = peak + int(np.argmax(np.append(light[peak:] < min_irradiance_w_m2, True)))
        at_ceiling = np.any([_at_ceiling(getattr(trace, name), ceilings[name]) for name in _CHANNELS], axis=0)
        start = max(peak, int(np.flatnonzero(at_ceiling[:end]).max(initial=-1)) + 1)
        dim, clipped = dim + len(trace) - end, clipped + start - peak
        if end - start < _FEWEST_SAMPLES:
            warnings.append(
                f"{trace.name} is left out: only {end - start} of its samples lie after the peak, "
                f"above {min_irradiance_w_m2:g} W/m² and within the oscilloscope's range."
            )
        elif not trace.voltage[start:end].mean() > 5 * noise(trace.voltage[start:end]):
            warnings.append(f"{trace.name} is left out: its voltage is lost in the noise. Use a larger load.")
        else:
            kept.append(_averaged(trace, start, end))
    if not kept:
        raise DataError(f"No flash can be used. {warnings[0]} Check the units, or change the irradiance limit.")
    if not any(trace.current.mean() > 5 * noise(trace.current) for trace in kept):
        raise DataError("No current flows in any flash. Check the wiring, and add a flash into a small load.")
    kept.sort(key=lambda trace: trace.current.sum() / trace.voltage.sum())
    return Samples(
        traces=tuple(kept),
        dim=dim,
        clipped=clipped,
        warnings=(*warnings, *_load_warnings(kept), *_temperature_warnings(kept)),
        seconds=max(float(np.ptp(trace.time_s)) for trace in kept),
        volts=max(float(trace.voltage.max()) for trace in kept),
        amperes=max(float(trace.current.max()) for trace in kept),
        w_m2=max(float(trace.irradiance_w_m2.max()) for trace in kept),
    )


def noise(values: Array) -> float:
    """The standard deviation of white noise on a smooth signal, from its third differences."""
    return float(np.sqrt(np.mean(np.diff(values, 3) ** 2) / 20))


def _tidy(trace: FlashTrace, number: int) -> FlashTrace:
    """The trace in time order, with every channel positive, and with a name."""
    name = trace.name or f"Flash {number}"
    order = np.argsort(trace.time_s)
    if np.any(np.diff(trace.time_s[order]) == 0):
        raise DataError(f"{name} has two samples at one time. Save the times with more digits, one flash to a trace.")
    voltage, current, light = (
        values[order] * (-1 if values.sum() < 0 else 1)
        for values in (trace.voltage, trace.current, trace.irradiance_w_m2)
    )
    if light.min() == light.max():
        raise DataError(f"The irradiance of {name} never changes. The flash method needs a decaying light.")
    return replace(
        trace, name=name, time_s=trace.time_s[order], voltage=voltage, current=current, irradiance_w_m2=light
    )


def _at_ceiling(values: Array, highest_of_all: float) -> Array:
    """Which samples the oscilloscope clipped.

    A maximum that repeats exactly is the end of its range, unless a small signal has only a few levels.
    """
    top = values == values.max()
    coarse = values.max() < highest_of_all and np.unique(values).size < 10
    return top & (top.sum() > 1 and values.max() > 0 and not coarse)


def _averaged(trace: FlashTrace, start: int, end: int) -> FlashTrace:
    """The samples from `start` to `end`. A long record is averaged in blocks, which keeps its precision."""
    size = -(-(end - start) // _MOST_SAMPLES)
    end -= (end - start) % size
    time, voltage, current, light = (
        getattr(trace, name)[start:end].reshape(-1, size).mean(axis=1) for name in ("time_s", *_CHANNELS)
    )
    return replace(trace, time_s=time, voltage=voltage, current=current, irradiance_w_m2=light)


def _load_warnings(traces: Sequence[FlashTrace]) -> list[str]:
    warnings = []
    for trace in traces:
        voltage, current = trace.voltage.mean(), trace.current.mean()
        if trace.load_ohm and current > noise(trace.current) * 5 and abs(voltage / current / trace.load_ohm - 1) > 0.2:
            warnings.append(
                f"{trace.name} states a load of {format_quantity(trace.load_ohm, 'Ω')}, but V/I is "
                f"{format_quantity(voltage / current, 'Ω')}. The fit uses V/I. Check the units of both channels."
            )
    return warnings


def _temperature_warnings(traces: Sequence[FlashTrace]) -> list[str]:
    known = [t for trace in traces if (t := trace.conditions.temperature_c) is not None]
    if known and max(known) - min(known) > 2:
        return [f"The flashes range from {min(known):g} to {max(known):g} °C, but the fit assumes one temperature."]
    return []
