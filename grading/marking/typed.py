"""Read what was typed for one of a lab's answers: an option, a number, or `value ± uncertainty`."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from exercises.lab import Answer
from exercises.units import FRACTION, show
from grading.marking.answers import UnreadableAnswer, read_answer, unit_hint

_PLUS_MINUS = re.compile(r"±|\+ ?/ ?[-−–]|\+[-−–]|\\pm")
_DIGITS = r"(?:\d[\d.,]*|[.,]\d+)"
_BRACKETED = re.compile(r"(?P<lead>[^(±]*)\((?P<pair>[^()]*±[^()]*)\)(?P<tail>.*)")
_CONCISE = re.compile(r"(?P<lead>[^(]*?)(?P<value>\d+(?:[.,](?P<decimals>\d+))?) ?\((?P<last>\d{1,3})\)(?P<tail>.*)")
_POWER = r"(?:[eE][+\-−]?\d+|[×xX*·⋅] ?10[\^*({]*[+\-−⁻⁺]?[\d⁰¹²³⁴⁵⁶⁷⁸⁹]+[)}]?)"
_NUMBER_THEN_UNIT = re.compile(rf"(?:.*[=≈:])?[^\d]*?(?P<digits>{_DIGITS}) ?(?P<power>{_POWER})? ?(?P<unit>.*)")


@dataclass(frozen=True)
class Typed:
    """In the answer's unit; for a choice, the option's position. `digits` counts the significant ones.

    In `1,234` the comma is taken as a decimal mark, and `or_value` is the other reading.
    """

    value: float
    shown: str
    or_value: float | None = None
    uncertainty: float | None = None
    digits: int | None = None


def typing_hint(answer: Answer) -> str:
    """What to type, in a few words."""
    if not answer.uncertainty:
        return unit_hint(answer.unit)
    return f"value ± uncertainty {'%' if answer.unit == FRACTION else answer.unit}".strip() + " (type +- for ±)"


def read_typed(answer: Answer, text: str) -> Typed:
    """Raises `UnreadableAnswer`, with what to type instead."""
    if answer.options:
        key = chosen_option(answer.options, text)
        return Typed(list(answer.options).index(key), answer.options[key])
    value_text, uncertainty_text = _split(" ".join(text.split()), answer.unit)
    number, digits = read_answer(value_text, answer.unit), _significant_digits(value_text)
    if uncertainty_text is None or not answer.uncertainty:
        return Typed(number.value, number.shown, number.or_value, digits=digits)
    if uncertainty_text.endswith("%") and answer.unit not in (FRACTION, "%"):
        uncertainty = abs(number.value) * read_answer(uncertainty_text, FRACTION).value
    else:
        uncertainty = read_answer(uncertainty_text, "" if answer.unit in ("°C", "K") else answer.unit).value
    if not 0 <= uncertainty < math.inf:
        raise UnreadableAnswer(f"An uncertainty is a positive number. Type {typing_hint(answer)}.")
    shown = f"{number.shown} ± {show(uncertainty, answer.unit, 3)}"
    return Typed(number.value, shown, number.or_value, uncertainty, digits)


def chosen_option(options: Mapping[str, str], text: str) -> str:
    """The key of the option that the text names, by key or in full."""
    for key, option in options.items():
        if text.strip().casefold() in (key, option.casefold()):
            return key
    raise UnreadableAnswer(f"This is not one of the options: {', '.join(options)}.")


def _split(text: str, unit: str) -> tuple[str, str | None]:
    """The value and the uncertainty, each with the power of ten and the unit that applies to it."""
    text = _PLUS_MINUS.sub("±", text) if len(text) < 400 else text[:400]
    if concise := _CONCISE.fullmatch(text):  # 53.1(4) mΩ
        uncertainty = Decimal(concise["last"]).scaleb(-len(concise["decimals"] or ""))
        text = f"{concise['lead']}({concise['value']} ± {uncertainty:f}){concise['tail']}"
    if bracketed := _BRACKETED.fullmatch(text):  # (3.1 ± 0.4)e-7 A
        value, _, spread = bracketed["pair"].partition("±")
        text = f"{bracketed['lead']}{value.strip()}{bracketed['tail']}±{spread.strip()}{bracketed['tail']}"
    value, _, spread = (part.strip() for part in text.partition("±"))
    first, second = _NUMBER_THEN_UNIT.fullmatch(value), _NUMBER_THEN_UNIT.fullmatch(spread)
    if not first or not second or "±" in spread:
        return text, None
    is_relative = second["unit"] == "%" and unit not in (FRACTION, "%")
    if not first["unit"] and not is_relative:  # 53 ± 2 mΩ, and 3.1 ± 0.4 × 10⁻⁷ A
        shares_power = not first["power"] and (second["power"] or "e")[0] not in "eE"
        value += f"{second['power'] if shares_power else ''} {second['unit']}"
    if unit in ("°C", "K") and not is_relative:  # a step of temperature is the same in both
        return value, second["digits"] + (second["power"] or "")
    return value, spread if second["unit"] else f"{spread} {first['unit']}".strip()


def _significant_digits(text: str) -> int | None:
    """Zeros that end a whole number, as in 330, do not count."""
    if (number := _NUMBER_THEN_UNIT.fullmatch(text)) is None:
        return None
    digits = number["digits"].rstrip(".,")
    return len(re.sub(r"\D", "", digits if re.search("[.,]", digits) else digits.rstrip("0")).lstrip("0")) or None
