"""The positions of the playground's controls, the presets, and the device that they describe."""

import math
from dataclasses import dataclass, replace

from solver.constants import STC_TEMPERATURE_C, thermal_voltage
from solver.models import Device, DeviceModel, DoubleDiode, shaded_module
from solver.single_diode import SingleDiode

SUBSTRINGS = 3
_CELLS_IN_A_MODULE = 60


@dataclass(frozen=True, kw_only=True)
class Setting:
    """Parameters are at standard conditions, in SI units. Light on substrings and cover are in per cent."""

    photocurrent: float
    saturation_current: float
    ideality: float
    resistance_series: float
    resistance_shunt: float
    area_cm2: float
    cells: int = 1
    band_gap_ev: float = 1.2
    irradiance: int = 1000
    temperature: int = 25
    delta_percent: float = 0.8
    m: float = 0.3
    saturation_current_2: float = 0.0
    ideality_2: float = 2.0
    light_1: int = 100
    light_2: int = 100
    light_3: int = 45
    cover: int = 0
    bypass: bool = True

    def diode(self, model: str) -> SingleDiode:
        """The single diode of this model under the chosen light and temperature."""
        reference = SingleDiode(
            photocurrent=self.photocurrent,
            saturation_current=self.saturation_current,
            nNsVth=self.ideality * self.cells * thermal_voltage(STC_TEMPERATURE_C),
            resistance_series=0.0 if model == "three-parameter" else self.resistance_series,
            resistance_shunt=math.inf if model in ("three-parameter", "four-parameter") else self.resistance_shunt,
        )
        seven = model == "seven-parameter"
        return DeviceModel(
            reference=reference,
            cells_in_series=self.cells,
            alpha_isc=5e-4 * self.photocurrent,
            band_gap_ev=self.band_gap_ev,
            gap_over_ideality=True,
            delta=self.delta_percent / 100 if seven else 0.0,
            m=self.m if seven else 0.0,
        ).at(self.irradiance, self.temperature)

    def second_diode(self) -> SingleDiode:
        second = replace(self, saturation_current=self.saturation_current_2, ideality=self.ideality_2)
        return second.diode("three-parameter")

    def double_diode(self) -> DoubleDiode:
        first, second = self.diode("double-diode"), self.second_diode()
        return DoubleDiode(
            photocurrent=first.photocurrent,
            saturation_current_1=first.saturation_current,
            nNsVth_1=first.nNsVth,
            saturation_current_2=second.saturation_current,
            nNsVth_2=second.nNsVth,
            resistance_series=first.resistance_series,
            resistance_shunt=first.resistance_shunt,
        )

    def as_module(self) -> "Setting":
        """A module stays as it is; of a single cell, sixty are strung together."""
        count = _CELLS_IN_A_MODULE if self.cells == 1 else 1
        return replace(
            self,
            cells=self.cells * count,
            area_cm2=self.area_cm2 * count,
            resistance_series=self.resistance_series * count,
            resistance_shunt=self.resistance_shunt * count,
        )

    def light_on_cells(self) -> list[float]:
        """Each cell's share of the full light, substring by substring. The cover lies on the first cell."""
        each = self.as_module().cells // SUBSTRINGS
        shares = [light / 100 for light in (self.light_1, self.light_2, self.light_3) for _ in range(each)]
        return [shares[0] * (1 - self.cover / 100), *shares[1:]]

    def device(self, model: str) -> Device:
        if model == "double-diode":
            return self.double_diode()
        if model == "shaded-module":
            whole = self.as_module().diode(model)
            return shaded_module(whole, self.light_on_cells(), bypass_diodes=SUBSTRINGS if self.bypass else 0)
        return self.diode(model)


def _preset(
    *, isc: float, voc: float, n: float, rs: float, rsh: float, area: float, cells: int = 1, gap: float = 1.2
) -> Setting:
    """The second diode, where there is one, starts out carrying a fifth of the photocurrent at Voc."""
    x = voc / (cells * thermal_voltage(STC_TEMPERATURE_C))
    n2 = max(2.0, round(1.8 * n, 1))
    return Setting(
        photocurrent=isc,
        saturation_current=float(f"{isc * math.exp(-x / n):.1g}"),
        ideality=n,
        resistance_series=rs,
        resistance_shunt=rsh,
        area_cm2=area,
        cells=cells,
        band_gap_ev=gap,
        saturation_current_2=float(f"{0.2 * isc * math.exp(-x / n2):.1g}"),
        ideality_2=n2,
    )


FIRST_PRESET = "Silicon cell"
# Typical of their kind. They are not the devices of the labs, whose parameters are for the student to find.
PRESETS = {
    FIRST_PRESET: _preset(isc=9.12, voc=0.65, n=1.1, rs=0.004, rsh=10, area=243),
    "Corroded silicon cell": _preset(isc=9.12, voc=0.65, n=1.1, rs=0.025, rsh=10, area=243),
    "Shunted silicon cell": _preset(isc=9.12, voc=0.65, n=1.1, rs=0.004, rsh=0.2, area=243),
    "Gallium arsenide cell": _preset(isc=0.0284, voc=1.05, n=1.1, rs=0.5, rsh=10e3, area=1, gap=1.55),
    "Amorphous silicon cell": _preset(isc=0.0153, voc=0.87, n=1.8, rs=6, rsh=700, area=1, gap=1.6),
    "Small module, 36 cells": _preset(isc=3.08, voc=22, n=1.3, rs=0.6, rsh=400, area=3300, cells=36),
    "Rooftop module, 60 cells": _preset(isc=10.2, voc=40, n=1.05, rs=0.3, rsh=1000, area=16500, cells=60),
}
