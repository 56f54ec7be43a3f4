"""Every result that an answer's recipe gives with one thing swapped, dropped, inverted or in the wrong unit."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from exercises.lab import Value
from exercises.reference.solver_formulas import SOLVER_FORMULAS
from exercises.reference.values import shown_values
from exercises.units import FRACTION
from grading.marking.slips.neighbours import Neighbours
from grading.marking.slips.recipe import Recipe
from grading.marking.slips.samples import constant
from grading.marking.slips.step import NAMED, Step, apply
from grading.marking.slips.wording import KNOWN, Slip, found_slip, known_slip, listed_slip
from solver.constants import ZERO_CELSIUS_K
from solver.curve import Array
from solver.errors import DataError

Variation: TypeAlias = tuple[Slip, Array]

DEEPER = 0.85  # a slip's weight for each named value that it lies within, so that the plainest account wins
NEGLIGIBLE = 0.03  # a term that a slip shrinks to this share is as good as left out, which is the plainer account
_ROLES = {"+": "adding ", "-": "subtracting ", "*": "multiplying by ", "/": "dividing by "}
_WORDS = {"sqrt": "the square root", "ln": "the logarithm", "exp": "the exponential", "^": "the power"}
_WORDS |= {"abs": "the absolute value", "cos": "the cosine", "sin": "the sine", "log10": "the logarithm"}


def variations(recipe: Recipe) -> Iterator[Variation]:
    result, neighbours = recipe.result, Neighbours(recipe)
    for mistake in recipe.answer.mistakes:
        with suppress(DataError):
            yield listed_slip(mistake), recipe.of_formula(mistake.formula).samples
    yield from _of_the_result(recipe)
    for other in neighbours.of(result):
        yield (
            found_slip(f"{other.name} as {result.name}", f"for {other.text}, which is not what is asked", other.weight),
            other.samples,
        )
    for inner in {step.name: step for step in result.walk() if step.name and step is not result}.values():
        if inner.kind == NAMED and (inner.definition or inner.rivals):
            text = f"for {inner.text} alone. The calculation goes on from there"
            yield (
                found_slip(f"{inner.name} as {result.name}", text, 0.8 if inner.unit == result.unit else 0.3),
                inner.samples,
            )
            for other in neighbours.of(inner) if sum(step.name == inner.name for step in result.walk()) > 1 else ():
                yield (
                    _swapped(inner, other.name, other.text, other.weight),
                    result.with_replaced({inner.name: other.samples}),
                )
    yield from _other_numbers_in_sight(recipe)
    for exchange in neighbours.exchanges():
        yield found_slip(exchange.name, exchange.text, exchange.weight), result.with_replaced(exchange.replacements)
    for part in result.parts:
        yield from _within(part, neighbours)


def _other_numbers_in_sight(recipe: Recipe) -> Iterator[Variation]:
    """Another answer, or a number that the page shows, typed as it is although its unit differs."""
    lab, result = recipe.reference.lab, recipe.result
    for name in sorted({answer.id for answer in lab.answers if not answer.options} | shown_values(lab)):
        with suppress(DataError):
            if name not in result.names and (other := recipe.named(name)).unit != result.unit:
                text = f"for {other.text}, which is another kind of quantity"
                yield found_slip(f"{name} as {result.name}", text, 0.4), other.samples


def _of_the_result(recipe: Recipe) -> Iterator[Variation]:
    x, unit = recipe.result.samples, recipe.answer.unit
    yield known_slip("sign", 2.0), -x
    yield known_slip("reciprocal", 2.0), 1 / x
    is_share = unit == FRACTION or "%" in unit
    for power in (-1, 1):
        yield known_slip("power-of-ten", 0.2), x * 10.0**power
        yield known_slip("percent", 2.0) if is_share else known_slip("power-of-ten", 0.1), x * 100.0**power
        if not is_share and unit not in ("", "°", "°C"):
            yield from ((known_slip("prefix", 4 / step**2), x * 1000.0 ** (power * step)) for step in (1, 2, 3))
    if unit == FRACTION:
        yield from ((known_slip("prefix", 1.3), x * factor) for factor in (1e3, 1e-3))
        is_change = any(step.kind == "-" for step in recipe.result.parts) or x[0] < 0
        yield (known_slip("ratio-as-change", 2.0), x + 1) if is_change else (known_slip("change-as-ratio", 0.5), x - 1)
        yield known_slip("complement", 1.5), 1 - x
        yield known_slip("ratio-as-change", 0.7), x + 1
    if unit == "°C":
        yield known_slip("kelvin", 2.0), x + ZERO_CELSIUS_K
    device = recipe.reference.device
    for slip, factor in (("per-cell", device.cells_in_series), ("per-area", device.area_cm2)):
        if factor and unit and not is_share:
            yield known_slip(slip, 0.4), x / factor
            yield known_slip(slip, 0.2 if "Ω" in unit or slip == "per-cell" else 0.05), x * factor


def _within(step: Step, neighbours: Neighbours) -> Iterator[Variation]:
    """What this step gives with one slip in it."""
    yield from _of_an_ingredient(step, neighbours) if step.kind == NAMED else _of_an_operation(step)
    for position, part in enumerate(step.parts):
        for slip, samples in _within(part, neighbours):
            if step.kind in ("+", "-") and abs(samples[0]) < NEGLIGIBLE * abs(part.samples[0]):
                continue
            parts = [samples if k == position else other.samples for k, other in enumerate(step.parts)]
            yield replace(slip, weight=DEEPER * slip.weight) if step.kind == NAMED else slip, apply(step.kind, parts)


def _swapped(step: Step, name: str, text: str, weight: float) -> Slip:
    if name in KNOWN:
        return known_slip(name, weight)
    return found_slip(f"{name} for {step.name}", f"with {text} in place of {step.text}", weight)


def _of_an_ingredient(step: Step, neighbours: Neighbours) -> Iterator[Variation]:
    x, unit = step.samples, step.unit
    for other in neighbours.of(step):
        yield _swapped(step, other.name, other.text, other.weight), other.samples
    if step.rivals or isinstance(step.definition, Value):
        yield found_slip(f"sign of {step.name}", f"with the wrong sign of {step.text}", 0.3 if x[0] < 0 else 0.05), -x
    if unit == "°C":
        yield known_slip("celsius", 3.0), x - ZERO_CELSIUS_K
        yield known_slip("kelvin", 0.5), x + ZERO_CELSIUS_K
        yield found_slip("0 celsius", "with 0 °C, or 273 K, in place of the temperature", 0.7), constant(0)
    elif unit in ("cm²", "mm²", "m²"):
        yield from (
            (known_slip("area-unit", weight), x * 10.0**n)
            for n, weight in ((4, 2), (-4, 1), (2, 1), (-2, 0.5), (6, 0.5))
        )
    elif unit in (FRACTION, "%", "%/K", "1/K"):
        yield from ((known_slip("percent", 0.7), x * factor) for factor in (100, 0.01))
    elif unit not in ("", "°", "K") or step.rivals:
        text = f"if {step.text} is taken with the wrong unit prefix, as with mA for A"
        yield from ((replace(found_slip("", text, 0.7), id="prefix"), x * factor) for factor in (1e3, 1e-3))


def _left_out(step: Step, weight: float = 1.0, role: str = "") -> Slip:
    """`role` is the operation that brings it in."""
    if step.quantity == "cells" or step.name == "zero_celsius":
        return known_slip("cells" if step.quantity else "celsius" if role == "+" else "kelvin", 2.5)
    weight *= 1.0 if step.kind == NAMED else 0.4 if step.kind == "number" else 0.8
    return found_slip(f"{_name(step)} left out", f"without {_ROLES.get(role, '')}{step.text}", weight)


def _inverted(step: Step, weight: float = 0.6) -> Slip:
    return found_slip(f"{_name(step)} inverted", f"if {step.text} is on the wrong side of the fraction line", weight)


def _name(step: Step) -> str:
    """A short name of the step for a slip's id, the same for every student."""
    names = [inner.name for inner in step.walk() if inner.name]
    return step.name or " ".join([step.kind if step.kind.isalpha() else "term", *names[:1]])


def _of_an_operation(step: Step) -> Iterator[Variation]:
    if step.kind in ("+", "-"):
        yield from _of_a_sum(step, *step.parts)
    elif step.kind in ("*", "/"):
        yield from _of_a_product(step, *step.parts)
    elif step.kind in SOLVER_FORMULAS:
        yield from _of_a_solver_formula(step)
    elif step.parts:
        yield from _of_a_function(step, step.parts[0].samples)


def _of_a_sum(step: Step, first: Step, second: Step) -> Iterator[Variation]:
    a, b = first.samples, second.samples if step.kind == "+" else -second.samples
    yield _left_out(second, 1.2, step.kind), a
    yield _left_out(first, 0.5), b
    if first.text == "1" and step.kind == "-":
        yield found_slip("one minus left out", f"with {second.text} in place of {step.text}", 1.0), second.samples
    if second.kind in ("*", "/"):
        joined = apply(step.kind, [first.samples, second.parts[0].samples])
        text = f"if {step.text} is worked from left to right, with the sum first"
        yield found_slip("brackets", text, 0.7), apply(second.kind, [joined, second.parts[1].samples])
    wrongly = "subtracted where it should be added" if step.kind == "+" else "added where it should be subtracted"
    yield found_slip(f"sign of {_name(second)}", f"if {second.text} is {wrongly}", 0.9), a - b
    if step.kind == "+":
        yield found_slip(f"sign of {_name(first)}", f"if {first.text} is {wrongly}", 0.5), b - a
        return
    yield found_slip("difference reversed", f"if the difference {step.text} is taken the other way round", 0.7), -a - b
    for ratio, one in ((first, second), (second, first)):
        if ratio.kind == "/" and one.text == "1":
            yield known_slip("wrong-reference", 2.0), step.samples / ratio.samples
            yield (
                found_slip("not relative", "if the difference is not divided by anything", 0.8),
                step.samples * ratio.parts[1].samples,
            )
            yield known_slip("wrong-reference", 1.0), -step.samples / ratio.samples


def _of_a_product(step: Step, first: Step, second: Step) -> Iterator[Variation]:
    a, b = first.samples, second.samples if step.kind == "*" else 1 / second.samples
    yield _left_out(second, 1.2, step.kind), a
    yield _left_out(first, 1.0 if step.kind == "*" else 0.2, "*"), b
    yield _inverted(second), a / b
    if step.kind == "*":
        yield _inverted(first), b / a
    else:
        yield found_slip(f"{_name(step)} upside down", f"if {step.text} is upside down", 0.8), 1 / step.samples
    for position, named in enumerate(step.parts):
        part = named.parts[0] if named.kind == NAMED and named.parts else named
        if part.kind in ("+", "-"):
            slip = found_slip("brackets", f"if the brackets round {part.text} are left out", 1.0)
            left, right = (inner.samples for inner in part.parts)
            joined = (left, right * b) if position == 0 else (apply(step.kind, [a, left]), right)
            yield slip, apply(part.kind, joined)


def _of_a_solver_formula(step: Step) -> Iterator[Variation]:
    for position, part in enumerate(step.parts):
        changes = [
            (_left_out(part), constant(1)),
            (_left_out(part, 0.5), constant(0)),
            (_inverted(part), 1 / part.samples),
        ]
        if part.unit == "cm²":
            changes.append((_left_out(part), constant(1e4)))  # a formula that works in m²
        if part.unit == "°C":
            changes = [(_left_out(part, 0.5), constant(1 - ZERO_CELSIUS_K))]
        for slip, samples in changes:
            yield slip, apply(step.kind, [samples if k == position else p.samples for k, p in enumerate(step.parts)])


def _of_a_function(step: Step, x: Array) -> Iterator[Variation]:
    if step.kind in _WORDS:
        yield (
            found_slip(f"{_WORDS[step.kind][4:]} left out", f"if {_WORDS[step.kind]} in {step.text} is left out", 0.7),
            x,
        )
    if step.kind == "negative":
        yield found_slip("minus left out", f"if the minus sign in {step.text} is left out", 1.0), x
    elif step.kind == "radians":
        yield known_slip("radians", 1.5), x
    elif step.kind == "ln":
        yield known_slip("log10", 2.2), step.samples / math.log(10)
        yield found_slip("sign of the logarithm", f"with the wrong sign of {step.text}", 0.8), -step.samples
    elif step.kind == "exp":
        yield known_slip("log10", 2.2), 10**x
        yield found_slip("sign of the exponent", "with the wrong sign in the exponent", 1.2), np.exp(-x)
    elif step.kind in ("cos", "sin"):
        other = "sin" if step.kind == "cos" else "cos"
        yield found_slip(f"{other} for {step.kind}", f"with {other} in place of {step.kind}", 0.8), apply(other, [x])
