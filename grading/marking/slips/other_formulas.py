"""Formulas that a student may use in place of the right one, made of the numbers that they have before them."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import permutations

import numpy as np

from exercises.units import FRACTION
from grading.marking.slips.neighbours import Neighbours
from grading.marking.slips.operations import Variation
from grading.marking.slips.recipe import Recipe
from grading.marking.slips.step import Step
from grading.marking.slips.wording import found_slip
from solver.errors import DataError
from solver.units import in_base_units

_UNKNOWN = (("unknown", 1.0),)


def other_formulas(recipe: Recipe, neighbours: Neighbours) -> Iterator[Variation]:
    at_hand = neighbours.at_hand
    for other, readiness in at_hand.items():
        yield from _one_step_too_many(recipe.result, other, readiness)
    for first, second in permutations(at_hand, 2):
        if (weight := 0.3 * at_hand[first] * at_hand[second]) > 0.1:
            for sign, samples in _of_two(first, second, recipe.result.unit):
                text = f"from {sign.format(first.text, second.text)}, which is not the formula for this"
                yield found_slip("other formula", text, weight, "omission"), samples


def _one_step_too_many(result: Step, other: Step, readiness: float) -> Iterator[Variation]:
    x, y = result.samples, other.samples
    ways = [("multiplied by", x * y), ("divided by", x / y)]
    if other.unit == result.unit:
        ways += [("increased by", x + y), ("reduced by", x - y)]
    if not other.unit and y[0] == round(y[0]):
        ways += [("multiplied by the root of", x * np.sqrt(y)), ("divided by the root of", x / np.sqrt(y))]
    weight = readiness * (0.3 if other.unit in ("", FRACTION, result.unit) else 0.2)
    for way, samples in ways:
        text = f"if the result is {way} {other.text} once too often"
        yield found_slip(f"{other.name} too often", text, weight, "inversion"), samples


def _of_two(first: Step, second: Step, unit: str) -> Iterator[tuple[str, np.ndarray]]:
    """The simple formulas of two values that come out in this unit."""
    a, b, wanted = first.samples, second.samples, _powers(unit)
    if _joined(first.unit, second.unit, -1) == wanted:
        yield "{} over {}", a / b
    if first.name < second.name and _joined(first.unit, second.unit, 1) == wanted:
        yield "{} times {}", a * b
    if first.unit == second.unit == unit:
        yield "{} minus {}", a - b
        if first.name < second.name:
            yield "{} plus {}", a + b
            yield "the mean of {} and {}", (a + b) / 2


@cache
def _powers(unit: str) -> tuple[tuple[str, float], ...]:
    with suppress(DataError):
        return tuple(sorted(dict(in_base_units(unit)[2]).items()))
    return _UNKNOWN


@cache
def _joined(first: str, second: str, power: int) -> tuple[tuple[str, float], ...]:
    powers = dict(_powers(first))
    for base, exponent in _powers(second):
        powers[base] = powers.get(base, 0) + power * exponent
    return tuple(sorted((base, exponent) for base, exponent in powers.items() if exponent))
