"""The record of what was assumed while reading."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from solver.notation import counted


@dataclass
class Notes:
    """What was assumed.

    `doubts` are the assumptions that could change a result. They stay with the measurement as warnings.
    """

    assumptions: dict[str, None] = field(default_factory=dict)
    doubts: dict[str, None] = field(default_factory=dict)

    def assume(self, text: str) -> None:
        self.assumptions[text] = None

    def doubt(self, text: str) -> None:
        self.assumptions[text] = self.doubts[text] = None

    def left_out_incomplete(self, lines: list[int]) -> None:
        self.doubt(f"Left out {counted(len(lines), 'row')} with NaN, text or a gap for a value: line {listed(lines)}.")

    def branch(self) -> "Notes":
        """Notes for one of several measurements: it shares the assumptions, and has its own doubts."""
        return Notes(self.assumptions, dict(self.doubts))


def listed(items: Iterable[object], most: int = 6) -> str:
    """`1, 2 and 3`, cut short after `most`."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
