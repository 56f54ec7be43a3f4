"""The five tracer circuits (Nyanamah 2023, ch. 2): where each puts its points, and how its meters err.

The kinds of error are the thesis's. Their sizes are assumptions, listed in docs/simulator.md.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from hardware.request import Tracer
from solver.curve import Array

_CAPACITOR_SWEEP_S = 0.02


class Circuit(Protocol):
    """A device as the voltmeter sees it."""

    def current(self, voltage: ArrayLike) -> Array: ...

    def voltage(self, current: ArrayLike) -> Array: ...


@dataclass(frozen=True)
class Source:
    """A lit device, with the resistance that lies between the voltmeter and the load."""

    circuit: Circuit
    lead_ohm: float
    capacitance: Callable[[Array, Array], Array]  # dQ/dV in farads, at each (V, I)

    @cached_property
    def table(self) -> tuple[Array, Array]:
        """The curve from short circuit to open circuit, finely sampled."""
        voltage = np.linspace(0, float(self.circuit.voltage(0.0)), 500)
        current = self.circuit.current(voltage)
        current[-1] = 0.0
        return voltage, current

    @property
    def isc(self) -> float:
        return float(self.table[1][0])

    @property
    def voc(self) -> float:
        return float(self.table[0][-1])

    def voltage_into(self, load_ohm: ArrayLike) -> Array:
        """Where the curve meets the line of each load. Infinity is open circuit."""
        voltage, current = self.table
        # Interpolate in the load line's angle, which stays finite from short circuit to open circuit.
        angles = np.arctan2(voltage / self.voc, current / self.isc)
        wanted = np.arctan((np.asarray(load_ohm) + self.lead_ohm) * self.isc / self.voc)
        return np.interp(wanted, angles, voltage)


@dataclass(frozen=True)
class Meter:
    """A converter with ranges in steps of 1, 2 and 5. `noise` is a share of the range."""

    bits: int
    noise: float

    def read(self, true: ArrayLike, largest: ArrayLike, random: Generator) -> Array:
        needed = np.maximum(1.05 * np.abs(largest), 1e-9)
        decade = 10 ** np.floor(np.log10(needed))
        steps = np.array([1.0, 2.0, 5.0, 10.0])
        full_scale = decade * steps[np.minimum(np.searchsorted(steps, needed / decade), 3)]
        step = full_scale / 2**self.bits
        noisy = true + self.noise * full_scale * random.standard_normal(np.shape(true))
        return np.round(noisy / step) * step + 0.0


@dataclass(frozen=True)
class Plan:
    """The voltages of a sweep, and the share of the device's current that reaches the ammeter at each."""

    voltage: Array
    share: Array | float = 1.0


@dataclass(frozen=True, kw_only=True)
class TracerCircuit:
    plan: Callable[[Source, int, Generator], Plan]
    points: int
    seconds_per_point: float
    voltmeter: Meter
    ammeter: Meter


def spread_along(voltage: Array, current: Array, points: int) -> Array:
    """Voltages at even distances along the curve, so that the knee and the steep end get their share."""
    length = np.hypot(np.diff(voltage) / np.ptp(voltage), 0.6 * np.diff(current) / np.ptp(current))
    distance = np.concatenate([[0.0], np.cumsum(length)])
    return np.interp(np.linspace(0, distance[-1], points), distance, voltage)


def _source_meter(source: Source, points: int, random: Generator) -> Plan:
    fine = np.linspace(-0.05 * source.voc, float(source.circuit.voltage(-0.15 * source.isc)), 400)
    voltage = spread_along(fine, source.circuit.current(fine), points)
    voltage[np.argmin(np.abs(voltage))] = 0.0
    return Plan(voltage)


def _resistor_box(source: Source, points: int, random: Generator) -> Plan:
    # Closest around the characteristic resistance, where a small change of load moves the point most.
    position = np.linspace(-1, 1, points - 1)
    ratios = np.exp(1.3 * position + 1.7 * position**3)
    loads = [float(f"{load:.2g}") for load in ratios * source.voc / source.isc]
    return Plan(source.voltage_into([*loads, math.inf]))


def _capacitor(source: Source, points: int, random: Generator) -> Plan:
    load_farad = 0.6 * _CAPACITOR_SWEEP_S * source.isc / source.voc
    start = float(source.voltage_into(0.01 * source.voc / source.isc))
    fine = source.voc - np.geomspace(source.voc - start, 2e-5 * source.voc, 600)
    steady = np.maximum(source.circuit.current(fine), 1e-9 * source.isc)
    # Both capacitances charge together, and the device's own share never passes the ammeter.
    total_farad = load_farad + source.capacitance(fine, steady)
    seconds_per_volt = total_farad / steady
    time = np.concatenate([[0.0], np.cumsum(np.diff(fine) * (seconds_per_volt[1:] + seconds_per_volt[:-1]) / 2)])
    samples = np.linspace(0, time[-1], points)
    return Plan(np.interp(samples, time, fine), np.interp(samples, time, load_farad / total_farad))


def _mosfet(source: Source, points: int, random: Generator) -> Plan:
    voltage, current = source.table
    reachable = voltage >= source.voltage_into(0.08 * source.voc / source.isc)
    return Plan(spread_along(voltage[reachable], current[reachable], points)[::-1])


def _dc_dc(source: Source, points: int, random: Generator) -> Plan:
    # A buck-boost converter turns its load R into R·((1 − D)/D)², and its duty cycle D has limits.
    duty = np.linspace(0.08, 0.73, points)
    voltage = source.voltage_into(source.voc / source.isc * ((1 - duty) / duty) ** 2)
    ripple = np.sin(2.4 * np.arange(points) + random.uniform(0, 2 * np.pi))
    return Plan(voltage, 1 + 0.01 * ripple)


TRACERS: dict[Tracer, TracerCircuit] = {
    "source-meter": TracerCircuit(
        plan=_source_meter, points=101, seconds_per_point=0.01, voltmeter=Meter(20, 1e-5), ammeter=Meter(20, 4e-5)
    ),
    "resistor-box": TracerCircuit(
        plan=_resistor_box, points=18, seconds_per_point=12.0, voltmeter=Meter(12, 2e-4), ammeter=Meter(12, 4e-4)
    ),
    "capacitor": TracerCircuit(
        plan=_capacitor, points=101, seconds_per_point=2e-4, voltmeter=Meter(12, 3e-4), ammeter=Meter(12, 6e-4)
    ),
    "mosfet": TracerCircuit(
        plan=_mosfet, points=101, seconds_per_point=0.02, voltmeter=Meter(10, 3e-4), ammeter=Meter(10, 6e-4)
    ),
    "dc-dc": TracerCircuit(
        plan=_dc_dc, points=901, seconds_per_point=6 / 901, voltmeter=Meter(12, 3e-3), ammeter=Meter(12, 4e-3)
    ),
}
