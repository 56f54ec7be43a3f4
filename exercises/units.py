"""The units that a lab's values may have, and how they are shown."""

import math
import re
from functools import cache
from typing import TYPE_CHECKING

from solver.errors import DataError
from solver.notation import format_quantity

if TYPE_CHECKING:
    import pint

FRACTION = "fraction"  # a plain ratio that is shown in per cent

# A registry of our own loads in milliseconds, and in it "°C" is a step of temperature, as in %/°C.
_DEFINITIONS = """
femto- = 1e-15 = f-
pico- = 1e-12 = p-
nano- = 1e-9 = n-
micro- = 1e-6 = u-
milli- = 1e-3 = m-
centi- = 1e-2 = c-
kilo- = 1e3 = k- = K-
mega- = 1e6 = M-
giga- = 1e9 = G-
tera- = 1e12 = T-
ampere = [current] = A = amp = a
volt = [voltage] = V = v
meter = [length] = m = metre
second = [time] = s = sec
kelvin = [temperature] = K = k
degree = [angle] = deg
lux = [illuminance] = lx
degC = kelvin = C = celsius
watt = volt * ampere = W = w = Wp
ohm = volt / ampere
siemens = ampere / volt = S = mho
farad = ampere * second / volt = F
percent = 0.01
ppm = 1e-6
fraction = 1
""".strip().splitlines()

_FACTOR = r"[A-Za-z]{1,16}(?:\*\*-?[1-4])?"
_UNIT = re.compile(rf"(?:1|{_FACTOR})(?:[*/](?:{_FACTOR}|\({_FACTOR}(?:[*/]{_FACTOR}){{0,3}}\))){{0,4}}")
_SPELLINGS = [
    (re.compile(pattern), spelling)
    for pattern, spelling in (
        (r"[µμ]", "u"),
        (r"[\u03a9\u2126]|(?i:ohms?)", "ohm"),
        (r"(?i:(volt|watt|ampere|amp|kelvin|milli|micro|nano|kilo|mega))", lambda match: match[0].lower()),
        (r"\b([kKMm]|kilo|milli|mega)[ -]ohm", r"\1ohm"),
        (r"[°º] ?C|℃|deg C", "degC"),
        (r"[°º]", "deg"),
        (r"%|per cent", "percent"),
        (r" per ", "/"),
        (r"⁻", "-"),
        (r"[¹²³]", lambda match: str("¹²³".index(match[0]) + 1)),
        (r"\^\((-?[1-4])\)", r"^\1"),
        (r"(?<=[A-Za-z])(?:\^|\*\*)?(-?[1-4])(?=$|[ */·.)])", r"**\1"),
        (r" *([/*()]) *", r"\1"),
        (r" *[·⋅×.] *| +", "*"),
        (r"^/", "1/"),
    )
]


@cache
def _registry() -> "pint.UnitRegistry":
    import pint

    registry: pint.UnitRegistry = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS)
    return registry


def plain_spelling(unit: str) -> str:
    """`Ω·cm²` as `ohm*cm**2`."""
    text = unit.strip()
    for pattern, spelling in _SPELLINGS:
        text = pattern.sub(spelling, text)
    return text or FRACTION


def _parse(unit: str) -> "pint.Unit":
    import pint

    text = plain_spelling(unit)
    # Pint evaluates what it is given, so only short products of small powers reach it.
    if _UNIT.fullmatch(text):
        try:
            return _registry().parse_units(text)
        except (pint.PintError, ValueError):
            pass
    raise DataError(f"{unit!r} is not a unit that ivlab knows")


def conversion(unit: str, target: str) -> float | None:
    """The factor from one unit to another, or `None` if they measure different things."""
    source, wanted = _parse(unit), _parse(target)
    if source.dimensionality != wanted.dimensionality:
        return None
    return float(_registry().convert(1.0, source, wanted))


def show(value: float | None, unit: str, digits: int = 4) -> str:
    if unit == FRACTION:
        return format_quantity(None if value is None else 100 * value, "%", digits)
    if unit == "°" and value is not None and math.isfinite(value):
        return format_quantity(value, "", digits) + "°"
    return format_quantity(value, unit, digits)
