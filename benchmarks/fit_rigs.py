"""Simulated curves with known parameters, for the fit's benchmarks and tests. pvlib computes every curve."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from pvlib import pvsystem

from solver.curve import Array

Sweep: TypeAlias = tuple[Array, Array]

# Windows counts CPU time in ticks that are longer than a fit.
cpu_clock = time.perf_counter if sys.platform == "win32" else time.process_time


@dataclass(frozen=True)
class Device:
    """`parameters` are the keyword arguments of pvlib's single-diode functions."""

    parameters: dict[str, float]
    isc: float
    voc: float
    pmp: float

    def at(self, share_of_voc: Array) -> Sweep:
        voltage = share_of_voc * self.voc
        return voltage, pvsystem.i_from_v(voltage, **self.parameters)

    def across(self, share_of_characteristic_resistance: Array) -> Sweep:
        shares = np.linspace(0, 1, 4001)
        load_angles = np.arctan2(shares, self.at(shares)[1] / self.isc)
        return self.at(np.interp(np.arctan(share_of_characteristic_resistance), load_angles, shares))

    def noisy(self, sweep: Sweep, rng: Generator, voltage_noise: float, current_noise: float) -> Sweep:
        """Noise as shares of Voc and Isc."""
        voltage, current = sweep
        return rng.normal(voltage, voltage_noise * self.voc), rng.normal(current, current_noise * self.isc)


def draw_device(rng: Generator) -> Device:
    """From milliamperes to 10 A and from a cell to a module, with fill factors from about 0.45 to 0.85."""

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    photocurrent, voltage, sharpness = between(1e-3, 10), between(0.5, 50), rng.uniform(10, 28)
    resistance = voltage / photocurrent
    parameters = {
        "photocurrent": photocurrent,
        "saturation_current": photocurrent * float(np.exp(-sharpness)),
        "resistance_series": between(0.02, 0.25) * resistance,
        "resistance_shunt": between(8, 2000) * resistance if rng.random() < 0.85 else np.inf,
        "nNsVth": voltage / sharpness,
    }
    key = pvsystem.singlediode(**parameters, method="newton")
    return Device(parameters, float(key["i_sc"]), float(key["v_oc"]), float(key["p_mp"]))


def source_meter(device: Device, rng: Generator) -> Sweep:
    """Exact voltages, from reverse bias to beyond Voc."""
    return device.noisy(device.at(np.linspace(-0.2, 1.05, 126)), rng, 0, 5e-4)


def two_channels(device: Device, rng: Generator) -> Sweep:
    return device.noisy(device.at(np.linspace(0, 1, 120)), rng, 2e-3, 2e-3)


def noisy_voltage(device: Device, rng: Generator) -> Sweep:
    return device.noisy(device.at(np.linspace(0, 1, 80)), rng, 3e-3, 1e-4)


def share_of_reading(device: Device, rng: Generator) -> Sweep:
    voltage, current = device.at(np.linspace(0, 1, 100))
    return voltage * rng.normal(1, 5e-4, 100), current * rng.normal(1, 4e-3, 100)


def capacitor(device: Device, rng: Generator) -> Sweep:
    """Even steps in time, so the points pile up at open circuit."""
    shares = np.linspace(0.01, 1 - 1e-6, 4000)
    time = np.cumsum(device.isc / device.at(shares)[1]) / shares.size
    return device.noisy(device.at(np.interp(np.linspace(0, 1.8, 150), time, shares)), rng, 1.5e-3, 1.5e-3)


def ten_resistors(device: Device, rng: Generator) -> Sweep:
    loads = np.array([0.03, 0.4, 0.7, 0.9, 1.1, 1.5, 2.2, 4, 10, 500])
    return device.noisy(device.across(loads), rng, 1e-3, 1e-3)


def eight_bits(device: Device, rng: Generator) -> Sweep:
    voltage, current = device.noisy(device.at(np.linspace(0.03, 1, 200)), rng, 2e-3, 2e-3)
    volt, ampere = device.voc / rng.uniform(180, 250), device.isc / rng.uniform(180, 250)
    return np.round(voltage / volt) * volt, np.round(current / ampere) * ampere


def converter(device: Device, rng: Generator) -> Sweep:
    """Many noisy points that stop short of short circuit."""
    return device.noisy(device.at(np.linspace(1, 0.3, 800)), rng, 5e-3, 7e-3)


def glitches(device: Device, rng: Generator) -> Sweep:
    voltage, current = two_channels(device, rng)
    current[rng.choice(current.size, 5, replace=False)] += (
        rng.choice([-1, 1], 5) * rng.uniform(0.05, 0.8, 5) * device.isc
    )
    return voltage, current


def compliance(device: Device, rng: Generator) -> Sweep:
    """A source meter that reaches its current limit beyond Voc."""
    voltage, current = device.at(np.linspace(0, 1.25, 126))
    return device.noisy((voltage, np.maximum(current, -0.3 * device.isc)), rng, 0, 5e-4)


Rig: TypeAlias = Callable[[Device, Generator], Sweep]
RIGS: tuple[Rig, ...] = (
    source_meter,
    two_channels,
    noisy_voltage,
    share_of_reading,
    capacitor,
    ten_resistors,
    eight_bits,
    converter,
    glitches,
    compliance,
)


def draw_curves(rig: Rig, count: int, seed: int) -> list[tuple[Device, Array, Array]]:
    rng = np.random.default_rng([seed, RIGS.index(rig)])
    devices = [draw_device(rng) for _ in range(count)]
    return [(device, *rig(device, rng)) for device in devices]
