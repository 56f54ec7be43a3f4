"""A type of simulated device, and the datasheet that follows from its physical parameters."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from hardware.simulator.network import Imperfections, Network
from hardware.simulator.surroundings import ROOM_C
from solver.constants import STC_IRRADIANCE_W_M2, STC_TEMPERATURE_C
from solver.flash import Capacitance
from solver.models import DeviceModel
from solver.single_diode import SingleDiode


@dataclass(frozen=True, kw_only=True)
class Nameplate:
    """The datasheet: nominal values at 1000 W/m² and 25 °C, in SI. The coefficients are shares per kelvin."""

    cells_in_series: int
    area_cm2: float
    isc: float
    voc: float
    imp: float
    vmp: float
    pmp: float
    isc_coefficient: float
    voc_coefficient: float
    pmp_coefficient: float


@dataclass(frozen=True, kw_only=True)
class DeviceType:
    """A type of device. `area_cm2` is the whole of it.

    `angular_loss` is Martin and Ruiz's a_r. Rsh changes as exp(`shunt_coefficient`·(T − T_ref)). `lifetime_s` sizes
    the diffusion capacitance, unless a `measured_capacitance` is known. Only a realistic specimen has the
    `imperfections`. If it `is_pair`, the bench holds two such devices.
    """

    id: str
    title: str
    short_title: str = ""
    model: DeviceModel
    area_cm2: float
    is_module: bool = True
    bypass_diodes: int = 3
    angular_loss: float = 0.16
    shunt_coefficient: float = 0.0
    lifetime_s: float = 150e-6
    measured_capacitance: Capacitance | None = None
    hides_fault: bool = False
    is_pair: bool = False
    imperfections: Imperfections | None = None

    @property
    def temperature_range_c(self) -> tuple[float, float]:
        """Cells sit on SolarLab's heater, and modules in a climate chamber."""
        return (0.0, 75.0) if self.is_module else (ROOM_C, 65.0)

    def at(self, irradiance_w_m2: float, temperature_c: float, model: DeviceModel | None = None) -> SingleDiode:
        """The nominal device under these conditions, or the specimen of it that has `model`."""
        diode = (model or self.model).at(irradiance_w_m2, temperature_c)
        warming = temperature_c - self.model.reference_temperature_c
        return replace(diode, resistance_shunt=diode.resistance_shunt * math.exp(self.shunt_coefficient * warming))

    def angle_response(self, angle_deg: float) -> float:
        """The share of a beam that a tilted device takes in: the cosine law, less reflection (Martin and Ruiz 2001)."""
        cosine = math.cos(math.radians(angle_deg))
        return cosine * math.expm1(-cosine / self.angular_loss) / math.expm1(-1 / self.angular_loss)

    @cached_property
    def network(self) -> Network | None:
        """The nominal realistic device, with the second diode that gives it the single diode's maximum power."""
        if self.imperfections is None:
            return None
        diode = self.model.reference
        network = Network(
            full_sun=diode, ideality=self.model.ideality, imperfections=self.imperfections, second_share=0
        )
        pmp = diode.key_points().pmp

        def excess(share: float) -> float:
            return replace(network, second_share=share).curve(diode).key_points().pmp - pmp

        return replace(network, second_share=brentq(excess, 0, 1, xtol=1e-6)) if excess(0) > 0 else network

    @cached_property
    def capacitance(self) -> Capacitance:
        cells = self.model.cells_in_series
        return self.measured_capacitance or Capacitance(
            junction_f=50e-9 * self.area_cm2 / cells**2, lifetime_s=self.lifetime_s, built_in_v=1.4 * self.nameplate.voc
        )

    @cached_property
    def nameplate(self) -> Nameplate:
        warming = np.linspace(0, 40, 5)
        points = [self.at(STC_IRRADIANCE_W_M2, STC_TEMPERATURE_C + kelvin).key_points() for kelvin in warming]
        values = {name: float(f"{getattr(points[0], name):.4g}") for name in ("isc", "voc", "imp", "vmp", "pmp")}
        for name in ("isc", "voc", "pmp"):
            slope, at_stc = np.polyfit(warming, [getattr(point, name) for point in points], 1)
            values[f"{name}_coefficient"] = float(f"{slope / at_stc:.3g}")
        return Nameplate(cells_in_series=self.model.cells_in_series, area_cm2=self.area_cm2, **values)
