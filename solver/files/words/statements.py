"""The conditions that a file states in words: `Cell area: 3.96 cm²`, `T = 303 K`, `1000 W/m², 25 °C`."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from solver.curve import Conditions
from solver.errors import DataError
from solver.files.words.vocabulary import NAMES
from solver.units import NUMBER_PATTERN, Unit, fold, parse_number, parse_unit

_FIELDS = {
    "irradiance": "irradiance_w_m2",
    "temperature": "temperature_c",
    "angle": "angle_deg",
    "area": "area_cm2",
    "cells": "cells_in_series",
    "resistance": "load_ohm",
}
_KEYS = {
    "area": r"\barea\b|flache|flaeche|surface|superficie|oppervlak|\baire\b|площадь",
    "cells": r"cells? in series|series cells|(number|no\.?) of cells|^(n ?s|n ?cells|cells|zellen|cellules|celdas)\b",
    "temperature": rf"\b({'|'.join(NAMES['temperature'])})\b",
    "irradiance": rf"\b({'|'.join(NAMES['irradiance'])})\b|^g\b",
    "angle": rf"\b({'|'.join(NAMES['angle'])})\b",
    "resistance": r"^(load|r ?load|lastwiderstand)\b",
}
# What is stated of something other than the device during this measurement.
_ELSEWHERE = re.compile(
    r"coef|correct|factor|ambient|room|\bair\b|umgebung|\bref|monitor|\bdev\b|toler|uncert|error|limit|\bmax|\bmin\b"
    r"|noct|\bstc\b|nominal|rated|colou?r|anneal|deposit|step|range|power|\bp ?m|lamp temp|\bstd|±|parallel"
)
_INCIDENT = re.compile(r"\b(light|lamp|incident|input|p ?in|illum\w*|simulator|source|suns?|am ?1 ?5\w*|licht\w*)\b")
# What looks like a value and is none: a time of day, or the number of a sensor.
_NO_VALUE = re.compile(
    r"\b\d\d?:\d\d(:\d\d)?\b|(?<=[^\W\d]) #?\d\d?(?= ?[:=](?!(?<=:)\d))"
    r"|(?<=[^\W\d]) #?1?\d(?= ?[(\[][^()\[\]]*[)\]][^\d()]{0,30}\d[\d., ]*$)"
    r"|(?i:(?<=couple)|(?<=sensor)|(?<=probe)|(?<=channel)) #?\d\d?(?= [-+]?\d)"
)
# Where a file gives a condition twice, these words tell which to believe.
_BETTER = re.compile(r"measured|actual|gemessen|\bist\b")
_WORSE = re.compile(r"total|gesamt|substrate|\bset|target|soll")
_SIDES = re.compile(
    rf"(?<![\w.,])({NUMBER_PATTERN}) ?(?:([cm]m) ?)?[x×*] ?({NUMBER_PATTERN}) ?([cm]m)(?:\^?[2²])?(?!\w)"
)
_UNIT = r"[(\[]?((?:[^\W\d]|[°º⁰%])[^\s,;()\[\]]{0,9}(?: ?/ ?c?m\S?\d?| c?m\S?[-−⁻][2²]| ?C\b|(?<=%) (?i:suns?))?)"
_VALUE = re.compile(rf"(?<![\w.,/^+-])({NUMBER_PATTERN})(?![\d/]|[.,:-]\d)(?:\s*(?:±|\+/-)\s*[\d.,]+)?\s*(?:{_UNIT})?")
_FOREIGN_UNIT = re.compile(r"\b(k?lux|k?lx|lm|f|in2|in\^2|inch\w*|sq ?in|ft2|um2|adc|counts?)\b")
_DEFAULT_UNITS = {"area": "cm²", "temperature": "°C", "irradiance": "W/m²", "angle": "°", "resistance": "Ω"}
_SYMBOLS = {_FIELDS[quantity]: symbol for quantity, symbol in _DEFAULT_UNITS.items()}


@dataclass(frozen=True)
class Statement:
    """A condition that the file states.

    `values` has several entries where a line gives one for each curve. `doubt` says what had to be guessed.
    """

    field: str
    values: tuple[float, ...]
    doubt: str = ""
    rival: float | None = None  # another value that the file gives just as firmly

    def describe(self, value: float) -> str:
        name = next(quantity for quantity, field in _FIELDS.items() if field == self.field)
        name = {"cells": "number of cells", "resistance": "load"}.get(name, name)
        return f"the {name} as {value:g} {_SYMBOLS.get(self.field, '')}".strip()


def find_statements(lines: Iterable[str]) -> dict[str, Statement]:
    """The most trustworthy statement of each condition, by its field in `Conditions`. Of equals, the first wins."""
    best: dict[str, tuple[Statement, int]] = {}
    for line in lines:
        for statement, rank in _statements(" ".join(line[:400].split())):
            held, held_rank = best.get(statement.field, (statement, -1))
            first, second = held.values[0], statement.values[0]
            if rank > held_rank:
                best[statement.field] = statement, rank
            elif rank == held_rank and abs(first - second) > (
                2 if held.field == "temperature_c" else 0.02 * abs(first)
            ):
                best[statement.field] = replace(held, rival=second), rank
    return {field: statement for field, (statement, _) in best.items()}


def _as_area(sides: re.Match[str]) -> str:
    """`20 mm x 20 mm` as `4 cm²`."""
    scale = {"cm": 1.0, "mm": 0.1}
    area = (parse_number(sides[1]) or 0) * scale[sides[2] or sides[4]] * (parse_number(sides[3]) or 0) * scale[sides[4]]
    return f"{area:.10g} cm²"


def _statements(line: str) -> Iterator[tuple[Statement, int]]:
    """The statements in a line, each with a rank: a named value is trusted more than a bare one."""
    line = _NO_VALUE.sub(" ", line)
    if re.search(rf"{_KEYS['area']}|cell size", fold(line)):
        line = _SIDES.sub(_as_area, line)
    line = re.sub(r"\([^()]*[:=][^()]*\)", " ", line)  # a remark, as in "temperature (set: 22)"
    line = re.sub(r"(?<=\d) (?=\d{3}\b ?W)|(?<=\b1)[,.](?=\d{3} ?W)", "", line)  # 1,000 W/m²
    matches = list(_VALUE.finditer(line))
    start = 0
    for position, match in enumerate(matches):
        key, unit = line[start : match.start()], parse_unit((match[2] or "").rstrip(".:"))
        start = match.end() if unit else match.end(1)
        words = " ".join(re.findall(r"[^\W_]+", fold(key)))
        unit = unit or _unit_in_key(key)
        if unit and unit.symbol == "%" and re.search(r"\bsuns?\b", words):
            unit = parse_unit("% sun")
        if unit and unit.quantity == "irradiance" and _INCIDENT.search(words):  # not the power that the cell gives
            words = re.sub(r"\b(power|p)\b", "", words) + " irradiance"
        if _ELSEWHERE.search(words):
            continue
        quantity = next((quantity for quantity, pattern in _KEYS.items() if re.search(pattern, words)), None)
        if len(words.split()) > 6 or (quantity and unit and unit.quantity != quantity):
            continue
        has_key = quantity is not None
        if quantity is None and match[2] and fold(match[2]) in ("cells", "zellen", "cellules"):
            quantity = "cells"
        elif quantity is None:
            quantity = _bare_quantity(key, words, unit)
        elif unit is None and quantity != "cells" and _is_foreign_unit(key, match[2] or "", line[match.end() :]):
            continue
        if quantity is None:
            continue
        numbers = [match[1]]
        for before, after in zip(matches[position:], matches[position + 1 :], strict=False):
            if line[before.end(1) : after.start()].strip():
                break
            numbers.append(after[1])
        if statement := _statement(quantity, [parse_number(number) or 0.0 for number in numbers], unit):
            yield statement, 2 + bool(_BETTER.search(words)) - bool(_WORSE.search(words)) if has_key else 0


def _is_foreign_unit(name: str, word: str, rest: str) -> bool:
    """Whether the name or the word after a number gives a unit that we do not know, such as lux."""
    is_key = rest.lstrip()[:1] in (":", "=") or any(re.search(key, fold(word)) for key in _KEYS.values())
    return (bool(word) and not is_key) or bool(_FOREIGN_UNIT.search(fold(name)))


def _unit_in_key(key: str) -> Unit | None:
    tail = key.strip(" \t:=,")
    spellings = re.findall(r"[(\[]([^()\[\]]+)[)\]]", tail)[::-1]
    spellings += [tail[match.end() :] for match in re.finditer(r"[ _/]", tail[:60])]
    return next((unit for spelling in spellings if (unit := parse_unit(spelling))), None)


def _bare_quantity(key: str, words: str, unit: Unit | None) -> str | None:
    """The quantity of a value with a telling unit and no name, or only a symbol."""
    if unit is None or unit.quantity not in ("irradiance", "temperature", "area", "angle"):
        return None
    if re.search(r"(^|\s)(t|e|g|h|a|s)$", " ".join(re.findall(r"[^\W_]+", fold(re.sub(r"[(\[].*", "", key))))):
        return unit.quantity
    if unit.symbol in ("K", "rad") or (re.search(r"[:=]\s*$", key) and unit.symbol == "mW/cm²"):
        return None
    return unit.quantity if "p" not in words.split() else None


def _statement(quantity: str, numbers: list[float], unit: Unit | None) -> Statement | None:
    doubt = ""
    if unit is None and quantity != "cells":
        if quantity == "irradiance" and 0 < numbers[0] <= 150:
            return None  # suns, mW/cm², per cent or W/m²
        symbol = "K" if quantity == "temperature" and numbers[0] > 150 else _DEFAULT_UNITS[quantity]
        unit, doubt = parse_unit(symbol), f"The {quantity} {numbers[0]:g} has no unit, and was read as {symbol}."
    values = tuple(float(f"{unit.convert(number):.12g}") if unit else number for number in numbers)
    return Statement(_FIELDS[quantity], values[:1] if len(set(values)) == 1 else values, doubt)


def with_value(conditions: Conditions, field: str, value: float) -> Conditions | None:
    """The conditions with one more value, or `None` if that value is impossible."""
    change: dict = {field: int(value) if field == "cells_in_series" and value.is_integer() else value}
    try:
        return replace(conditions, **change)
    except DataError:
        return None
