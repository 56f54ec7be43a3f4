"""What a panel hands to the page, and the controls that the page offers for it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from exercises.reference.inputs import Inputs
from exercises.reference.registry import Function
from solver.figures import Figure, Table

Shown: TypeAlias = Figure | Table | str


@dataclass(frozen=True, kw_only=True)
class Control:
    """A list if it has `choices`, a switch if its default is a bool, else a slider.

    A `log` slider moves the logarithm: `low`, `high` and `default` are plain values, and `step` is in decades.
    """

    id: str
    label: str
    default: float | str | bool
    choices: tuple[str, ...] = ()
    low: float = 0.0
    high: float = 1.0
    step: float = 0.01
    log: bool = False
    unit: str = ""

    def accept(self, value: object) -> float | str | bool:
        """The stored position if it still fits, which it may not after the data have changed."""
        if self.choices:
            return value if isinstance(value, str) and value in self.choices else self.default
        if isinstance(self.default, bool):
            return value if isinstance(value, bool) else self.default
        return min(max(float(value), self.low), self.high) if isinstance(value, int | float) else self.default


@dataclass(frozen=True)
class Drawing:
    """`text` is Markdown from the lab. A string among the `parts` is plain text."""

    text: str
    parts: tuple[Shown, ...]


CONTROLS: dict[Callable, Callable[[Inputs], Sequence[Control]]] = {}


def with_controls(controls: Callable[[Inputs], Sequence[Control]]) -> Callable[[Function], Function]:
    """Give a view controls. It finds their positions in `inputs.chosen`."""

    def attach(function: Function) -> Function:
        CONTROLS[function] = controls
        return function

    return attach
