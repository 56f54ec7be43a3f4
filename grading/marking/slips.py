"""The slips that feedback can name, and the values that they would give."""

from collections.abc import Iterator

from exercises.lab import Answer, Mistake
from exercises.units import FRACTION

# id: (title, feedback). No feedback says which way or how far to move.
KNOWN = {
    "prefix": ("Unit prefix", "The digits fit but the unit prefix does not, as with mA for A. Check the axis units."),
    "sign": ("Lost sign", "The size fits but the sign does not. Which way does the quantity go?"),
    "percent": ("Per cent against a fraction", "Per cent and a plain fraction are mixed up. Check the % sign."),
    "celsius": ("°C for kelvin", "The temperature seems to be in °C. In kT/q it must be in kelvin."),
    "cells": ("Cells in series forgotten", "The number of cells in series seems to be left out."),
    "log10": ("log10 for ln", "A base-10 logarithm seems to stand where the natural logarithm belongs."),
    "rs0-as-rs": ("Rs0 given as Rs", "This is Rs0, the slope at open circuit, which holds the diode's share too."),
    "reciprocal": ("Upside down", "This is the reciprocal of what is asked. Which quantity goes on top?"),
    "area-unit": ("cm² for m²", "Square centimetres and square metres seem to be mixed up."),
}
_SYMBOLS = {"isc", "voc", "imp", "vmp", "pmp", "rs", "rsh", "rs0", "rsh0"}


def mistake_title(mistake_id: str) -> str:
    if mistake_id in KNOWN:
        return KNOWN[mistake_id][0]
    words = mistake_id.capitalize().split("-")
    return " ".join(word.capitalize() if word in _SYMBOLS else word for word in words)


def feedback_for(mistake: Mistake) -> str:
    return mistake.feedback or (KNOWN[mistake.id][1] if mistake.id in KNOWN else f"{mistake_title(mistake.id)}.")


def likely_mistakes(answer: Answer) -> Iterator[Mistake]:
    """The lab's own first, then those that any number invites."""
    yield from answer.mistakes
    if answer.options:
        return
    yield Mistake(id="sign", formula="-value")
    if answer.unit == FRACTION or "%" in answer.unit:
        for formula in ("value * 100", "value / 100"):
            yield Mistake(id="percent", formula=formula)
    elif answer.unit not in ("", "°", "°C"):
        for factor in ("1e3", "1e-3", "1e6", "1e-6"):
            yield Mistake(id="prefix", formula=f"value * {factor}")
