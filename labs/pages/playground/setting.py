"""The positions of the playground's controls, and the presets. devices.js makes a device of them."""

import math
from dataclasses import dataclass

from solver.constants import STC_TEMPERATURE_C, thermal_voltage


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
