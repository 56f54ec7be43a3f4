"""Read a typed answer: a number in any usual spelling, and its unit."""

import math
import re
import unicodedata
from dataclasses import dataclass

from exercises.units import FRACTION, conversion, plain_spelling, show
from solver.constants import ZERO_CELSIUS_K
from solver.errors import DataError, IvlabError

MAX_LENGTH = 80

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_MINUS_SIGNS = str.maketrans("−–—‐‑", "-----")
_NUMBER = re.compile(
    r"""
    (?:[^\W\d][\w ,]{0,20}?\ ?[=≈:]|[=≈~])?\ ?          # "Isc =" or "≈"
    (?P<sign>[+-]?)\ ?
    (?:
        (?P<infinite>∞|(?i:inf(?:inity|inite)?)\b)
      | 10\ ?(?:\^|\*\*)\ ?[({]?(?P<bare_power>[+-]?\d{1,3})[)}]?
      | (?P<digits>\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?(?!\d)|\d[\d.,]*|[.,]\d+)
        (?:\ ?[eE](?P<exponent>[+-]?\d{1,3})
         | \ ?[×xX*·⋅]\ ?10\ ?(?:(?:\^|\*\*)\ ?[({]?|(?=-))(?P<power>[+-]?\d{1,3})[)}]?
        )?
    )
    (?:\ ?(?:±|\+/-|\+-)\ ?\d[\d.,]*)?                  # an uncertainty is welcome, and not marked
    \ ?(?P<unit>(?![\d.,^*]).*)
    """,
    re.VERBOSE | re.ASCII,
)


class UnreadableAnswer(IvlabError):
    """The text is not a number with a fitting unit."""


@dataclass(frozen=True)
class TypedNumber:
    """`value` is in the unit asked for. In `1,234` the comma is a decimal mark, and `or_value` is the other reading."""

    value: float
    shown: str
    or_value: float | None = None


def unit_hint(unit: str) -> str:
    """What to type, in a few words."""
    if unit == FRACTION:
        return "a fraction, or a number and %"
    return f"a number and its unit, such as {unit}" if unit else "a plain number"


def read_answer(text: str, unit: str) -> TypedNumber:
    """A number without a unit is taken in `unit`."""
    if len(text) > 4 * MAX_LENGTH or len(cleaned := _clean(text)) > MAX_LENGTH:
        raise UnreadableAnswer(f"This is too long for one number. Type {unit_hint(unit)}.")
    match = _NUMBER.fullmatch(cleaned)
    if match is None:
        raise UnreadableAnswer(f"This is not a number that can be read. Type {unit_hint(unit)}.")
    readings = [_in_unit(number, match["unit"].strip("[] "), unit) for number in _numbers(match)]
    return TypedNumber(readings[0], show(readings[0], unit, digits=6), readings[1] if len(readings) > 1 else None)


def _clean(text: str) -> str:
    text = re.sub(r"(?<=10)[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    visible = "".join(c for c in text.replace("º", "°") if unicodedata.category(c) != "Cf")
    plain = unicodedata.normalize("NFKC", visible).translate(_MINUS_SIGNS).replace("’", "'")
    return " ".join(plain.split()).removesuffix(".")


def _numbers(match: re.Match[str]) -> list[float]:
    if match["infinite"]:
        return [float(match["sign"] + "inf")]
    power = match["bare_power"] or match["exponent"] or match["power"] or "0"
    numbers = [float(f"{match['sign']}{digits}e{power}") for digits in _decimal_readings(match["digits"] or "1")]
    if any(abs(number) > 1e100 for number in numbers):
        raise UnreadableAnswer("This number is too large to be meant. Check its power of ten.")
    return numbers


def _decimal_readings(digits: str) -> list[str]:
    digits = re.sub(r"[ ']", "", digits)
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        return [digits.replace(",", "."), digits.replace(",", "")]
    if re.fullmatch(r"\d*[.,]?\d*", digits):
        return [digits.replace(",", ".")]
    for group, mark in ((",", "."), (".", ",")):
        if re.fullmatch(rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{mark}]\d*)?", digits):
            return [digits.replace(group, "").replace(mark, ".")]
    raise UnreadableAnswer(f"{digits} has more than one decimal mark. Type one number.")


def _in_unit(number: float, typed: str, unit: str) -> float:
    if not typed:
        return number
    if unit == "°C" and plain_spelling(typed) in ("K", "k", "kelvin"):
        return number - ZERO_CELSIUS_K
    if unit == "K" and plain_spelling(typed) in ("degC", "C"):
        return number + ZERO_CELSIUS_K
    try:
        factor = conversion(typed, unit)
    except DataError:
        raise UnreadableAnswer(f"“{typed}” is not a unit that can be read. Type {unit_hint(unit)}.") from None
    if factor is None:
        raise UnreadableAnswer(f"“{typed}” does not measure this quantity. Type {unit_hint(unit)}.")
    return number if math.isinf(number) else float(f"{number * factor:.14g}")
