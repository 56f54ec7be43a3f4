"""Simulated measurements to try the workbench with."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver.constants import thermal_voltage
from solver.curve import Conditions, Curve
from solver.flash import SUMMHAMMER_DYNAMIC, SUMMHAMMER_LOADS_OHM, simulate_flash
from solver.measurements import IscVocSeries, Measurement
from solver.models import Device, DeviceModel, shaded_module
from solver.single_diode import SingleDiode

_CELLS, _AREA_CM2, _RS = 60, 14600.0, 0.35
_NOISE = 4e-4
_MODULE = DeviceModel(
    reference=SingleDiode(
        photocurrent=8.0,
        saturation_current=1e-9,
        nNsVth=1.05 * _CELLS * thermal_voltage(25),
        resistance_series=_RS,
        resistance_shunt=300.0,
    ),
    cells_in_series=_CELLS,
    alpha_isc=0.004,
)
_STANDARD = Conditions(irradiance_w_m2=1000, temperature_c=25, area_cm2=_AREA_CM2, cells_in_series=_CELLS)


def _sweep(name: str, device: Device, rng: np.random.Generator, *, dark: bool = False, **changes: float) -> Curve:
    top = float(device.voltage(-10.0 if dark else 0.0))
    voltage = top * np.sin(np.linspace(0, 1.25, 121)) / np.sin(1.25)
    current = device.current(voltage)
    v, i = (column + rng.normal(0, _NOISE * np.abs(column).max(), column.size) for column in (voltage, current))
    conditions = Conditions(**{**_STANDARD.known(), **changes})  # type: ignore[arg-type]
    return Curve(v, i, kind="dark" if dark else "light", name=name, source="simulated", conditions=conditions)


def _light_levels(rng: np.random.Generator) -> list[Measurement]:
    curves = [_sweep(f"{g} W/m²", _MODULE.at(g, 25), rng, irradiance_w_m2=g) for g in (1000, 800, 600, 400, 200)]
    dark = _sweep("Dark", _MODULE.at(0, 25), rng, dark=True, irradiance_w_m2=0)
    keys = [_MODULE.at(g, 25).key_points() for g in np.geomspace(30, 1100, 16)]
    isc, voc = np.array([(key.isc, key.voc) for key in keys]).T * rng.normal(1, _NOISE, (2, len(keys)))
    conditions = replace(_STANDARD, irradiance_w_m2=None)
    return [*curves, dark, IscVocSeries(isc, voc, name="Isc-Voc series", source="simulated", conditions=conditions)]


def _temperatures(rng: np.random.Generator) -> list[Measurement]:
    settings = [(1000, 25), (1000, 35), (1000, 45), (1000, 55), (1000, 65), (800, 45), (600, 25), (300, 25)]
    return [_sweep(f"{g} W/m², {t} °C", _MODULE.at(g, t), rng, irradiance_w_m2=g, temperature_c=t) for g, t in settings]


def _angles(rng: np.random.Generator) -> list[Measurement]:
    from pvlib.iam import martin_ruiz

    def reaching(angle: float) -> float:
        return float(1000 * np.cos(np.radians(angle)) * martin_ruiz(angle, a_r=0.16))

    angles = (0, 15, 30, 45, 55, 65, 75, 80)
    return [_sweep(f"{angle}°", _MODULE.at(reaching(angle), 25), rng, angle_deg=angle) for angle in angles]


def _shade(rng: np.random.Generator) -> list[Measurement]:
    return [_sweep("One third in shade", shaded_module(_MODULE.reference, (1, 1, 0.4)), rng)]


def _flashes(rng: np.random.Generator) -> list[Measurement]:
    def flash(load: float) -> Measurement:
        trace = simulate_flash(SUMMHAMMER_DYNAMIC, load)
        v, i = (column * rng.normal(1, _NOISE, len(trace)) for column in (trace.voltage, trace.current))
        noisy = replace(trace, voltage=v, current=i, name=f"Into {load:g} Ω", source="simulated")
        return noisy.with_conditions(Conditions(cells_in_series=82, temperature_c=21))

    return [flash(load) for load in SUMMHAMMER_LOADS_OHM]


@dataclass(frozen=True)
class Example:
    """`view` is the analysis to open it in, and `true_rs` the simulation's own Rs in ohms."""

    title: str
    summary: str
    view: str
    simulate: Callable[[np.random.Generator], list[Measurement]]
    true_rs: float | None = _RS

    def measurements(self) -> list[Measurement]:
        return self.simulate(np.random.default_rng(0))


EXAMPLES = (
    Example("Light levels", "Five curves, a dark curve and an Isc-Voc series.", "Series resistance", _light_levels),
    Example("Temperatures", "One module from 25 to 65 °C.", "Trends", _temperatures),
    Example("Angles", "The module turned away from the lamp.", "Trends", _angles),
    Example("Partial shade", "A step that no single diode explains.", "Curve and fit", _shade),
    Example("Flashes", "A flash lamp and four fixed loads.", "Flash", _flashes, None),
)
