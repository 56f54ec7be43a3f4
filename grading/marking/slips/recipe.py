"""An answer as the steps by which a student reaches it, down to what is read off the charts."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from exercises.lab import Answer, Fact, Value
from exercises.reference.estimate import Estimate
from exercises.reference.formula import parse_formula
from exercises.reference.readings import ByLine, OwnReading
from exercises.reference.values import OWN_VALUE, Reference, shown_values
from exercises.units import show
from exercises.work import SETTINGS, setting_of
from grading.marking.slips.line_steps import line_steps
from grading.marking.slips.samples import FROM_ANSWERS, FROM_MARKS, samples_of, with_own
from grading.marking.slips.step import Step, steps_of
from solver.curve import Array
from solver.errors import DataError
from solver.quantities import QUANTITIES

_QUANTITY_TEXTS = {"cells": "Ns", "temperature": "T", "area": "the area", "angle": "θ", "rs0": "Rs0", "rsh0": "Rsh0"}
_PLAIN = ("key_point", "setting", "fitted", "flash_reading")  # quantities whose argument `name` says it all
_LONGEST_FORMULA = 40  # characters, for one to be spelled out in place of a name


class Recipe:
    """Lays out how a lab's values are worked out, as `Step`s.

    The student's own numbers are their `typed` answers, and what `read` finds on their charts.
    """

    def __init__(
        self,
        reference: Reference,
        answer: Answer,
        typed: Mapping[str, Estimate] | None = None,
        read: Callable[[Value], OwnReading | None] = lambda value: None,
    ) -> None:
        self.reference = reference
        self.answer = answer
        self._typed = {name: number for name, number in (typed or {}).items() if name != answer.id}
        self._read = read
        self._shown = shown_values(reference.lab)
        self._steps: dict[str, Step] = {}
        with np.errstate(all="ignore"):
            self.result = self.named(answer.id)

    def of_formula(self, formula: str) -> Step:
        return steps_of(
            parse_formula(formula).tree, lambda name: self.result if name == OWN_VALUE else self.named(name)
        )

    def named(self, name: str) -> Step:
        """The step that gives the lab's value of this name. Raises `DataError` if the data do not give it."""
        if name not in self._steps:
            value = self.reference.definitions[name]
            own = self._read(value) if isinstance(value, Value) else None
            # Until it is worked out it stands as a plain number, for a `follows` that leads back to it.
            step = self._steps[name] = Step(
                samples=self._as_read(name, own), text=self.describe(value), name=name, definition=value
            )
            if inner := self._working_of(step, own):
                step = replace(step, samples=inner.samples if self.reference.formula_of(name) else step.samples)
                # The slips in an earlier answer are found where it is marked.
                if name == self.answer.id or not (isinstance(value, Answer) or name in self._typed):
                    text = step.text or (inner.text if len(inner.text) < _LONGEST_FORMULA else "")
                    step = replace(step, text=text, parts=(inner,))
            if name in self._typed:
                step = replace(step, samples=with_own(step.samples, self._typed[name].value, FROM_ANSWERS))
            self._steps[name] = replace(step, text=step.text or f"“{name.replace('_', ' ')}”")
        return self._steps[name]

    def samples(self, value: Value) -> Array:
        """What each sampled student would get for a value, which need not be one that the lab names."""
        return _with_marks(samples_of(self.reference.value_of(value)), self._read(value))

    def _as_read(self, name: str, own: OwnReading | None) -> Array:
        try:
            estimate = self.reference.estimate(name)
        except DataError:
            if name not in self._typed:
                raise
            estimate = self._typed[name]
        if name in self._shown:
            return samples_of(Estimate(float(f"{estimate.value:.4g}")))
        # What is asked may be read or worked out as roughly as its tolerance allows.
        by_eye = self.answer.tolerance.floor / 3 if name == self.answer.id else 0.0
        noise = {**estimate.noise, "by eye": estimate.value * (1 + by_eye)}
        return _with_marks(samples_of(replace(estimate, noise=noise)), own)

    def describe(self, value: Value | Fact) -> str:
        """A few words or a symbol that the student knows it by, or nothing."""
        if isinstance(value, Fact):
            return f"“{value.label}”"
        known = QUANTITIES.get(str(value.args.get("name"))) if value.quantity in _PLAIN else None
        if text := _QUANTITY_TEXTS.get(str(value.quantity)) or (known.symbol if known else ""):
            return f"{'the fitted ' if value.quantity == 'fitted' else ''}{text} {self.place(value)}".strip()
        return _symbol_in(value.label) or (value.label and f"“{value.label}”")

    def place(self, value: Value) -> str:
        """Which measurement of a series it is taken from, as in "at 200 W/m²"."""
        observation = self.reference.inputs(value).observations[-1] if value.at else None
        levels = [(setting_of(observation, name), SETTINGS[name].unit) for name in value.at] if observation else []
        return " ".join(
            f"({level})" if isinstance(level, str) else f"at {show(level, unit, 3)}" for level, unit in levels
        )

    def _working_of(self, step: Step, own: OwnReading | None) -> Step | None:
        """The steps by which a value is worked out, or `None` for what is simply read."""
        value, is_asked = step.definition, step.name == self.answer.id
        if not isinstance(value, Value) or step.name in self._shown:
            return None
        if formula := value.formula or (is_asked and self.answer.follows):
            parsed = parse_formula(formula)
            # A value that the answer itself defines is a number that the page shows.
            return steps_of(parsed.tree, self.named) if is_asked or self.answer.id not in parsed.names else None
        ways = self.reference.readings(value) if is_asked or not isinstance(value, Answer) else ()
        if ways and isinstance(ways[0], ByLine):
            return line_steps(ways[0], own.line if own else None, step.samples)
        return None


def _with_marks(samples: Array, own: OwnReading | None) -> Array:
    return with_own(samples, own.value, FROM_ANSWERS, FROM_MARKS) if own else samples


def _symbol_in(label: str) -> str:
    """The symbol that ends a label such as "Series resistance Rs", if one does."""
    *words, last = label.split() or [""]
    looks_like_one = len(last) == 1 or (len(last) <= 4 and not (last.isalpha() and last.islower()))
    is_its_own = len(words) <= 3 and not {"of", "at", "from", "by", "/"} & set(words)
    return last if looks_like_one and is_its_own and last[:1].isalpha() else ""
