"""The one parser of numbers and units, for typed answers and for measurement files alike.

It is more forgiving than a unit library: `mAcm-2`, `Volts`, `мА` and `3,1·10⁻⁷` are all read.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import numpy as np

from solver.constants import ZERO_CELSIUS_K
from solver.curve import Array
from solver.errors import DataError

Values = TypeVar("Values", float, Array)


@dataclass(frozen=True)
class Unit:
    """`factor` and `offset` lead to the quantity's usual unit: SI, but °C, degrees, cm² and A/cm²."""

    quantity: str
    symbol: str
    factor: float = 1.0
    offset: float = 0.0

    def convert(self, values: Values) -> Values:
        return values * self.factor + self.offset


# Each quantity's usual unit as a product of base units.
_DIMENSIONS: dict[str, dict[str, int]] = {
    "voltage": {"V": 1},
    "current": {"A": 1},
    "time": {"s": 1},
    "length": {"m": 1},
    "temperature": {"K": 1},
    "angle": {"°": 1},
    "illuminance": {"lx": 1},
    "fraction": {},
    "power": {"V": 1, "A": 1},
    "resistance": {"V": 1, "A": -1},
    "conductance": {"A": 1, "V": -1},
    "energy": {"V": 1, "A": 1, "s": 1},
    "charge": {"A": 1, "s": 1},
    "capacitance": {"A": 1, "s": 1, "V": -1},
    "frequency": {"s": -1},
    "irradiance": {"V": 1, "A": 1, "m": -2},
    "area": {"m": 2},
    "density": {"A": 1, "m": -2},
}
_IN_SI = {"area": 1e-4, "density": 1e4}

# Units that may be spelled in any letter case, as in a column's heading. `MA` is then a milliampere.
_PREFIXES = {
    "": ("", 1.0),
    **dict.fromkeys(("k", "kilo", "к"), ("k", 1e3)),
    **dict.fromkeys(("m", "milli", "mili", "м", "毫"), ("m", 1e-3)),
    **dict.fromkeys(("u", "micro", "mikro", "мк", "微"), ("µ", 1e-6)),
    **dict.fromkeys(("n", "nano"), ("n", 1e-9)),
    **dict.fromkeys(("p", "pico"), ("p", 1e-12)),
    "mega": ("M", 1e6),
}
_BASES = {
    ("voltage", "V"): "v vdc volt volts voltdc voltios в 伏 伏特",
    ("current", "A"): "a adc amp amps ampdc ampere amperes amperios а 安 安培",
    ("power", "W"): "w watt watts вт",
    ("resistance", "Ω"): "ω ohm ohms ohmios ом",
    ("time", "s"): "s sec secs second seconds",
}
_AREAS = {"cm": 1.0, "mm": 0.01, "m": 1e4}
_PER_AREA = re.compile(r"(.+?)(?:(?:/|per|_)(cm|mm|m)2|/?(cm|mm|m)-2|(cm)2)")
_ANY_CASE = {
    prefix + spelling: Unit(quantity, prefix_symbol + symbol, factor)
    for (quantity, symbol), spellings in _BASES.items()
    for spelling in spellings.split()
    for prefix, (prefix_symbol, factor) in _PREFIXES.items()
    if prefix + spelling not in ("pv", "pa", "kv", "ka", "ps", "ks", "ns", "pw", "uv", "adc")  # more likely words
}
_ANY_CASE |= {f"{name}2": Unit("area", f"{name}²", factor) for name, factor in _AREAS.items()}
for _spellings, _unit in {
    "sqcm": Unit("area", "cm²"),
    "°c c degc deg.c celsius oc ?c °с": Unit("temperature", "°C"),
    "k kelvin °k": Unit("temperature", "K", 1.0, -ZERO_CELSIUS_K),
    "°f degf fahrenheit": Unit("temperature", "°F", 5 / 9, -160 / 9),
    "° deg degree degrees grad grados degres": Unit("angle", "°"),
    "rad": Unit("angle", "rad", 180 / np.pi),
    "sun suns sonne sonnen": Unit("irradiance", "suns", 1000.0),
    "%sun %suns": Unit("irradiance", "% sun", 10.0),
    "wm2": Unit("irradiance", "W/m²"),
    "% pct pct. percent": Unit("fraction", "%", 0.01),
    "min": Unit("time", "min", 60.0),
}.items():
    _ANY_CASE |= dict.fromkeys(_spellings.split(), _unit)

# Symbols whose letter case matters, as in an answer: mS is not ms.
_SI_PREFIXES = dict(zip("fpnumckKMGT", (1e-15, 1e-12, 1e-9, 1e-6, 1e-3, 0.01, 1e3, 1e3, 1e6, 1e9, 1e12), strict=True))
_SI_PREFIXES |= {"": 1.0, "nano": 1e-9, "micro": 1e-6, "milli": 1e-3, "centi": 0.01, "kilo": 1e3}
_EXACT_CASE = {
    prefix + symbol: Unit(quantity, prefix + symbol, scale * factor)
    for symbols, quantity, factor in (
        ("V", "voltage", 1.0),
        ("A", "current", 1.0),
        ("W Wp", "power", 1.0),
        ("Ω", "resistance", 1.0),
        ("S mho siemens", "conductance", 1.0),
        ("F farad", "capacitance", 1.0),
        ("s", "time", 1.0),
        ("h hour", "time", 3600.0),
        ("m meter metre", "length", 1.0),
        ("J joule Ws", "energy", 1.0),
        ("Wh", "energy", 3600.0),
        ("eV", "energy", 1.602176634e-19),
        ("C As coulomb", "charge", 1.0),
        ("Ah", "charge", 3600.0),
        ("Hz", "frequency", 1.0),
        ("lx lux", "illuminance", 1.0),
    )
    for symbol in symbols.split()
    for prefix, scale in _SI_PREFIXES.items()
    if prefix + symbol != "C"  # alone, it is taken for °C
}
_EXACT_CASE |= {name: Unit("fraction", name, factor) for name, factor in (("", 1), ("fraction", 1), ("ppm", 1e-6))}
_EXACT_CASE |= {"mK": Unit("temperature", "mK", 1e-3, -ZERO_CELSIUS_K)}

# What may give the light on a bench without W/m², with factors to cm and lx. As headings, these are no units.
LEVEL_UNITS = {
    name: Unit(quantity, name, factor)
    for quantity, factors in (
        ("length", {"mm": 0.1, "cm": 1.0, "m": 100.0, "in": 2.54, "inch": 2.54, "inches": 2.54, "ft": 30.48}),
        ("illuminance", {"lx": 1.0, "lux": 1.0, "klx": 1e3, "klux": 1e3}),
    )
    for name, factor in factors.items()
}

FULL_WIDTH = {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}  # as East Asian keyboards type ASCII
VOLTAGE_UNITS = ("V", "mV")
CURRENT_UNITS = ("A", "mA", "µA", "nA", "mA/cm²", "A/cm²", "A/m²")

NUMBER_PATTERN = r"[-+−]?(?:\d{1,30}(?:[.,]\d{1,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,3})?"  # to find one in a sentence
PLAIN_DECIMAL = re.compile(r"-?[0-9]{1,30}\.[0-9]{1,30}(?:e[-+][0-9]{1,3})?")  # most cells, and quick to see
_TYPOGRAPHY = str.maketrans("−–—‐‑\u00a0\u202f\u2009’", "-----   '", "\u200b\u200e\u200f\ufeff") | FULL_WIDTH
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_ACCOUNTING = re.compile(r"\((\d[\d.,eE+-]*)\)|(\d[\d.,]*(?:[eE][-+]?\d+)?)-")  # (0.5) and 0.5- are negative
_NUMBER = re.compile(
    r"""(?P<sign>[-+]?)\ ?
    (?: 10\ ?(?:\^|\*\*)\ ?[({]?(?P<bare_power>[-+]?\d{1,3})[)}]?
      | (?:(?P<whole>[1-9]\d{0,2}(?P<group>[.,' ])\d{3}(?:(?P=group)\d{3})*)(?!(?P=group)\d)(?P<fraction>[.,]\d*)?
          |(?P<plain>\d+(?:[.,]\d*)?|[.,]\d+))
        (?:(?:\ ?[eE]|[dD])(?P<exponent>[-+]?\d{1,3})
          |\ ?[×xX*·⋅]\ ?10\ ?(?:(?:\^|\*\*)\ ?[({]?|(?=-))(?P<power>[-+]?\d{1,3})[)}]?)?
    )
    (?:\ ?(?:±|\+/?-)\ ?\d[\d.,]*)?  # an uncertainty is passed over
    (?P<rest>(?![\d.,^*]).*)""",
    re.VERBOSE,
)
_FACTOR = re.compile(r" *([*/·⋅×.]?) *(\(?)([^\W\d]+|°[CFK]?|%)(?:(?:\^|\*\*)?\(?(-?[1-4]))?(\)*)")
_LONGEST = 400


def fold(text: str) -> str:
    """Lower case with no accents, and one spelling each of micro, degree and squared."""
    if text.isascii():
        return text.lower()
    text = re.sub(r"Â(?=[µ°²])", "", text).replace("Î¼", "µ").replace("Î©", "Ω")  # UTF-8 once read as cp1252
    text = unicodedata.normalize("NFKD", re.sub("[⁰º˚]", "°", text)).casefold()
    return "".join(c for c in text if not unicodedata.combining(c)).replace("μ", "u").replace("−", "-")


def split_number(text: str, thousands: str = "") -> tuple[float, str] | None:
    """The number that a text starts with, and the rest: `3×10⁻⁷ A` gives `(3e-7, "A")`.

    The mark in `1,234` or `1.234` is a decimal mark unless it is named in `thousands`.
    """
    if len(text) > _LONGEST:
        return None
    if not text.isascii():
        text = re.sub(r"(?<=10)[⁻⁺]?[⁰¹²³⁴-⁹]+(?!C)", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
        text = text.translate(_TYPOGRAPHY)
    text = text.strip().removeprefix("'")
    if text.endswith((")", "-")) and (negative := _ACCOUNTING.fullmatch(text)):
        text = "-" + (negative[1] or negative[2])
    match = _NUMBER.fullmatch(text)
    if not match:
        return None
    digits = match["plain"] or "1"
    if whole := match["whole"]:
        group, fraction = match["group"], match["fraction"] or ""
        is_decimal = group in ".," and group != thousands and not fraction and whole.count(group) == 1
        digits = whole if is_decimal else whole.replace(group, "") + fraction
    exponent = match["exponent"] or match["power"] or match["bare_power"] or "0"
    return float(f"{match['sign']}{digits.replace(',', '.')}e{exponent}"), match["rest"].strip()


def parse_number(text: str, thousands: str = "") -> float | None:
    """The number in a text that holds nothing else."""
    parts = split_number(text, thousands)
    return parts[0] if parts and not parts[1] else None


def is_reading(text: str) -> bool:
    """Whether a text is a number, bare or with a unit that `parse_unit` knows."""
    if PLAIN_DECIMAL.fullmatch(text):
        return True
    parts = split_number(text)
    return parts is not None and (not parts[1] or parse_unit(parts[1]) is not None)


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """A unit of something that an I-V file records, in any letter case. `None` for any other text."""
    bare = text.strip().strip("()[]{}<>").strip()
    if bare in ("µV", "μV", "uV"):
        return Unit("voltage", "µV", 1e-6)
    if bare == "pA":  # in any other case, these are more likely a word or the ultraviolet
        return Unit("current", "pA", 1e-12)
    key = re.sub(r"[\s^*·⋅{}$]", "", fold(bare))
    key = re.sub(r"(?<=m)[?\ufffd]$", "2", key)
    key = re.sub(r"(?<=milli|micro)-|(?<=kilo|mega)-|(?<=^k)-|(?<=^[mu][av])\.$", "", key)
    if unit := _ANY_CASE.get(key):
        return Unit("resistance", "MΩ", 1e6) if unit.symbol == "mΩ" and re.match("M(?!(?i:il))", bare) else unit
    match = _PER_AREA.fullmatch(key.replace("_per_", "/"))
    if match and (top := _ANY_CASE.get(match[1].rstrip("._"))):
        length = match[2] or match[3] or match[4]
        symbol, factor = f"{top.symbol}/{length}²", top.factor / _AREAS[length]
        if top.quantity == "current":
            return Unit("density", symbol, factor)
        if top.quantity == "power":
            return Unit("irradiance", symbol, factor * 1e4)
    return None


def convert(value: float, unit: str, target: str) -> float | None:
    """A value in another unit, or `None` if the two units measure different things.

    Either unit may be a product, such as `mΩ·cm²` or `%/K`. Within a product °C is a step of temperature.
    Raises `DataError` for an unknown unit.
    """
    (scale, zero, powers), (target_scale, target_zero, target_powers) = in_base_units(unit), in_base_units(target)
    return float(f"{(value * scale + zero - target_zero) / target_scale:.14g}") if powers == target_powers else None


@lru_cache(maxsize=1024)
def in_base_units(text: str) -> tuple[float, float, dict[str, int]]:
    """The unit's size in base units, its zero if it is a temperature scale, and the power of each base unit."""
    factors = _factors(text) if len(text) <= _LONGEST else None
    if factors is None:
        raise DataError(f"{text!r} is not a unit that ivlab knows")
    scale, powers = 1.0, dict[str, int]()
    for unit, power in factors:
        scale *= (unit.factor * _IN_SI.get(unit.quantity, 1.0)) ** power
        for base, exponent in _DIMENSIONS[unit.quantity].items():
            powers[base] = powers.get(base, 0) + exponent * power
    zero = factors[0][0].offset if [power for _, power in factors] == [1] else 0.0
    return scale, zero, {base: power for base, power in powers.items() if power}


def _factors(text: str) -> list[tuple[Unit, int]] | None:
    """`mA/(W/m²)` as its named units, each with its power."""
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text)).replace("μ", "u").replace("−", "-").strip()
    text = re.sub(r"(?i)ohms?", "Ω", re.sub(r"(?:°|deg(?:rees?)?) ?(?=[CF]\b)", "°", text))
    text = re.sub(r"\b([kKMm]|kilo|milli|mega)[ -]Ω", r"\1Ω", text.replace("per cent", "%"))
    text = re.sub(r"^1? ?/|(?:^| )per ", "/", text)
    if unit := _named(text):
        return [(unit, 1)]
    factors: list[tuple[Unit, int]] = []
    at, bracket_sign = 0, 1
    while at < len(text):
        match = _FACTOR.match(text, at)
        if not match or not (unit := _named(match[3])) or len(factors) > 5:
            return None
        sign = -bracket_sign if match[1] == "/" else bracket_sign
        factors.append((unit, sign * int(match[4] or 1)))
        at, bracket_sign = match.end(), 1 if match[5] else sign if match[2] else bracket_sign
    return factors


def _named(text: str) -> Unit | None:
    return _EXACT_CASE.get(text) or parse_unit(text) or _EXACT_CASE.get(text.lower().removesuffix("s") or text)
