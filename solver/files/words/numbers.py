"""Numbers as they are typed: either decimal mark, grouped digits, a typographic minus, a unit behind."""

import re

from solver.files.words.units import FULL_WIDTH, parse_unit

_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "‐": "-", "‑": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " "})
_TYPOGRAPHY |= FULL_WIDTH
_ACCOUNTING = re.compile(r"\((\d[\d.,eE+-]*)\)|(\d[\d.,]*(?:[eE][-+]?\d+)?)-")  # (0.5) and 0.5- are negative
_NUMBER = re.compile(
    r"""(?P<sign>[-+]?)\ ?
    (?:(?P<whole>[1-9]\d{0,2}(?P<group>[.,'’ ])\d{3}(?:(?P=group)\d{3})*)(?!(?P=group))(?P<fraction>[.,]\d*)?
      |(?P<plain>\d+(?:[.,]\d*)?|[.,]\d+))
    (?:[eEdD](?P<exponent>[-+]?\d{1,3})|\ ?[x×*·]\ ?10\^(?P<power>[-+]?\d{1,3}))?
    \ ?(?P<suffix>(?:[^\W\d_]|[%°]).{0,12})?""",
    re.VERBOSE,
)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}(?![\deE.,])")
PLAIN_DECIMAL = re.compile(r"-?[0-9]{1,30}\.[0-9]{1,30}(?:e[-+][0-9]{1,3})?")  # most cells, and quick to see
_LONGEST = 400

NUMBER_PATTERN = r"[-+−]?(?:\d{1,30}(?:[.,]\d{1,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,3})?"


def split_number(text: str, thousands: str = "") -> tuple[float, str] | None:
    """The number that a cell starts with, and the letters behind it.

    The mark in `1,234` or `1.234` is a decimal mark unless it is named in `thousands`.
    """
    if len(text) > _LONGEST:
        return None
    if not text.isascii():
        text = text.translate(_TYPOGRAPHY)
    text = text.strip().removeprefix("'")
    if text.endswith((")", "-")) and (negative := _ACCOUNTING.fullmatch(text)):
        text = "-" + (negative[1] or negative[2])
    match = _NUMBER.fullmatch(text)
    if not match:
        return None
    digits = match["plain"]
    if digits is None:
        whole, group, fraction = match["whole"], match["group"], match["fraction"] or ""
        is_decimal = group in ".," and group != thousands and not fraction and whole.count(group) == 1
        digits = whole if is_decimal else whole.replace(group, "") + fraction
    exponent = match["exponent"] or match["power"] or "0"
    return float(f"{match['sign']}{digits.replace(',', '.')}e{exponent}"), match["suffix"] or ""


def parse_number(text: str, thousands: str = "") -> float | None:
    """The number in a cell that holds nothing else."""
    parts = split_number(text, thousands)
    return parts[0] if parts and not parts[1] else None


def is_reading(text: str) -> bool:
    """Whether a cell is a number, bare or with a unit."""
    if PLAIN_DECIMAL.fullmatch(text):
        return True
    parts = split_number(text)
    return parts is not None and (not parts[1] or parse_unit(parts[1]) is not None)


def decimal_mark(number: str) -> str:
    """The decimal mark that this number proves: none for `12`, nor for `1,234`, which reads either way."""
    if _EITHER_WAY.match(number.replace("−", "-")):
        return ""
    mark = "," if number.rfind(",") > number.rfind(".") else "."
    return mark if number.count(mark) == 1 else ""
