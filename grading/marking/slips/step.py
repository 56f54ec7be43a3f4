"""One step of a calculation: its result for each sampled student, and what feedback calls it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from exercises.lab import Fact, Value
from exercises.reference.formula import CONSTANTS, OPERATIONS, Term
from exercises.reference.solver_formulas import SOLVER_FORMULAS
from grading.marking.slips.samples import constant
from solver.curve import Array
from solver.errors import DataError

NAMED = "named"
_CONSTANT_TEXTS = {"k_over_q": "k/q", "zero_celsius": "273", "pi": "π", "inf": "∞"}
_SIGNS = {"+": " + ", "-": " − ", "*": "·", "/": "/", "^": "^"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Step:
    """`kind` is `number`, an operation on `parts`, or NAMED: a value that is read, or worked out by its one part.

    `rivals` are the other numbers that the same line offers, each with how readily it is taken for this one.
    """

    kind: str = NAMED
    samples: Array
    text: str
    parts: tuple["Step", ...] = ()
    name: str = ""
    definition: Value | Fact | None = None
    rivals: tuple[tuple["Step", float], ...] = ()

    @property
    def unit(self) -> str:
        return self.definition.unit if self.definition else ""

    @property
    def quantity(self) -> str | None:
        return getattr(self.definition, "quantity", None)

    @cached_property
    def names(self) -> frozenset[str]:
        """The names of the values in this step and in all steps within it."""
        return frozenset([self.name]).union(*(part.names for part in self.parts))

    def walk(self) -> Iterator["Step"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def with_replaced(self, replacements: Mapping[str, Array]) -> Array:
        """The result if these named values are others, wherever they occur."""
        if self.name in replacements:
            return replacements[self.name]
        if not self.names & replacements.keys():
            return self.samples
        return apply(self.kind, [part.with_replaced(replacements) for part in self.parts])


def steps_of(term: Term, named: Callable[[str], Step]) -> Step:
    """A formula as steps. Of an `if`, only the branch that applies is kept."""
    if term.kind == "number":
        return Step(kind="number", samples=constant(term.number), text=f"{term.number:g}")
    if term.name in CONSTANTS:
        return Step(samples=constant(CONSTANTS[term.name]), text=_CONSTANT_TEXTS[term.name], name=term.name)
    if term.kind == "name":
        return named(term.name)
    if term.kind == "if":
        test, body, otherwise = term.parts
        return steps_of(body if steps_of(test, named).samples[0] else otherwise, named)
    parts = tuple(steps_of(part, named) for part in term.parts)
    samples = apply(term.kind, [part.samples for part in parts])
    return Step(kind=term.kind, samples=samples, text=_spelled(term.kind, parts), parts=parts)


def apply(kind: str, parts: Sequence[Array]) -> Array:
    if kind == NAMED:
        return parts[0]
    if kind not in SOLVER_FORMULAS:
        return np.asarray(OPERATIONS[kind](*parts), dtype=np.float64)
    results = np.full(parts[0].size, np.nan)
    for k, arguments in enumerate(zip(*parts, strict=True)):
        with suppress(DataError, ArithmeticError, ValueError):
            results[k] = OPERATIONS[kind](*arguments)
    return results


def _spelled(kind: str, parts: Sequence[Step]) -> str:
    if kind in SOLVER_FORMULAS:
        return f"the {kind.replace('_', ' ')}"
    if kind == "radians":
        return parts[0].text
    if kind == "negative":
        return f"−{_bracketed(parts[0], '+-')}"
    if kind not in _SIGNS:
        return f"{kind}({', '.join(part.text for part in parts)})"
    looser = {"+": ("", ""), "-": ("", "+-"), "*": ("+-", "+-"), "/": ("+-", "+-*/"), "^": ("+-*/", "+-*/")}[kind]
    return _SIGNS[kind].join(_bracketed(part, kinds) for part, kinds in zip(parts, looser, strict=True))


def _bracketed(step: Step, kinds: str) -> str:
    """In brackets if what is written is one of these operations."""
    while step.kind == NAMED and step.parts and step.text == step.parts[0].text:
        step = step.parts[0]
    return f"({step.text})" if step.kind in set(kinds) else step.text
