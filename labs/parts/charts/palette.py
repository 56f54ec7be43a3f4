"""A colour and a shape for each label. The colours are mid-tones, which stand out on light and dark pages alike."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.figures import Trace

# After Okabe and Ito (2008), for the common kinds of colour blindness.
DISTINCT = ("#2583C5", "#DB8500", "#009E73", "#CC6FA5", "#D9531E", "#45A9DE", "#8C74DB", "#9A9423")
RAMP = ("#6A5ACD", "#2583C5", "#12A08C", "#8FA61F", "#E08E00", "#D9531E")
OWN = "#D6409F"  # what the student has marked
NEUTRAL = "#868E96"
SHAPES = ("circle", "square", "triangle-up", "diamond", "triangle-down", "cross", "triangle-right", "triangle-left")
SOLID = "M-1.3,-0.22H1.3V0.22H-1.3Z"
DASHED = "M-1.3,-0.18H-0.25V0.18H-1.3ZM0.25,-0.18H1.3V0.18H0.25Z"

MEASURED, USED = "Measured", "Points used"
_OWN_LABELS = ("Your points", "Your line", USED)
_NUMBER = re.compile(r"[-−]?\d+(?:\.\d+)?")


@dataclass(frozen=True)
class Look:
    colour: str
    shape: str


def _ramp(count: int) -> list[str]:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in RAMP])
    places = np.linspace(0, len(RAMP) - 1, count)
    channels = np.column_stack([np.interp(places, np.arange(len(RAMP)), channel) for channel in stops.T])
    return ["#" + bytes(row.round().astype(np.uint8)).hex() for row in channels]


def _is_series(labels: Sequence[str]) -> bool:
    """Whether the labels get a colour ramp: they are many, or differ only in a number, as "200 W/m²" does."""
    return len(labels) > len(DISTINCT) or (len(labels) > 3 and len({_NUMBER.sub("", label) for label in labels}) == 1)


def looks(traces: Sequence[Trace]) -> dict[str, Look]:
    """On every chart the measured points have the first colour, and the student's marks one of their own."""
    styles: dict[str, set[str]] = {}
    for trace in sorted(traces, key=lambda trace: trace.label != MEASURED):
        styles.setdefault(trace.label, set()).add(trace.style)
    given = [label for label in styles if label not in _OWN_LABELS]
    coloured = [label for label in given if styles[label] != {"guide"}]
    guides = [label for label in given if label and label not in coloured]
    if len(guides) > 1 and len(given) <= len(DISTINCT):
        coloured += guides
    # A model or a mark that is drawn over a series stays out of the series' ramp.
    *series, last = coloured or [""]
    if _is_series(series) and not _NUMBER.search(last) and styles[last].isdisjoint(("points", "joined")):
        colours = dict(zip(series, _ramp(len(series)), strict=True)) | {last: OWN}
    else:
        colours = dict(zip(coloured, _ramp(len(coloured)) if _is_series(coloured) else DISTINCT, strict=False))
    colours |= dict.fromkeys(_OWN_LABELS, OWN)
    dotted = [label for label, used in styles.items() if used - {"line", "guide"}]
    shapes = {label: SHAPES[place % len(SHAPES)] for place, label in enumerate(dotted)} | {USED: SHAPES[0]}
    return {
        label: Look(colours.get(label, NEUTRAL), shapes.get(label, SOLID if "line" in used else DASHED))
        for label, used in styles.items()
    }
