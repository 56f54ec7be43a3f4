"""One student's copy of a device: its own parameters, and its faults."""

import hashlib
import math
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.random import Generator

from hardware.request import FAULT_TITLES, Fault
from hardware.simulator.device_type import DeviceType
from hardware.simulator.devices import REALISTIC
from hardware.simulator.network import Network, Tabulated
from solver.constants import STC_IRRADIANCE_W_M2
from solver.curve import Array
from solver.models import DeviceModel
from solver.single_diode import SingleDiode

Seed: TypeAlias = int | str | None
HiddenFault: TypeAlias = Fault | Literal["dirt", "missing-cells"]

HIDDEN_FAULT_TITLES: dict[str, str] = {
    **{str(name): title for name, title in FAULT_TITLES.items()},
    "dirt": "even dirt",
    "missing-cells": "a shorted bypass diode",
}
_HIDDEN: tuple[HiddenFault | None, ...] = (None, "shade", "bad-contact", "shunt")
_HIDDEN_IF_REALISTIC: tuple[HiddenFault | None, ...] = (*_HIDDEN, "dirt", "missing-cells")
_BYPASS_DROP_V, _BYPASS_OHM = 0.5, 0.005


def random_stream(*key: object) -> Generator:
    """Random numbers that depend on `key` alone, on every system and in every process."""
    digest = hashlib.sha256("\0".join(map(str, key)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "big"))


@dataclass(frozen=True)
class Specimen:
    """One simulated device.

    `severity` runs from 0 to 1, and sizes whichever fault is present. Without a `network` it is a single diode.
    """

    device: DeviceType
    model: DeviceModel
    severity: float
    hidden_fault: HiddenFault | None
    network: Network | None = None

    @classmethod
    def of(cls, device: DeviceType, seed: Seed, realistic: bool = False) -> Self:
        device = REALISTIC.get(device.id, device) if realistic else device
        network, faults = (device.network, _HIDDEN_IF_REALISTIC) if realistic else (None, _HIDDEN)
        if seed is None:
            return cls(device, device.model, 0.5, None, network)
        random = random_stream(seed, device.id, "specimen")
        model = _varied(device, random)
        severity, fault = float(random.uniform()), faults[int(random.integers(len(faults)))]
        if not device.hides_fault:
            return cls(device, model, severity, None, network)
        return cls(device, _worn(model, fault, severity, device.bypass_diodes), severity, fault, network)

    def diode(
        self, irradiance_w_m2: float, temperature_c: float, fault: Fault | None = None, series_ohm: float = 0.0
    ) -> SingleDiode:
        """The specimen as a single diode, with its hidden fault and `fault`. Shade is left out: it needs several."""
        return _with(self.device.at(irradiance_w_m2, temperature_c, self.model), *self._damage(fault, series_ohm))

    def circuit(
        self, irradiance_w_m2: float, temperature_c: float, fault: Fault | None = None, series_ohm: float = 0.0
    ) -> SingleDiode | Tabulated:
        """The device with all its faults, behind `series_ohm`."""
        healthy = self.device.at(irradiance_w_m2, temperature_c, self.model)
        if "shade" not in (fault, self.hidden_fault) or irradiance_w_m2 == 0:
            return self._whole(healthy, temperature_c, fault, series_ohm)
        light, groups = 0.6 - 0.25 * self.severity, self.device.bypass_diodes
        if groups == 0:
            dimmed = self.device.at(light * irradiance_w_m2, temperature_c, self.model)
            return self._whole(dimmed, temperature_c, fault, series_ohm)
        # Each plateau ends in a narrow range of current, so the table is dense just around both.
        near = np.geomspace(1e-6, 1, 300)
        shares = np.concatenate([light * (1 - near), light * (1 + near), 1 - near, 1 + 0.1 * near])
        reverse = -np.geomspace(1e-3 * healthy.photocurrent, 2 * self.model.reference.photocurrent, 200)
        currents = np.unique(np.concatenate([shares * healthy.photocurrent, reverse]))
        bypassed = -_BYPASS_DROP_V - _BYPASS_OHM * currents.clip(0)
        shaded, lit = (
            np.fmax(self._whole(diode, temperature_c, fault).voltage(currents) / groups, bypassed)
            for diode in (replace(healthy, photocurrent=light * healthy.photocurrent), healthy)
        )
        return Tabulated(shaded + (groups - 1) * lit - currents * series_ohm, currents)

    def _whole(
        self, healthy: SingleDiode, temperature_c: float, fault: Fault | None, series_ohm: float = 0.0
    ) -> SingleDiode | Tabulated:
        """The device in even light, from the single diode that it would be in that light without faults."""
        damage = self._damage(fault, series_ohm)
        if self.network is None:
            return _with(healthy, *damage)
        full_sun = self.device.at(STC_IRRADIANCE_W_M2, temperature_c, self.model)
        return replace(self.network, full_sun=full_sun).curve(healthy, *damage)

    def _damage(self, fault: Fault | None, series_ohm: float) -> tuple[float, float]:
        """The resistance in series and the conductance in parallel that the wiring and the faults add."""
        characteristic, faults = self.device.nameplate.voc / self.device.nameplate.isc, (fault, self.hidden_fault)
        contact = (0.15 + 0.12 * self.severity) * characteristic if "bad-contact" in faults else 0.0
        return series_ohm + contact, (0.18 + 0.14 * self.severity) / characteristic if "shunt" in faults else 0.0

    def capacitance_along(self, diode: SingleDiode, series_ohm: float, voltage: Array, current: Array) -> Array:
        """The stored charge per terminal volt, at points of this diode's curve behind `series_ohm`."""
        series = diode.resistance_series + series_ohm
        junction = np.minimum(voltage + current * series, float(diode.voltage(0.0)))
        return self.device.capacitance.at(junction, diode) / (1 + series * diode.junction_conductance(junction))


def _worn(model: DeviceModel, fault: HiddenFault | None, severity: float, groups: int) -> DeviceModel:
    """The model under even dirt, or with one of its `groups` of cells shorted by its bypass diode."""
    diode = model.reference
    if fault == "dirt":
        light = 0.85 - 0.1 * severity
        dimmed = replace(diode, photocurrent=light * diode.photocurrent)
        return replace(model, reference=dimmed, alpha_isc=light * model.alpha_isc)
    if fault == "missing-cells":
        left = 1 - 1 / groups
        shorter = {name: left * getattr(diode, name) for name in ("nNsVth", "resistance_series", "resistance_shunt")}
        return replace(model, reference=replace(diode, **shorter), cells_in_series=round(left * model.cells_in_series))
    return model


def _with(diode: SingleDiode, series_ohm: float, leak_siemens: float) -> SingleDiode:
    shunt = 1 / (1 / diode.resistance_shunt + leak_siemens) if leak_siemens else diode.resistance_shunt
    return replace(diode, resistance_series=diode.resistance_series + series_ohm, resistance_shunt=shunt)


def _varied(device: DeviceType, random: Generator) -> DeviceModel:
    """A random specimen's parameters, scattered about the nominal ones as on a production line."""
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
    # Varying Rs and Rsh also changes Isc's temperature coefficient, which should be the datasheet's in every specimen.
    correction = (_isc_coefficient(device, model) - _isc_coefficient(device, varied)) * reference.photocurrent
    return replace(varied, alpha_isc=varied.alpha_isc + correction)


def _isc_coefficient(device: DeviceType, model: DeviceModel) -> float:
    cool, warm = (float(device.at(1000.0, temperature_c, model).current(0.0)) for temperature_c in (25.0, 65.0))
    return (warm / cool - 1) / 40
