"""Circuit diagrams of the models and of the tracers, as SVG."""

import html
import re
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import Any

import schemdraw
from schemdraw import elements

from solver.errors import DataError

Point = tuple[float, float]
Part = tuple[Callable[[], Any], str]

_INK, _SUN = "#010101", "#DB8500"
_HEIGHT, _PITCH = 2.6, 2.0


class _Sheet:
    """A drawing with two rails. Parts are placed by their coordinates."""

    def __init__(self) -> None:
        self.drawing = schemdraw.Drawing(canvas="svg", show=False)
        self.drawing.config(color=_INK, lw=1.6, fontsize=13, font="sans-serif")

    def wire(self, *points: Point) -> None:
        for start, end in pairwise(points):
            self.drawing.add(elements.Line().endpoints(start, end))

    def text(self, at: Point, text: str) -> None:
        self.drawing.add(elements.Label().right().at(at).label(text, halign="center", valign="center", ofst=(0, -0.12)))

    def along(self, part: Part, left: float, right: float) -> None:
        """In the upper rail."""
        self.drawing.add(part[0]().endpoints((left, _HEIGHT), (right, _HEIGHT)))
        self.text(((left + right) / 2, _HEIGHT + 0.7), part[1])

    def across(self, part: Part, x: float, *, joints: bool = True) -> None:
        """From rail to rail, named underneath."""
        self.drawing.add(part[0]().endpoints((x, _HEIGHT), (x, 0)))
        self.text((x, -0.5), part[1])
        for y in (0, _HEIGHT) if joints else ():
            self.drawing.add(elements.Dot().at((x, y)))

    def terminals(self, x: float) -> None:
        for y, sign, inwards in ((_HEIGHT, "+", -0.5), (0, "−", 0.5)):
            self.drawing.add(elements.Dot(open=True).at((x + 0.075, y)))
            self.text((x + 0.075, y + inwards), sign)
        self.text((x + 0.075, _HEIGHT / 2), "V")


def _light_source() -> elements.Element:
    return elements.SourceI().reverse().color(_SUN)


def _cell() -> elements.Element:
    return elements.Solar().reverse().color(_SUN)


_SOURCE: Part = (_light_source, "$I_{ph}$")
_DIODE: Part = (elements.Diode, "$I_{0}$, n")
_SHUNT: Part = (elements.ResistorIEC, "$R_{sh}$")
_SERIES: Part = (elements.ResistorIEC, "$R_{s}$")
_CAPACITANCE: Part = (elements.Capacitor, "C")


def _model(sheet: _Sheet, branches: Sequence[Part], series: Part | None, load: Part | None = None) -> None:
    for place, part in enumerate(branches):
        sheet.across(part, place * _PITCH, joints=place > 0)
    last = (len(branches) - 1) * _PITCH
    arrow = last + (2.2 if series else 0.8)
    end = arrow + 1.1
    sheet.along(series or (elements.Line, ""), last, arrow)
    sheet.wire((0, _HEIGHT), (last, _HEIGHT))
    sheet.wire((arrow, _HEIGHT), (end, _HEIGHT))
    sheet.wire((0, 0), (end, 0))
    sheet.drawing.add(elements.Arrowhead().right().at((arrow + 0.55, _HEIGHT)))
    sheet.text((arrow + 0.4, _HEIGHT + 0.5), "I")
    if load:
        sheet.across(load, end, joints=False)
    else:
        sheet.terminals(end)


def _tracer(sheet: _Sheet, load: Part, series: Part | None = None, switch: Part | None = None) -> None:
    """The device, a voltmeter across it, an ammeter, and whatever sweeps the curve."""
    sheet.across((_cell, "Device"), 0, joints=False)
    sheet.across((lambda: elements.MeterV().reverse(), ""), 2)
    sheet.wire((0, _HEIGHT), (2, _HEIGHT))
    sheet.along((elements.MeterA, ""), 2, 4.2)
    end = 6.4 if series else 5.0
    sheet.along(series or (elements.Line, ""), 4.2, end)
    if switch:
        sheet.across(switch, end)
        sheet.along((elements.Diode, ""), end, end + _PITCH)
        end += _PITCH
    sheet.across(load, end, joints=False)
    sheet.wire((0, 0), (end, 0))


def _bypass_module(sheet: _Sheet, bypass: bool = True) -> None:
    width, top = 3.2, 1.5
    for place in range(3):
        left, right = place * width, (place + 1) * width
        sheet.drawing.add(elements.Solar().color(_SUN).endpoints((left, 0), (right, 0)))
        sheet.text((left + width / 2, -1.1), f"Substring {place + 1}")
        if bypass:
            sheet.drawing.add(elements.Diode().endpoints((left, top), (right, top)))
    for x in (place * width for place in range(4) if bypass):
        sheet.wire((x, 0), (x, top))
        sheet.drawing.add(elements.Dot().at((x, 0)))
    for x, outwards, sign in ((0, -1, "−"), (3 * width, 1, "+")):
        sheet.wire((x, 0), (x + 0.6 * outwards, 0))
        sheet.drawing.add(elements.Dot(open=True).at((x + 0.675 * outwards, 0)))
        sheet.text((x + 0.675 * outwards, 0.5), sign)


def _thermistor_divider(sheet: _Sheet) -> None:
    sheet.across((lambda: elements.SourceV().reverse(), "5 V"), 0, joints=False)
    sheet.along((elements.ResistorIEC, "10 kΩ"), 0, 3)
    sheet.across((elements.Thermistor, "Thermistor"), 3)
    sheet.wire((3, _HEIGHT), (5, _HEIGHT))
    sheet.wire((0, 0), (5, 0))
    sheet.terminals(5)


_LOAD: Part = (elements.ResistorIEC, "Load")
_DRAWINGS: dict[str, Callable[[_Sheet], None]] = {
    "three-parameter": partial(_model, branches=(_SOURCE, _DIODE), series=None),
    "four-parameter": partial(_model, branches=(_SOURCE, _DIODE), series=_SERIES),
    "five-parameter": partial(_model, branches=(_SOURCE, _DIODE, _SHUNT), series=_SERIES),
    "seven-parameter": partial(
        _model,
        branches=(_SOURCE, (elements.Diode, "$I_{0}$, n, m"), _SHUNT),
        series=(elements.ResistorIEC, "$R_{s}$, δ"),
    ),
    "double-diode": partial(
        _model, branches=(_SOURCE, (elements.Diode, "$D_{1}$"), (elements.Diode, "$D_{2}$"), _SHUNT), series=_SERIES
    ),
    "dark-diode": partial(_model, branches=(_DIODE, _SHUNT), series=_SERIES),
    "bypass-module": _bypass_module,
    "plain-module": partial(_bypass_module, bypass=False),
    "flash": partial(_model, branches=(_SOURCE, _DIODE, _SHUNT, _CAPACITANCE), series=_SERIES, load=_LOAD),
    "resistor-box": partial(_tracer, load=(elements.ResistorVarIEC, "Resistor box")),
    "capacitor-load": partial(_tracer, load=(elements.Capacitor, "Capacitor"), series=(elements.Switch, "")),
    "mosfet-load": partial(_tracer, load=(elements.NFet2, "MOSFET")),
    "four-quadrant": partial(_tracer, load=(lambda: elements.SourceControlledV().reverse(), "Supply")),
    "dc-dc": partial(_tracer, load=_LOAD, series=(elements.Inductor2, ""), switch=(elements.Switch, "PWM")),
    "thermistor-divider": _thermistor_divider,
}
CIRCUITS = tuple(_DRAWINGS)


@cache
def circuit_svg(name: str, ink: str = "#1E2A30") -> str:
    """Draw a circuit diagram, on no background.

    Args:
        name: One of `CIRCUITS`.
        ink: The colour of lines and text. `currentColor` follows the page's theme, and so suits a lab's folder.

    Returns:
        The text of an SVG file.
    """
    if name not in _DRAWINGS:
        raise DataError(f"There is no circuit called {name!r}. Choose from {', '.join(CIRCUITS)}.")
    sheet = _Sheet()
    _DRAWINGS[name](sheet)
    return sheet.drawing.get_imagedata("svg").decode("utf-8").replace(_INK, ink).replace("fill:white", "fill:none")


def show_circuit(name: str) -> None:
    """In the colour of the page's text, so that it follows a change of theme at once."""
    import streamlit as st

    label = html.escape(f"Circuit diagram: {name.replace('-', ' ')}")
    fitted = f'<svg role="img" aria-label="{label}" style="max-width:100%;height:auto" '
    svg = re.sub(r"\s+", " ", circuit_svg(name, "currentColor")).replace("<svg ", fitted, 1)
    st.markdown(f'<div style="text-align:center">{svg}</div>', unsafe_allow_html=True)
