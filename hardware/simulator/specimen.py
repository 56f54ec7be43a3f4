"""One student's copy of a device: its own parameters, and its faults."""

import hashlib
import math
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from hardware.request import Fault
from hardware.simulator.devices import DeviceType
from hardware.simulator.tracers import Circuit
from solver.curve import Array
from solver.models import DeviceModel, shaded_module
from solver.single_diode import SingleDiode

Seed: TypeAlias = int | str | None

_HIDDEN: tuple[Fault | None, ...] = (None, "shade", "bad-contact", "shunt")


def random_stream(*key: object) -> Generator:
    """Random numbers that depend on `key` alone, on every system and in every process."""
    digest = hashlib.sha256("\0".join(map(str, key)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "big"))


@dataclass(frozen=True)
class _Tabulated:
    """A curve whose voltage is explicit and whose current would otherwise need a slow search."""

    voltages: Array
    currents: Array

    def current(self, voltage: ArrayLike) -> Array:
        return np.interp(np.asarray(voltage), self.voltages[::-1], self.currents[::-1])

    def voltage(self, current: ArrayLike) -> Array:
        return np.interp(np.asarray(current), self.currents, self.voltages)


@dataclass(frozen=True)
class Specimen:
    """`severity` runs from 0 to 1, and sizes whichever fault is present."""

    device: DeviceType
    model: DeviceModel
    severity: float
    hidden_fault: Fault | None

    @classmethod
    def of(cls, device: DeviceType, seed: Seed) -> Self:
        if seed is None:
            return cls(device, device.model, 0.5, None)
        random = random_stream(seed, device.id, "specimen")
        model = _varied(device, random)
        severity, fault = float(random.uniform()), _HIDDEN[int(random.integers(len(_HIDDEN)))]
        return cls(device, model, severity, fault if device.hides_fault else None)

    def diode(
        self, irradiance_w_m2: float, temperature_c: float, fault: Fault | None = None, series_ohm: float = 0.0
    ) -> SingleDiode:
        """With the hidden fault and `fault`, except that one diode cannot hold shade."""
        diode = self.device.at(irradiance_w_m2, temperature_c, self.model)
        series, shunt = diode.resistance_series + series_ohm, diode.resistance_shunt
        characteristic = self.device.nameplate.voc / self.device.nameplate.isc
        if "bad-contact" in (fault, self.hidden_fault):
            series += (0.15 + 0.12 * self.severity) * characteristic
        if "shunt" in (fault, self.hidden_fault):
            shunt = 1 / (1 / shunt + (0.18 + 0.14 * self.severity) / characteristic)
        return replace(diode, resistance_series=series, resistance_shunt=shunt)

    def circuit(self, irradiance_w_m2: float, temperature_c: float, fault: Fault | None, series_ohm: float) -> Circuit:
        """The device with all its faults, behind `series_ohm`."""
        if "shade" not in (fault, self.hidden_fault) or irradiance_w_m2 == 0:
            return self.diode(irradiance_w_m2, temperature_c, fault, series_ohm)
        light, groups = 0.6 - 0.25 * self.severity, self.device.bypass_diodes
        if groups == 0:
            return self.diode(light * irradiance_w_m2, temperature_c, fault, series_ohm)
        diode = self.diode(irradiance_w_m2, temperature_c, fault)
        module = shaded_module(diode, [light] + [1.0] * (groups - 1), bypass_diodes=groups)
        # Each plateau ends in a narrow range of current, so the table is dense just around both.
        near = np.geomspace(1e-6, 1, 300)
        shares = np.concatenate([light * (1 - near), light * (1 + near), 1 - near, 1 + 0.1 * near])
        reverse = -np.geomspace(1e-3 * diode.photocurrent, 2 * self.model.reference.photocurrent, 200)
        currents = np.unique(np.concatenate([shares * diode.photocurrent, reverse]))
        return _Tabulated(module.voltage(currents) - currents * series_ohm, currents)

    def capacitance_along(self, diode: SingleDiode, series_ohm: float, voltage: Array, current: Array) -> Array:
        """The stored charge per terminal volt, at points of this diode's curve behind `series_ohm`."""
        series = diode.resistance_series + series_ohm
        junction = np.minimum(voltage + current * series, float(diode.voltage(0.0)))
        return self.device.capacitance.at(junction, diode) / (1 + series * diode.junction_conductance(junction))


def _varied(device: DeviceType, random: Generator) -> DeviceModel:
    """Another device from the same production line."""
    model = device.model
    current, voltage, ideality, series, shunt = 1 + random.uniform(-1, 1, 5) * [0.015, 0.008, 0.03, 0.15, 0.10]
    nominal = model.reference
    photocurrent, a = nominal.photocurrent * current, nominal.nNsVth * ideality
    voc, shunt_ohm = float(nominal.voltage(0.0)) * voltage, nominal.resistance_shunt * shunt
    reference = SingleDiode(
        photocurrent=float(photocurrent),
        saturation_current=float((photocurrent - voc / shunt_ohm) / math.expm1(voc / a)),
        nNsVth=float(a),
        resistance_series=float(nominal.resistance_series * series),
        resistance_shunt=float(shunt_ohm),
    )
    varied = replace(model, reference=reference, alpha_isc=float(model.alpha_isc * current))
    # Rs and Rsh have a share in how Isc follows temperature, which is the same for the whole line.
    correction = (_isc_coefficient(device, model) - _isc_coefficient(device, varied)) * reference.photocurrent
    return replace(varied, alpha_isc=varied.alpha_isc + correction)


def _isc_coefficient(device: DeviceType, model: DeviceModel) -> float:
    cool, warm = (float(device.at(1000.0, temperature_c, model).current(0.0)) for temperature_c in (25.0, 65.0))
    return (warm / cool - 1) / 40
