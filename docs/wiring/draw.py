"""Draws the wiring diagrams beside this file: python docs/wiring/draw.py"""

from itertools import pairwise
from pathlib import Path

import schemdraw
import schemdraw.elements as elm
import schemdraw.logic

XY = tuple[float, float]
BLUE = "#1558b0"


class Sheet:
    def __init__(self) -> None:
        self.drawing = schemdraw.Drawing(canvas="svg", show=False)
        self.drawing.config(fontsize=12, font="sans-serif", lw=1.6, bgcolor="white", margin=0.6)

    def wire(self, *points: XY) -> None:
        for start, end in pairwise(points):
            self.drawing.add(elm.Line().endpoints(start, end))

    def part(self, kind: type, start: XY, end: XY, text: str) -> None:
        self.drawing.add(kind().endpoints(start, end))
        x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        if start[0] == end[0]:
            self.text((x + (0.4 if kind is elm.ResistorIEC else 0.7), y), text)
        else:
            self.text((x, y + 0.65), text, "center")

    def resistor(self, start: XY, end: XY, text: str) -> None:
        self.part(elm.ResistorIEC, start, end, text)

    def text(self, at: XY, text: str, align: str = "left", color: str = "black") -> None:
        self.drawing.add(elm.Label().at(at).theta(0).label(text, halign=align, valign="center", color=color, ofst=0))

    def dots(self, *points: XY) -> None:
        for point in points:
            self.drawing.add(elm.Dot().at(point))

    def pin(self, at: XY, text: str, side: str = "left") -> None:
        """A connection to the named pin of the board or of a breakout."""
        self.drawing.add(elm.Dot(open=True).at(at).color(BLUE))
        dx, dy, align = {"left": (-0.25, 0, "right"), "right": (0.25, 0, "left"), "top": (0, 0.45, "center")}[side]
        self.text((at[0] + dx, at[1] + dy), text, align, BLUE)

    def ground(self, *points: XY) -> None:
        for point in points:
            self.drawing.add(elm.Ground().at(point).theta(0))

    def mosfet(self, drain: XY, text: str) -> tuple[XY, XY]:
        """Returns its gate and its source."""
        fet = self.drawing.add(elm.NFet(bulk=True).theta(0).reverse().anchor("drain").at(drain))
        self.text((drain[0] + 0.3, drain[1] - 0.75), text)
        return tuple(fet.gate), tuple(fet.source)

    def amplifier(self, output: XY) -> tuple[XY, XY]:
        """Returns its + input, the upper one, and its − input."""
        amplifier = self.drawing.add(elm.Opamp().theta(0).flip().anchor("out").at(output))
        self.text((output[0] - 0.9, output[1] + 1.45), "MCP6002, on 5 V", "center")
        return tuple(amplifier.in2), tuple(amplifier.in1)

    def box(self, corner: XY, opposite: XY, text: str) -> None:
        self.wire(corner, (corner[0], opposite[1]), opposite, (opposite[0], corner[1]), corner)
        self.text(((corner[0] + opposite[0]) / 2, (corner[1] + opposite[1]) / 2), text, "center")

    def save(self, name: str) -> None:
        Path(__file__).with_name(f"{name}.svg").write_bytes(self.drawing.get_imagedata("svg"))


def load(name: str, volts: tuple[str, str], amperes: tuple[str, str], shunt: str, command: str, switch: str) -> None:
    s = Sheet()
    s.part(elm.Solar, (0, 0), (0, 10), "")
    s.text((-0.7, 4.4), "cell,\n+ up", "right")
    for y, pin in zip((8.5, 1.5), volts, strict=True):
        if name.startswith("arduino"):
            s.resistor((0, y), (-2.2, y), "1 kΩ")
        else:
            s.wire((0, y), (-2.2, y))
        s.pin((-2.2, y), pin)
        s.dots((0, y))
    s.wire((0, 10), (4, 10))
    s.resistor((4, 10), (8, 10), f"shunt {shunt}")
    for x, pin in zip((4, 8), amperes, strict=True):
        s.wire((x, 10), (x, 11.3))
        s.pin((x, 11.3), pin, "top")
    s.wire((8, 10), (21, 10))
    s.resistor((11.5, 10), (11.5, 12), "22 Ω, 2 W")
    s.part(elm.Switch, (11.5, 12), (14.5, 12), "bias relay (optional)")
    s.pin((14.5, 12), "+5 V, own supply", "right")
    s.wire((17.5, 10), (17.5, 7.75))
    gate, source = s.mosfet((17.5, 7.75), "Q1\nIRLZ44N")
    output = (10.5, gate[1])
    s.resistor((11, gate[1]), (13.5, gate[1]), "1 kΩ")
    s.wire(output, (11, gate[1]))
    s.wire((13.5, gate[1]), gate)
    s.wire((13.5, gate[1]), (13.5, 8.6))
    s.resistor((13.5, 8.6), (15.3, 8.6), "220 Ω")
    s.part(elm.Capacitor, (15.3, 8.6), (17.5, 8.6), "47 nF")
    plus, minus = s.amplifier(output)
    s.wire((0, 7.625), (2, plus[1]))
    s.resistor((2, plus[1]), plus, "10 kΩ")
    s.resistor((4.2, minus[1]), (7, minus[1]), "")
    s.text((5.6, minus[1] - 0.7), "30 kΩ", "center")
    s.pin((4.2, minus[1]), command)
    s.wire((7, minus[1]), minus)
    s.wire((7, minus[1]), (7, 4.6))
    s.part(elm.Capacitor, (7, 4.6), (11, 4.6), "47 nF")
    s.wire((11, 4.6), (11, gate[1]))
    s.resistor((7, 4.6), (7, 0), "10 kΩ")
    s.wire(source, (17.5, 3.5))
    switch_gate, source = s.mosfet((17.5, 3.5), "Q2\nIRLZ44N")
    s.wire(switch_gate, (11, switch_gate[1]))
    s.pin((11, switch_gate[1]), switch)
    s.resistor((12, switch_gate[1]), (12, 0), "4.7 kΩ")
    s.wire(source, (17.5, 0))
    s.part(elm.Schottky, (21, 0), (21, 10), "1N5822")
    s.wire((0, 0), (21, 0))
    s.dots((4, 10), (8, 10), (11.5, 10), (17.5, 10), (0, 7.625), (7, minus[1]), (7, 4.6), (11, gate[1]))
    s.dots((12, switch_gate[1]), (13.5, gate[1]), (17.5, 8.6), (7, 0), (12, 0), (17.5, 0), (3, 0))
    s.ground((3, 0))
    s.text((3.6, -0.6), "board ground")
    s.save(name)


def low_side_switch(s: Sheet, x: float, pin: str) -> XY:
    """Returns the MOSFET's drain."""
    gate, source = s.mosfet((x + 5, 3.5), "IRLZ44N")
    s.wire((x, gate[1]), (x + 1, gate[1]))
    s.pin((x, gate[1]), pin)
    s.resistor((x + 1, gate[1]), gate, "220 Ω")
    s.resistor((x + 1, gate[1]), (x + 1, 0.3), "4.7 kΩ")
    s.dots((x + 1, gate[1]))
    s.wire(source, (x + 5, 0.3))
    s.ground((x + 1, 0.3), (x + 5, 0.3))
    return x + 5, 3.5


def arduino_outputs() -> None:
    s = Sheet()
    s.part(elm.Lamp2, low_side_switch(s, 0, "D10"), (5, 6), "lamp\n12 V, 20 W")
    s.resistor(low_side_switch(s, 9, "D6"), (14, 6), "heater\n10 Ω, 25 W")
    for x in (5, 14):
        s.wire((x, 6), (x, 6.6))
    s.wire((5, 6.6), (14, 6.6))
    s.dots((5, 6.6))
    s.part(elm.Fuse, (2, 6.6), (5, 6.6), "fuse 5 A")
    s.part(elm.Breaker, (-1, 6.6), (2, 6.6), "")
    s.text((0.5, 5.8), "90 °C cut-out,\non the plate", "center")
    s.pin((-1, 6.6), "+12 V", "top")
    s.part(elm.Inductor2, low_side_switch(s, 18, "D8"), (23, 6.6), "bias relay\n5 V coil")
    s.part(elm.Diode, (20, 4), (20, 6.6), "1N4148")
    s.wire((20, 4), (23, 4))
    s.wire((20, 6.6), (24, 6.6))
    s.dots((23, 4), (23, 6.6))
    s.pin((24, 6.6), "+5 V", "right")

    s.pin((1, -2), "Uno 5V", "top")
    s.resistor((1, -2), (1, -4.5), "10 kΩ NTC")
    s.resistor((1, -4.5), (1, -7), "10 kΩ, 1 %")
    s.wire((1, -4.5), (0, -4.5))
    s.pin((0, -4.5), "A0")
    s.pin((7, -2), "Uno 5V", "top")
    s.resistor((7, -2.5), (7, -5), "4.7 kΩ")
    s.wire((7, -2), (7, -2.5), (11, -2.5), (11, -4))
    s.wire((6, -5), (9.5, -5))
    s.pin((6, -5), "D2")
    s.box((9.5, -4), (12.5, -6), "DS18B20")
    for at, name in (((11.2, -3.7), "VDD"), ((8.6, -4.7), "DQ"), ((11.2, -6.4), "GND")):
        s.text(at, name)
    s.wire((11, -6), (11, -7))
    s.box((20, -2.5), (25, -7), "A4988\n\nMS1 to MS3, VDD: 5 V\nRESET to SLEEP\nVMOT: 12 V, 100 µF")
    for y, pin, name in ((-3.2, "D5", "EN"), (-4.2, "D4", "DIR"), (-5.2, "D3", "STEP")):
        s.wire((15.5, y), (20, y))
        s.pin((15.5, y), pin)
        s.text((19.8, y + 0.3), name, "right")
    s.resistor((16.5, -3.2), (16.5, -1.6), "10 kΩ")
    s.pin((16.5, -1.6), "Uno 5V", "top")
    s.resistor((16.5, -5.2), (16.5, -7), "4.7 kΩ")
    s.dots((1, -4.5), (7, -2.5), (7, -5), (16.5, -3.2), (16.5, -5.2))
    s.ground((1, -7), (11, -7), (16.5, -7), (22.5, -7))
    s.save("arduino-outputs")


def ni_switch() -> None:
    s = Sheet()
    drain = low_side_switch(s, 6, "")
    s.wire((0, 2.75), (2, 2.75))
    s.pin((0, 2.75), "digital line")
    s.resistor((1.5, 2.75), (1.5, 5.5), "4.7 kΩ")
    s.pin((1.5, 5.5), "device's +5 V", "top")
    s.dots((1.5, 2.75))
    s.drawing.add(schemdraw.logic.SchmittNot().endpoints((2, 2.75), (5.9, 2.75)))
    s.text((3.8, 1.5), "74HCT14", "center")
    s.resistor(drain, (11, 6), "heater, 10 Ω, 25 W")
    s.part(elm.Breaker, (8, 6), (11, 6), "")
    s.text((9.5, 7.2), "90 °C cut-out", "center")
    s.part(elm.Fuse, (5.5, 6), (8, 6), "fuse 2 A")
    s.pin((5.5, 6), "+12 V")
    s.save("ni-switch")


def ni_flash() -> None:
    s = Sheet()
    s.part(elm.Solar, (0, 0), (0, 7), "")
    s.text((-0.7, 2.9), "module,\n+ up", "right")
    s.wire((0, 7), (8, 7))
    s.resistor((3, 7), (3, 3), "load resistor")
    s.resistor((3, 3), (3, 0), "shunt 0.1 Ω")
    s.wire((3, 3), (4, 3))
    s.pin((4, 3), "ai1 +", "right")
    s.resistor((8, 7), (8, 4), "110 kΩ")
    s.resistor((8, 4), (8, 0), "10 kΩ")
    plus, minus = s.amplifier((13.5, 3.375))
    s.wire((8, 4), plus)
    s.wire(minus, (10.6, minus[1]), (10.6, 1.5), (14, 1.5), (14, 3.375))
    s.wire((13.5, 3.375), (14.7, 3.375))
    s.pin((14.7, 3.375), "ai0 +", "right")
    s.part(elm.Solar, (19, 0), (19, 5), "")
    s.text((19, 5.6), "reference cell", "center")
    s.resistor((21, 5), (21, 0), "for 100 mV\nat 1000 W/m²")
    s.wire((19, 5), (22, 5))
    s.pin((22, 5), "ai2 +", "right")
    s.wire((0, 0), (22, 0))
    s.pin((22, 0), "AI GND", "right")
    s.text((11, -0.8), "Each − input has its own wire to the lower end of what it measures.", "center", BLUE)
    s.dots((3, 7), (3, 3), (3, 0), (8, 4), (8, 0), (14, 3.375), (19, 0), (21, 0), (21, 5))
    s.save("ni-flash")


if __name__ == "__main__":
    load("arduino-load", ("ADS1115 A0", "ADS1115 A1"), ("INA219 IN+", "INA219 IN−"), "0.1 Ω", "MCP4725 OUT", "D7")
    load("ni-load", ("ai0 +", "ai0 −"), ("ai1 +", "ai1 −"), "0.25 Ω", "ao0", "load line,\ninverted")
    arduino_outputs()
    ni_switch()
    ni_flash()
