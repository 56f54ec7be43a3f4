"""The units that stand in headings and headers, in any letter case and in several languages.

Headings need a forgiving reading that a unit library does not give: `MA` is a milliampere, and `mAcm-2` a density.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

from solver.constants import ZERO_CELSIUS_K
from solver.curve import Array

Values = TypeVar("Values", float, Array)


@dataclass(frozen=True)
class Unit:
    """`factor` and `offset` lead to V, A, A/cm², W, Ω, s, W/m², °C, cm² or degrees."""

    quantity: str
    symbol: str
    factor: float = 1.0
    offset: float = 0.0

    def convert(self, values: Values) -> Values:
        return values * self.factor + self.offset


_PREFIXES = {
    "": ("", 1.0),
    **dict.fromkeys(("k", "kilo", "к"), ("k", 1e3)),
    **dict.fromkeys(("m", "milli", "mili", "м", "毫"), ("m", 1e-3)),
    **dict.fromkeys(("u", "micro", "mikro", "мк", "微"), ("µ", 1e-6)),
    **dict.fromkeys(("n", "nano"), ("n", 1e-9)),
    **dict.fromkeys(("p", "pico"), ("p", 1e-12)),
}
_BASES = {
    ("voltage", "V"): "v vdc volt volts voltdc voltios в 伏 伏特",
    ("current", "A"): "a amp amps ampdc ampere amperes amperios а 安 安培",
    ("power", "W"): "w watt watts вт",
    ("resistance", "Ω"): "ω ohm ohms ohmios ом",
    ("time", "s"): "s sec secs second seconds",
}
_AREAS = {"cm": 1.0, "mm": 0.01, "m": 1e4}
_PER_AREA = re.compile(r"(.+?)(?:(?:/|per|_)(cm|mm|m)2|/?(cm|mm|m)-2|(cm)2)")
_UNITS = {
    prefix + spelling: Unit(quantity, prefix_symbol + symbol, factor)
    for (quantity, symbol), spellings in _BASES.items()
    for spelling in spellings.split()
    for prefix, (prefix_symbol, factor) in _PREFIXES.items()
    if prefix + spelling not in ("pv", "pa", "kv", "ka", "ps", "ks", "ns", "pw", "uv")
}
_UNITS |= {f"{name}2": Unit("area", f"{name}²", factor) for name, factor in _AREAS.items()}
for _spellings, _unit in {
    "madc": Unit("current", "mA", 1e-3),
    "uadc": Unit("current", "µA", 1e-6),
    "sqcm": Unit("area", "cm²"),
    "°c c degc deg.c celsius oc ?c °с": Unit("temperature", "°C"),
    "k kelvin °k": Unit("temperature", "K", 1.0, -ZERO_CELSIUS_K),
    "°f degf fahrenheit": Unit("temperature", "°F", 5 / 9, -160 / 9),
    "° deg degree degrees grad grados degres": Unit("angle", "°"),
    "rad": Unit("angle", "rad", 57.29577951308232),
    "sun suns sonne sonnen": Unit("irradiance", "suns", 1000.0),
    "wm2": Unit("irradiance", "W/m²"),
    "% pct pct. percent": Unit("fraction", "%", 0.01),
    "min": Unit("time", "min", 60.0),
}.items():
    _UNITS |= dict.fromkeys(_spellings.split(), _unit)

FULL_WIDTH = {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}  # as East Asian keyboards type ASCII
VOLTAGE_UNITS = ("V", "mV")
CURRENT_UNITS = ("A", "mA", "µA", "nA", "mA/cm²", "A/cm²", "A/m²")


def fold(text: str) -> str:
    """Lower case with no accents, and one spelling each of micro, degree and squared."""
    if text.isascii():
        return text.lower()
    text = re.sub(r"Â(?=[µ°²])", "", text).replace("Î¼", "µ").replace("Î©", "Ω")  # UTF-8 once read as cp1252
    text = unicodedata.normalize("NFKD", re.sub("[⁰º˚]", "°", text)).casefold()
    return "".join(c for c in text if not unicodedata.combining(c)).replace("μ", "u").replace("−", "-")


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    bare = text.strip().strip("()[]{}<>").strip()
    if bare in ("µV", "μV", "uV"):
        return Unit("voltage", "µV", 1e-6)
    if bare == "pA":  # in any other case, these are more likely a word or the ultraviolet
        return Unit("current", "pA", 1e-12)
    key = re.sub(r"[\s^*·⋅{}$]", "", fold(bare))
    key = re.sub(r"(?<=m)[?\ufffd]$", "2", key)
    key = re.sub(r"(?<=milli|micro)-|(?<=^[mu][av])\.$", "", key)
    if unit := _UNITS.get(key):
        return Unit("resistance", "MΩ", 1e6) if unit.symbol == "mΩ" and bare.startswith("M") else unit
    match = _PER_AREA.fullmatch(key.replace("_per_", "/"))
    if match and (top := _UNITS.get(match[1].rstrip("._"))):
        length = match[2] or match[3] or match[4]
        symbol, factor = f"{top.symbol}/{length}²", top.factor / _AREAS[length]
        if top.quantity == "current":
            return Unit("density", symbol, factor)
        if top.quantity == "power":
            return Unit("irradiance", symbol, factor * 1e4)
    return None
