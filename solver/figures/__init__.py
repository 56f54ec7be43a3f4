"""What a method or a lab wants drawn, as plain data. The app decides how it looks."""

from dataclasses import dataclass
from typing import Literal

from solver.curve import Array


@dataclass(frozen=True)
class Axis:
    """Values are in `unit`. A chart may add an SI prefix to plain units such as A, V, W, Ω, S and s."""

    title: str
    unit: str = ""
    log: bool = False
    limits: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Trace:
    """Traces that share a label share a colour and one legend entry.

    `points` are measured, `joined` are measured points with a line through them, `line` is a model,
    `guide` is a dashed construction line, and `marks` are a few points to stand out.
    """

    label: str
    x: Array
    y: Array
    style: Literal["points", "joined", "line", "guide", "marks"] = "points"


@dataclass(frozen=True, eq=False)
class Figure:
    title: str
    x: Axis
    y: Axis
    traces: tuple[Trace, ...]


@dataclass(frozen=True)
class Table:
    """Units belong in the headings. `None` is an empty cell."""

    title: str
    headings: tuple[str, ...]
    rows: tuple[tuple[str | float | None, ...], ...]
