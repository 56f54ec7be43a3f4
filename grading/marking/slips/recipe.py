"""An answer as the steps by which a student reaches it, down to what is read off the charts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from exercises.lab import Answer, Fact, Value
from exercises.reference.estimate import Estimate, attempts
from exercises.reference.formula import CONSTANTS, OPERATIONS, Term, parse_formula
from exercises.reference.line_tool import DrawnLine
from exercises.reference.readings import ByLine, OwnReading
from exercises.reference.solver_formulas import SOLVER_FORMULAS
from exercises.reference.values import OWN_VALUE, Reference
from exercises.units import show
from exercises.work import SETTINGS, setting_of
from grading.marking.slips.samples import constant, samples_of
from solver.curve import Array
from solver.errors import DataError
from solver.quantities import QUANTITIES

NAMED = "named"
_CONSTANT_TEXTS = {"k_over_q": "k/q", "zero_celsius": "273", "pi": "π", "inf": "∞"}
_SIGNS = {"+": " + ", "-": " − ", "*": "·", "/": "/", "^": "^"}
_QUANTITY_TEXTS = {"cells": "Ns", "temperature": "T", "area": "the area", "angle": "θ", "rs0": "Rs0", "rsh0": "Rsh0"}
_PLAIN = ("key_point", "setting", "fitted", "flash_reading")  # quantities whose argument `name` says it all


@dataclass(frozen=True, eq=False, kw_only=True)
class Step:
    """`kind` is `number`, an operation on `parts`, or NAMED: a value that is read, or worked out by its one part.

    `text` is what feedback calls it. `rivals` are the other numbers that the same line offers, each with how
    readily it is taken for this one.
    """

    kind: str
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
        """Of this step and all within it."""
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


class Recipe:
    """`given` holds the student's own numbers, which stand in for the reference, and `readings` their lines."""

    def __init__(
        self, reference: Reference, answer: Answer, given: Mapping[str, Estimate], readings: Mapping[str, OwnReading]
    ) -> None:
        self.reference = reference
        self.answer = answer
        self._given = given
        self._readings = readings
        self._steps: dict[str, Step] = {}
        with np.errstate(all="ignore"):
            self.result = self.named(answer.id)

    def of_formula(self, formula: str) -> Step:
        return self._step(parse_formula(formula).tree, {OWN_VALUE: self.result})

    def named(self, name: str) -> Step:
        """Raises `DataError` if the data do not give it."""
        if name not in self._steps:
            definition = self.reference.definitions[name]
            samples = samples_of(self._given.get(name) or self.reference.estimate(name))
            text = self.describe(definition)
            # Until it is worked out it stands as a plain number, for a `follows` that leads back to it.
            step = self._steps[name] = Step(kind=NAMED, samples=samples, text=text, name=name, definition=definition)
            # A slip within another answer is found there.
            is_taken_over = isinstance(definition, Answer) and name != self.answer.id and name not in self._readings
            if inner := None if is_taken_over else self._inner(name, definition) or self._line_behind(name, samples):
                samples = inner.samples if self.reference.formula_of(name) else samples
                text = text or (inner.text if len(inner.text) < 40 else "")
            parts = (inner,) if inner else ()
            self._steps[name] = replace(step, samples=samples, text=text or f"“{name.replace('_', ' ')}”", parts=parts)
        return self._steps[name]

    def _line_behind(self, name: str, samples: Array) -> Step | None:
        ways, own = self.reference.readings(name), self._readings.get(name)
        return (
            self._line(ways[0], own.line if own else None, samples, name)
            if ways and isinstance(ways[0], ByLine)
            else None
        )

    def describe(self, value: Value | Fact) -> str:
        """A few words or a symbol that the student knows it by, or nothing."""
        if isinstance(value, Fact):
            return f"“{value.label}”"
        if value.quantity is None:
            return _short(value.label)
        known = QUANTITIES.get(str(value.args.get("name")))
        text = _QUANTITY_TEXTS.get(value.quantity) or (known.short if known and value.quantity in _PLAIN else "")
        text = f"the {text.lower()}" if text in ("Fill factor", "Efficiency") else text
        if not text:
            return _short(value.label)
        return f"{'the fitted ' if value.quantity == 'fitted' else ''}{text} {self.place(value)}".strip()

    def place(self, value: Value) -> str:
        """Which measurement of a series it is taken from, as in "at 200 W/m²"."""
        observation = self.reference.inputs(value).observations[-1] if value.at else None
        levels = [(setting_of(observation, name), SETTINGS[name].unit) for name in value.at] if observation else []
        return " ".join(f"at {level if isinstance(level, str) else show(level, unit, 3)}" for level, unit in levels)

    def _inner(self, name: str, definition: Value | Fact) -> Step | None:
        formula = self.reference.formula_of(name) or getattr(definition, "follows", None)
        if not formula or (name != self.answer.id and self.answer.id in parse_formula(formula).names):
            return None  # read off, or defined by the answer itself and so a number that the page shows
        return self._step(parse_formula(formula).tree, {})

    def _step(self, term: Term, known: Mapping[str, Step]) -> Step:
        if term.kind == "number":
            return Step(kind="number", samples=constant(term.number), text=f"{term.number:g}")
        if term.name in CONSTANTS:
            return Step(
                kind=NAMED, samples=constant(CONSTANTS[term.name]), text=_CONSTANT_TEXTS[term.name], name=term.name
            )
        if term.kind == "name":
            return known.get(term.name) or self.named(term.name)
        if term.kind == "if":
            return self._step(term.parts[1 if self._step(term.parts[0], known).samples[0] else 2], known)
        parts = tuple(self._step(part, known) for part in term.parts)
        samples = apply(term.kind, [part.samples for part in parts])
        return Step(kind=term.kind, samples=samples, text=_spelled(term.kind, parts), parts=parts)

    def _line(self, way: ByLine, own: DrawnLine | None, result: Array, name: str) -> Step:
        """The quantity from the numbers of the student's line, or else of the usual one."""
        if own:
            slope, intercept, x = constant(own.slope), constant(own.intercept), own.x
        else:
            slope, intercept = (samples_of(_usual(way, part, name)) for part in ("slope", "intercept"))
            x = way.x[way.usual]

        def read(text: str, samples: Array, *rivals: tuple[Step, float]) -> Step:
            return Step(kind=NAMED, samples=samples, text=text, name=text.removeprefix("the line's "), rivals=rivals)

        height = intercept + slope * way.at
        if way.formula == "intercept":
            intercept = result
        elif not own and "slope" in way.formula:  # so that it gives the reference, which may use a better method
            power = (
                1
                if abs(way.value_of(1.01 * slope[0], intercept[0])) > abs(way.value_of(slope[0], intercept[0]))
                else -1
            )
            formula = parse_formula(way.formula)
            gives = [
                formula({"slope": s, "intercept": i, "height": h})
                for s, i, h in zip(slope, intercept, height, strict=True)
            ]
            slope = slope * (result / gives) ** power
        steepness, at_zero = read("the line's slope", slope), read("the line's value at zero", intercept)
        crossing = read("the line's zero crossing", -intercept / slope)
        ends = [
            read(f"the line's {end} value", intercept + slope * at)
            for end, at in (("first", x.min()), ("last", x.max()))
        ]
        middle = read("the line's middle value", intercept + slope * x.mean())
        rise = read("whole-change", slope * np.ptp(x))
        in_decades = ((read("log10", slope / math.log(10)), 1.0),) if way.log else ()
        steps = {
            "slope": replace(steepness, rivals=((at_zero, 1.0), (crossing, 0.3), (rise, 0.7), *in_decades)),
            "intercept": replace(at_zero, rivals=((steepness, 1.0), (crossing, 0.5), *((end, 0.15) for end in ends))),
            "height": read(f"the line's value at {way.at_text}", height, (at_zero, 1.0), (ends[1], 0.5), (middle, 0.3)),
        }
        return self._step(parse_formula(way.formula).tree, steps)


def _usual(way: ByLine, part: str, name: str) -> Estimate:
    """The usual line's slope or intercept, and those of lines that leave out a quarter at either end."""
    line, (low, high) = way.fit(way.usual), np.quantile(way.x[way.usual], (0.25, 0.75))
    ranges = {f"{name} left": way.usual & (way.x <= high), f"{name} right": way.usual & (way.x >= low)}
    return Estimate(getattr(line, part), attempts(lambda used: getattr(way.fit(used), part), ranges))


def _short(label: str) -> str:
    """The symbol that ends a label such as "Series resistance Rs", or else the label in quotes."""
    *words, last = label.split() or [""]
    is_symbol = len(last) == 1 or (len(last) <= 4 and not last.islower()) or (len(last) == 2 and last[1].isdigit())
    return (
        last
        if not last or (is_symbol and len(words) <= 3 and not {"of", "at", "from", "by"} & {*words})
        else f"“{label}”"
    )


def _spelled(kind: str, parts: Sequence[Step]) -> str:
    def bracketed(part: Step, position: int) -> str:
        is_sum = " + " in part.text or " − " in part.text
        binds_looser = (is_sum and (kind != "+" and (kind != "-" or position))) or (
            position and kind in "/^" and part.parts and part.kind in _SIGNS
        )
        return f"({part.text})" if binds_looser and part.kind in (*_SIGNS, NAMED) else part.text

    if kind in _SIGNS:
        return _SIGNS[kind].join(bracketed(part, position) for position, part in enumerate(parts))
    if kind in ("negative", "radians"):
        return f"−{bracketed(parts[0], 1)}" if kind == "negative" else parts[0].text
    if kind in SOLVER_FORMULAS:
        return f"the {kind.replace('_', ' ')}"
    return f"{kind}({', '.join(part.text for part in parts)})"
