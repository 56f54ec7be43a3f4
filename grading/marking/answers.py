"""Read a typed answer: a number in any usual spelling, and its unit."""

import math
import re
import unicodedata
from dataclasses import dataclass

from exercises.units import FRACTION, show
from solver.errors import DataError, IvlabError
from solver.units import FULL_WIDTH, convert, split_number

MAX_LENGTH = 80

_LEAD_IN = re.compile(r"(?:[^\W\d][\w ,]{0,20}? ?[=≈:]|[=≈~])? ?")  # "Isc =" or "≈"
_INFINITE = re.compile(r"([-+−]?) ?(?:∞|inf(?:inity|inite)?\b) ?(.*)", re.IGNORECASE)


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
    visible = "".join(c for c in text[: 4 * MAX_LENGTH] if unicodedata.category(c) != "Cf")
    cleaned = " ".join(visible.split()).removesuffix(".")
    if len(text) > 4 * MAX_LENGTH or len(cleaned) > MAX_LENGTH:
        raise UnreadableAnswer(f"This is too long for one number. Type {unit_hint(unit)}.")
    cleaned = _LEAD_IN.sub("", cleaned.translate(FULL_WIDTH), count=1)
    value, or_value = (_value(cleaned, thousands, unit) for thousands in ("", ","))
    return TypedNumber(value, show(value, unit, digits=6), None if or_value == value else or_value)


def _value(text: str, thousands: str, unit: str) -> float:
    if infinite := _INFINITE.fullmatch(text):
        number, typed = -math.inf if infinite[1] in ("-", "−") else math.inf, infinite[2]
    elif parts := split_number(text, thousands):
        number, typed = parts
        if abs(number) > 1e100:
            raise UnreadableAnswer("This number is too large to be meant. Check its power of ten.")
    elif digits := re.match(r"[-+]?\d*[.,]\d*[.,][\d.,]*", text):
        raise UnreadableAnswer(f"{digits[0]} has more than one decimal mark. Type one number.")
    else:
        raise UnreadableAnswer(f"This is not a number that can be read. Type {unit_hint(unit)}.")
    if not (typed := typed.strip("[] ")):
        return number
    try:
        value = convert(number, typed, unit)
    except DataError:
        raise UnreadableAnswer(f"“{typed}” is not a unit that can be read. Type {unit_hint(unit)}.") from None
    if value is None:
        raise UnreadableAnswer(f"“{typed}” does not measure this quantity. Type {unit_hint(unit)}.")
    return value
