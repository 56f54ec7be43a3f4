"""The playground's charts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from labs.pages.playground.setting import SUBSTRINGS, Setting
from solver.curve import Array
from solver.figures import Axis, Figure, Table, Trace
from solver.models import Module
from solver.notation import format_quantity
from solver.single_diode import KeyPoints, SingleDiode

_POINTS = 140
_NOW = "Now"


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A curve as it is drawn, and kept when pinned."""

    label: str
    description: str
    voltage: Array
    current: Array
    points: KeyPoints
    efficiency: float

    def readings(self) -> dict[str, tuple[float, str]]:
        points = self.points
        return {
            "Isc": (points.isc, "A"),
            "Voc": (points.voc, "V"),
            "Pmp": (points.pmp, "W"),
            "Fill factor": (100 * points.fill_factor, "%"),
            "Efficiency": (100 * self.efficiency, "%"),
        }


def snapshot(setting: Setting, model: str, description: str = "") -> Snapshot:
    device = setting.device(model)
    points = device.key_points()
    # Even steps of voltage trace the flat parts, and even steps of current the steep ones.
    by_voltage, by_current = np.linspace(0, points.voc, _POINTS), np.linspace(0, points.isc, _POINTS // 2)[1:-1]
    voltage = np.concatenate([by_voltage, device.voltage(by_current), [points.vmp]])
    current = np.concatenate([device.current(by_voltage), by_current, [points.imp]])
    order, shown = np.argsort(voltage), setting.as_module() if isinstance(device, Module) else setting
    efficiency = points.pmp / (setting.irradiance * shown.area_cm2 * 1e-4)
    return Snapshot(_NOW, description, voltage[order], current[order], points, efficiency)


def _limits(usual: float, largest: float) -> tuple[float, float]:
    """Axes stay still while a curve moves, and grow in steps only when it would leave them."""
    return 0.0, 1.15 * usual * 1.4 ** max(0, math.ceil(math.log(largest / (1.13 * usual), 1.4)))


def main_figures(now: Snapshot, pins: Sequence[Snapshot], usual: KeyPoints) -> tuple[Figure, Figure]:
    """I-V and P-V, on axes that suit the preset's own key points."""
    shown, peak = (now, *pins), now.points
    volts = Axis("Voltage", "V", limits=_limits(usual.voc, max(curve.points.voc for curve in shown)))
    amperes = Axis("Current", "A", limits=_limits(usual.isc, max(curve.points.isc for curve in shown)))
    watts = Axis("Power", "W", limits=_limits(usual.pmp, max(curve.points.pmp for curve in shown)))

    def figure(title: str, axis: Axis, heights: list[Array], top: float, guide: Trace) -> Figure:
        lines = (Trace(curve.label, curve.voltage, y, "line") for curve, y in zip(shown, heights, strict=True))
        return Figure(title, volts, axis, (*lines, guide, Trace(_NOW, np.array([peak.vmp]), np.array([top]), "marks")))

    rectangle = Trace("", np.array([0, peak.vmp, peak.vmp]), np.array([peak.imp, peak.imp, 0]), "guide")
    plumb = Trace("", np.array([peak.vmp, peak.vmp]), np.array([0, peak.pmp]), "guide")
    currents, powers = [curve.current for curve in shown], [curve.voltage * curve.current for curve in shown]
    at_peak = f"{format_quantity(peak.vmp, 'V', 3)}, {format_quantity(peak.imp, 'A', 3)}"
    return (
        figure("I-V curve", amperes, currents, peak.imp, rectangle),
        figure(f"P-V curve: peak at {at_peak}", watts, powers, peak.pmp, plumb),
    )


def comparison(now: Snapshot, pins: Sequence[Snapshot]) -> Table:
    rows = tuple(
        (
            curve.label,
            curve.description,
            *(format_quantity(value, unit, 3) for value, unit in curve.readings().values()),
        )
        for curve in (now, *pins)
    )
    return Table("", ("Curve", "Settings", *now.readings()), rows)


def insight(setting: Setting, model: str, now: Snapshot) -> Figure:
    """The chart that shows what is special about this model."""
    if model == "seven-parameter":
        return _efficiency_against_light(setting)
    if model == "double-diode":
        return _dark_curve(setting, now)
    if model == "shaded-module":
        return _substrings(setting, now)
    return _where_the_current_goes(setting, model, now)


def _where_the_current_goes(setting: Setting, model: str, now: Snapshot) -> Figure:
    diode = setting.diode(model)
    shunt = (now.voltage + now.current * diode.resistance_series) / diode.resistance_shunt
    paths = {"Load": now.current, "Diode": diode.photocurrent - now.current - shunt, "Shunt": shunt}
    traces = (Trace(name, now.voltage, 100 * i / diode.photocurrent, "line") for name, i in paths.items() if i.any())
    share = Axis("Share", "%", limits=(-2, 102))
    return Figure("Where the photocurrent goes", Axis("Voltage", "V"), share, tuple(traces))


def _efficiency_against_light(setting: Setting) -> Figure:
    levels = np.array([20, 35, 50, 75, 100, 150, 200, 300, 400, 600, 800, 1000, 1200])
    traces = []
    for label, model in (("7 parameters", "seven-parameter"), ("5 parameters", "five-parameter")):
        power = np.array([replace(setting, irradiance=level).diode(model).key_points().pmp for level in levels])
        traces.append(Trace(label, levels, 100 * power / (levels * setting.area_cm2 * 1e-4), "line"))
    title = f"Efficiency at {setting.temperature} °C"
    return Figure(title, Axis("Irradiance", "W/m²"), Axis("Efficiency", "%"), tuple(traces))


def _dark_curve(setting: Setting, now: Snapshot) -> Figure:
    dark = replace(setting.double_diode(), photocurrent=0.0)
    vj = np.linspace(0.02, 1.02, _POINTS) * now.points.voc
    total = -dark.current_at_junction(vj)
    voltage = vj + total * dark.resistance_series
    paths = {
        "Total": total,
        "Diode 1": dark.saturation_current_1 * np.expm1(vj / dark.nNsVth_1),
        "Diode 2": dark.saturation_current_2 * np.expm1(vj / dark.nNsVth_2),
        "Shunt": vj / dark.resistance_shunt,
    }
    traces = (Trace(name, voltage, i, "line" if name == "Total" else "guide") for name, i in paths.items())
    current = Axis("Current", "A", log=True, limits=(1e-6 * total[-1], 2 * total[-1]))
    return Figure("The same device in the dark", Axis("Voltage", "V"), current, tuple(traces))


def _substrings(setting: Setting, now: Snapshot) -> Figure:
    module = setting.device("shaded-module")
    assert isinstance(module, Module)
    cells = [cell for substring in module.substrings for cell in substring.parts]
    each, current = len(cells) // SUBSTRINGS, np.linspace(0, now.points.isc, 2 * _POINTS)
    alike: dict[tuple[SingleDiode, ...], list[str]] = {}
    for k in range(SUBSTRINGS):
        alike.setdefault(tuple(cells[k * each : (k + 1) * each]), []).append(str(k + 1))
    traces = []
    for parts, numbers in alike.items():
        label = f"Substring{'s' * (len(numbers) > 1)} {', '.join(numbers)}"
        traces.append(Trace(label, replace(module.substrings[0], parts=parts).voltage(current), current, "line"))
    voltages = np.array([trace.x for trace in traces])
    across = np.array([min(voltages.min(), 0), voltages.max()])
    traces.append(Trace("Current at the peak", across, np.full(2, now.points.imp), "guide"))
    return Figure("Each substring on its own", Axis("Voltage", "V"), Axis("Current", "A"), tuple(traces))


def module_picture(setting: Setting) -> str:
    """The module from the front, as SVG: two rows of cells to a substring, as dark as their shade."""
    light = setting.light_on_cells()
    columns, side = len(light) // (2 * SUBSTRINGS), 24
    width, height = columns * side + 10, 2 * SUBSTRINGS * side + 18
    shapes = [f'<rect width="{width}" height="{height}" rx="6" fill="#C9D1D6"/>']
    for number, share in enumerate(light):
        row, column = divmod(number, columns)
        colour = "#" + bytes(round(dark + share * (lit - dark)) for dark, lit in ((12, 58), (16, 140), (26, 222))).hex()
        x, y = 6 + column * side, 6 + row * side + row // 2 * 4
        shapes.append(f'<rect x="{x}" y="{y}" width="{side - 2}" height="{side - 2}" rx="4" fill="{colour}"/>')
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}">{"".join(shapes)}</svg>'
