"""One step of a calculation: its result for each sampled student, and what feedback calls it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from exercises.lab import Fact, Value
from exercises.reference.formula import CONSTANTS, OPERATIONS, Term, parse_formula
from exercises.reference.solver_formulas import SOLVER_FORMULAS
from grading.marking.slips.samples import COUNT, constant
from solver.curve import Array

NAMED = "named"
SUMS, PRODUCTS = ("+", "-"), ("*", "/")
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

    @property
    def opened(self) -> "Step":
        """The operation behind a named value, if it has one."""
        return self.parts[0].opened if self.kind == NAMED and self.parts else self

    @cached_property
    def names(self) -> frozenset[str]:
        """The names of the values in this step and in all steps within it."""
        return frozenset([self.name]).union(*(part.names for part in self.parts))

    @cached_property
    def shape(self) -> tuple:
        """Equal for two steps that do the same to values of the same units."""
        return (self.text if self.kind == "number" else self.kind, self.unit, *(part.shape for part in self.parts))

    def walk(self) -> Iterator["Step"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def outcomes(self, changes: Sequence[Mapping["Step", Array]]) -> Array:
        """A row of results for each change, which gives other values to this step or to some within it."""
        changed: dict[Step, dict[int, Array]] = defaultdict(dict)
        for row, change in enumerate(changes):
            for step, samples in change.items():
                changed[step][row] = samples

        def worked(step: Step) -> tuple[np.ndarray, Array]:
            """Only the rows that a change reaches, and the step's results in them."""
            inner, own = [worked(part) for part in step.parts], np.fromiter(changed[step], dtype=int)
            rows = np.unique(np.concatenate([own, *(reached for reached, _ in inner)]))
            parts = [np.tile(part.samples, (rows.size, 1)) for part in step.parts]
            for part, (reached, values) in zip(parts, inner, strict=True):
                part[np.searchsorted(rows, reached)] = values
            values = apply(step.kind, *parts) if parts else np.empty((rows.size, COUNT))
            values[np.searchsorted(rows, own)] = np.reshape(list(changed[step].values()), (-1, COUNT))
            return rows, values

        return worked(self)[1]


def steps_of(term: Term, named: Callable[[str], Step]) -> Step:
    """A formula as steps, with one of its own for each mention of a name. Of an `if`, only the branch that applies."""
    if term.kind == "number":
        return Step(kind="number", samples=constant(term.number), text=f"{term.number:.10g}")
    if term.name in CONSTANTS:
        return Step(samples=constant(CONSTANTS[term.name]), text=_CONSTANT_TEXTS[term.name], name=term.name)
    if term.kind == "name":
        return replace(named(term.name))
    if term.kind == "if":
        test, body, otherwise = term.parts
        return steps_of(body if steps_of(test, named).samples[0] else otherwise, named)
    parts = tuple(steps_of(part, named) for part in term.parts)
    if formula := SOLVER_FORMULAS.get(term.kind):
        return steps_of(parse_formula(formula.by_hand).tree, dict(zip(formula.takes, parts, strict=True)).__getitem__)
    samples = apply(term.kind, *(part.samples for part in parts))
    return Step(kind=term.kind, samples=samples, text=_spelled(term.kind, parts), parts=parts)


def apply(kind: str, *parts: Array) -> Array:
    return parts[0] if kind == NAMED else np.asarray(OPERATIONS[kind](*parts), dtype=np.float64)


def _spelled(kind: str, parts: Sequence[Step]) -> str:
    if kind == "radians":
        return parts[0].text
    if kind == "negative":
        return f"−{_bracketed(parts[0], '+-')}"
    if kind not in _SIGNS:
        return f"{'√' if kind == 'sqrt' else kind}({', '.join(part.text for part in parts)})"
    looser = {"+": ("", ""), "-": ("", "+-"), "*": ("+-", "+-"), "/": ("+-", "+-*/"), "^": ("+-*/", "+-*/")}[kind]
    return _SIGNS[kind].join(_bracketed(part, kinds) for part, kinds in zip(parts, looser, strict=True))


def _bracketed(step: Step, kinds: str) -> str:
    """In brackets if what is written is one of these operations."""
    while step.kind == NAMED and step.parts and step.text == step.parts[0].text:
        step = step.parts[0]
    return f"({step.text})" if step.kind in set(kinds) else step.text
