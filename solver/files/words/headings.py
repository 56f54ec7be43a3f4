"""What a column's heading says: its quantity and its unit."""

import re
from dataclasses import dataclass
from functools import lru_cache

from solver.files.words.vocabulary import DERIVED, NAMES, PHRASES, SECONDARY, SUBSCRIPTS, SYMBOLS
from solver.units import FULL_WIDTH, NUMBER_PATTERN, Unit, fold, parse_unit

# The kinds of unit that each named quantity may have.
_UNITS_OF = {
    **dict.fromkeys(("current", "density", "isc", "imp"), ("current", "density")),
    **dict.fromkeys(("voltage", "voc", "vmp"), ("voltage",)),
    **dict.fromkeys(("power", "pmp"), ("power", "irradiance")),
    "fill_factor": ("fraction",),
}
_BRACKETED = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_CONDITION = re.compile(rf"(?i)(?<![\d.,^]){NUMBER_PATTERN} ?(m?W ?/ ?c?m\^?[2²]|%? ?suns?\b|[°º] ?C?|deg\w*)")
_TOLERANCE = re.compile(r"(?<=[)\]]) ?(±|\+/-) ?[\d.,]+ ?%?$")
_SCALED = re.compile(r"10 ?\^|\b1e[-+]?\d|\be-\d|[x×*] ?10|10[⁻³⁶]", re.IGNORECASE)
_FORMULA = re.compile(r"\bd[ivuj]\b|\b[vuij] ?[*×·] ?[vuij]\b|\b[vu] ?/ ?i\b|\b1 ?/ ?[ivuj]\b|/ ?(isc|voc)|±|\+/-")
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_LOOKS_LIKE_UNIT = re.compile(r"[^\s\d]{0,2}[av](/.{1,6})?|.?ah|adc|counts?|raw|lsb|bits?|a\.? ?u\.?|arb.*|%|.*/c?m.*")


@dataclass(frozen=True)
class Heading:
    """A column's quantity and unit. `odd_unit` is what stands in the place of a unit and is not one that fits."""

    text: str
    quantity: str | None = None
    unit: Unit | None = None
    odd_unit: str = ""
    secondary: bool = False


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    text = " ".join(text.translate(FULL_WIDTH).replace("\0", "").split())
    body = _CONDITION.sub(" ", _TOLERANCE.sub("", text)).strip("#%/!;'\" :=") if text != "%" else text
    if not body or len(text) > 80:
        return Heading(text)
    name, unit, odd_unit = _split_unit(body)
    words = _words(name)
    if DERIVED.intersection(words) or _FORMULA.search(fold(name)) or fold(name).startswith("δ"):
        return Heading(text, "other")
    quantity = _named_quantity(words)
    secondary = bool(SECONDARY.intersection(words)) or any(word[0] in "vui" and word[1:] in SECONDARY for word in words)
    if quantity == "resistance" and unit and unit.symbol == "K":
        unit = parse_unit("kohm")
    if unit and not _fits(quantity, unit):
        if (quantity in ("current", "density") and unit.quantity != "irradiance") or quantity in ("isc", "voc"):
            odd_unit, unit = unit.symbol, None
        elif quantity == "voltage" and unit.quantity == "fraction":
            quantity = "other"
        else:  # a sensor's output, such as "Irradiance (mV)", is not the device's
            secondary |= quantity in ("irradiance", "temperature", "angle")
            quantity = None
    if unit and quantity in (None, "current", "density"):
        quantity = unit.quantity
    if _SCALED.search(body):
        unit, odd_unit = None, body
    if words == ["t"] and not unit:
        quantity = "temperature" if name.strip() == "T" else "time"
    return Heading(text, quantity, unit, odd_unit, secondary)


def _fits(quantity: str | None, unit: Unit) -> bool:
    return quantity is None or unit.quantity in _UNITS_OF.get(quantity, (quantity,))


def _words(name: str) -> list[str]:
    folded = fold(_CAMEL_CASE.sub(" ", name))
    for phrase, word in PHRASES.items():
        folded = re.sub(phrase, word, folded)
    return re.findall(r"[^\W\d_]+", folded)


def _named_quantity(words: list[str]) -> str | None:
    for quantity, names in NAMES.items():
        if names.intersection(words) and quantity not in ("group", "index"):
            return quantity
    if len(words) <= 5:
        for word in words[:1] + words[-1:]:
            if word in SYMBOLS and (word not in ("load", "n") or len(words) == 1):
                return SYMBOLS[word]
            if word[0] in "vuij" and word[1:] in SUBSCRIPTS and word not in ("id", "in", "is", "um", "us", "ua"):
                return SYMBOLS[word[0]]
    return next((quantity for quantity in ("group", "index") if NAMES[quantity].intersection(words)), None)


def _split_unit(body: str) -> tuple[str, Unit | None, str]:
    """The name, the unit, and anything that stands where a unit would."""
    if unit := parse_unit(body):
        is_symbol = body.lower() in ("v", "c", "k", "s", "min")
        return (body, None, "") if is_symbol else ("", unit, "")
    brackets = _BRACKETED.findall(body)
    name = _BRACKETED.sub(" ", body).strip()
    for inside in reversed(brackets):
        words = re.split(r"[,; ]+", inside.strip())  # "(mA, smoothed)", "(in A)", but not "(cell A)"
        spellings = [inside, *(word for word in words if len(word) > 1 or words[0] in ("in", "en"))]
        if unit := next(filter(None, map(parse_unit, spellings)), None):
            return name, unit, ""
    odd_unit = next((inside for inside in brackets if _LOOKS_LIKE_UNIT.fullmatch(fold(inside).strip())), "")
    # A unit without brackets: "U / mV", "current_mA", "I in mA", "I_mA_2", "CurrentmA".
    trailing = re.sub(r"[_ .]\d+$", "", name) if not parse_unit(name[-5:]) else name
    for text in dict.fromkeys((name, trailing)):
        cuts = [match.span() for match in re.finditer(r" (?:in|en) |[ _/,.:-]+", text)]
        for end, start in cuts + [(at, at) for at in range(1, len(text))]:
            unit = parse_unit(text[start:])
            after_slash = end > 1 and text[end:] in ("/V", "/A")  # "Ewe/V", whatever the name
            if unit and (after_slash or _is_unit_of(text[:end], text[start:], unit, glued=end == start)):
                return text[:end], unit, ""
    for word in re.findall(r"[^\s_]+", name)[:-1] or [name]:  # "I_mA_forward", "mA measured"
        unit = parse_unit(word)
        is_name = name.startswith(word) and _named_quantity(_words(word))  # "Volts 1"
        if unit and len(word) > 1 and unit.quantity in ("voltage", "current", "density") and not is_name:
            return name.replace(word, " "), unit, ""
    last = re.split(r"[ _/]", name)[-1]
    if last != name and re.fullmatch(r"[^\w\s]A|æA|adc|counts?|raw", last, re.IGNORECASE):
        odd_unit = last
    return name, None, odd_unit


def _is_unit_of(name: str, spelling: str, unit: Unit, *, glued: bool) -> bool:
    """Whether the end of a heading is its unit. The A of "Cell A" is not, nor is the V of "dI/dV"."""
    words = _words(name)
    quantity = _named_quantity(words)
    if glued:
        is_name = len(words) == 1 and (words[0] in SYMBOLS or any(words[0] in names for names in NAMES.values()))
        return is_name and name[-1].isalpha() and _fits(quantity, unit) and (len(spelling) > 1 or len(name) > 2)
    if quantity in (None, "group", "index"):
        return (len(spelling) > 1 and spelling.lower() not in ("oc", "min")) or words in (["t"], ["e"])
    return _fits(quantity, unit) or (unit.quantity == "irradiance" and quantity == "current")
