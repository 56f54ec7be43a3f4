"""What a slip is called, and what the student is told. No feedback says which way or how far to move."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from exercises.lab import Mistake

SEVERAL = "one-of-several"
_OPENING = "This is what you get"
# id: (title, feedback)
KNOWN = {
    SEVERAL: ("One of several slips", "More than one slip could give this number."),
    "poor-reading": ("Poor range or pick", "The answer follows from a range or a point that is not the one asked for."),
    "prefix": ("Unit prefix", "The digits fit but the unit prefix does not, as with mA for A. Check the axis units."),
    "power-of-ten": ("Power of ten", "The digits fit but the power of ten does not. Check the decimal point."),
    "sign": ("Lost sign", "The size fits but the sign does not. Which way does the quantity go?"),
    "percent": ("Per cent against a fraction", "Per cent and a plain fraction are mixed up. Check the % sign."),
    "celsius": ("°C for kelvin", "The temperature seems to be in °C. In kT/q it must be in kelvin."),
    "kelvin": ("Kelvin for °C", "A temperature seems to be in kelvin where °C belongs."),
    "cells": ("Cells in series forgotten", "The number of cells in series seems to be left out."),
    "per-cell": ("One cell against the device", "One cell and the whole device seem to be mixed up."),
    "per-area": ("Per area", "A value per area and that of the whole device seem to be mixed up."),
    "log10": ("log10 for ln", "A base-10 logarithm, or a power of ten, seems to stand where the natural one belongs."),
    "radians": ("Radians for degrees", "Your calculator seems to be set to radians. The angle is in degrees."),
    "rs0-as-rs": ("Rs0 given as Rs", "This is Rs0, the slope at open circuit, which holds the diode's share too."),
    "reciprocal": ("Upside down", "This is the reciprocal of what is asked. Which quantity goes on top?"),
    "area-unit": ("cm² for m²", "The area seems to be converted wrongly. A square metre is 100 cm by 100 cm."),
    "complement": ("The other share", "This is the rest of the whole. Is it the share left or the share lost?"),
    "ratio-as-change": ("Ratio for change", "This is a ratio. A change is how far that ratio lies from one."),
    "change-as-ratio": ("Change for ratio", "This is the change. Give the ratio itself."),
    "wrong-reference": ("Wrong base", "The difference is divided by the wrong one of the two values."),
    "whole-change": (
        "Change over the whole range",
        "This uses the rise over the whole range. A slope is rise over run.",
    ),
}
LISTED = "listed"
ON_TOP_TEXTS = {
    "sign": "the sign is turned",
    "area-unit": "cm² and m² are mixed up",
    "percent": "per cent and a plain fraction are mixed up",
    "prefix": "a unit prefix is wrong, as with mA for A",
}
_SYMBOLS = {"isc", "voc", "imp", "vmp", "pmp", "rs", "rsh", "rs0", "rsh0"}
_KINDS = dict.fromkeys(("cells", "per-cell", "celsius", "complement", "ratio-as-change"), "omission")
_KINDS |= {"reciprocal": "inversion", "wrong-reference": "inversion", "power-of-ten": "prefix"}


@dataclass(frozen=True)
class Slip:
    """A named mistake. `weight` says how common it is, beside 1 for an everyday slip.

    Two slips of one `kind` that give the same number are one slip in other words.
    """

    id: str
    feedback: str
    weight: float
    kind: str

    def scaled(self, factor: float) -> "Slip":
        return Slip(self.id, self.feedback, factor * self.weight, self.kind)

    def throughout(self) -> "Slip":
        return Slip(self.id, f"{self.feedback} The same goes for the terms like it.", self.weight, self.kind)

    def followed_by(self, touch: "Slip") -> "Slip":
        return Slip(self.id, f"{self.feedback} On top of that, {ON_TOP_TEXTS[touch.id]}.", self.weight, self.kind)


def known_slip(slip_id: str, weight: float) -> Slip:
    return Slip(slip_id, KNOWN[slip_id][1], weight, _KINDS.get(slip_id, slip_id))


def found_slip(name: str, what: str, weight: float, kind: str = "") -> Slip:
    """`what` completes the sentence "This is what you get ..."."""
    return Slip(_slug(name), f"{_OPENING} {what}.", weight, kind or _slug(name))


def listed_slip(mistake: Mistake) -> Slip:
    """A slip that the lab file lists. It outweighs one that is found by varying the formula."""
    usual = KNOWN[mistake.id][1] if mistake.id in KNOWN else f"{mistake_title(mistake.id)}."
    return Slip(mistake.id, mistake.feedback or usual, 3.0, LISTED)


def in_other_words(slips: Sequence[Slip]) -> Slip:
    """The first of several slips that give one and the same number, with the others' accounts after its own."""
    others = (slip.feedback.replace(_OPENING, "You also get it", 1) for slip in slips[1:])
    return replace(slips[0], feedback=" ".join((slips[0].feedback, *others)))


def one_of(slips: Sequence[Slip]) -> Slip:
    """Slips that the typed digits do not tell apart. All are offered, and none is named."""
    return replace(known_slip(SEVERAL, 1.0), feedback=f"{KNOWN[SEVERAL][1]} {in_other_words(slips).feedback}")


@lru_cache(maxsize=8192)
def _slug(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")


def mistake_title(mistake_id: str) -> str:
    if mistake_id in KNOWN:
        return KNOWN[mistake_id][0]
    words = mistake_id.capitalize().split("-")
    return " ".join(word.capitalize() if word in _SYMBOLS else word for word in words)
