"""Every way to work an answer's recipe with one slip in it, and how common each is."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from typing import TypeAlias

import numpy as np

from exercises.units import FRACTION
from grading.marking.slips.neighbours import Neighbours
from grading.marking.slips.operations import Variation, of_an_operation, short_name
from grading.marking.slips.other_formulas import other_formulas
from grading.marking.slips.recipe import Recipe
from grading.marking.slips.samples import constant
from grading.marking.slips.step import NAMED, Step
from grading.marking.slips.wording import KNOWN, Slip, found_slip, known_slip, listed_slip
from solver.constants import BOLTZMANN_J_K, ZERO_CELSIUS_K
from solver.curve import Array
from solver.errors import DataError

Change: TypeAlias = tuple[Slip, dict[Step, Array]]

DEEPER = 0.96  # a slip's weight for each step that it lies within, so that the plainest account wins
ONLY_ONCE = 0.8  # the weight of a slip in just one of the places where a value is used
_AREAS, _SHARES = ("cm²", "mm²", "m²"), (FRACTION, "%", "%/K", "1/K")


def variations(recipe: Recipe) -> tuple[Sequence[Slip], Array]:
    """The slips, and a row of results for each."""
    result, neighbours = recipe.result, Neighbours(recipe)
    whole = [*_listed(recipe), *_of_the_result(recipe), *_stopped_early(result), *other_formulas(recipe, neighbours)]
    for other in neighbours.of(result):
        text = f"for {other.text}, which is not what is asked"
        whole.append((found_slip(f"{other.name} as {result.name}", text, other.weight, "omission"), other.samples))
    changes = [(slip, {result: samples}) for slip, samples in whole]
    changes += [*_within(result, neighbours), *_of_several_ingredients(result, neighbours)]
    return [slip for slip, _ in changes], result.outcomes([change for _, change in changes])


def last_touches(result: Step) -> Iterator[tuple[Slip, float]]:
    """The slips in writing a result down, each with its factor. They also come on top of another slip."""
    unit = result.unit
    yield known_slip("sign", 2.0), -1.0
    if any(step.unit == "cm²" for step in result.walk()):
        yield from ((known_slip("area-unit", 1.5), factor) for factor in (1e4, 1e-4))
    if unit == FRACTION or "%" in unit:
        yield from ((known_slip("percent", 2.0), factor) for factor in (100, 0.01))
    if unit not in ("", "°", "°C"):
        yield from ((known_slip("prefix", 1.3 if unit in _SHARES else 4.0), factor) for factor in (1e3, 1e-3))


def _listed(recipe: Recipe) -> Iterator[Variation]:
    for mistake in recipe.answer.mistakes:
        with suppress(DataError):
            yield listed_slip(mistake), recipe.of_formula(mistake.formula).samples


def _of_the_result(recipe: Recipe) -> Iterator[Variation]:
    x, unit, is_share = recipe.result.samples, recipe.answer.unit, recipe.answer.unit in _SHARES
    yield from ((slip, x * factor) for slip, factor in last_touches(recipe.result))
    yield known_slip("reciprocal", 2.0), 1 / x
    for power in (-1, 1):
        yield from (
            (known_slip("power-of-ten", weight), x * 10.0 ** (power * n))
            for n, weight in ((1, 0.4), (2, 0.3), (3, 0.3), (4, 0.2))
        )
        yield (
            found_slip("factor of two", f"with a stray factor of {'two' if power > 0 else 'a half'}", 0.3),
            x * 2.0**power,
        )
        if not is_share and unit not in ("", "°", "°C"):
            yield from ((known_slip("prefix", 4 / step**2), x * 1000.0 ** (power * step)) for step in (2, 3))
    yield found_slip("squared", "for the square of what is asked, as when a root is forgotten", 0.35), x**2
    yield found_slip("root taken", "for the square root of what is asked", 0.25), np.sqrt(x)
    if recipe.answer.scale == "log":
        yield from (
            (found_slip("logarithm given", "for the logarithm of what is asked", 0.5, "omission"), log(x))
            for log in (np.log, np.log10)
        )
    if unit == FRACTION:
        is_change = recipe.result.opened.kind == "-" or x[0] < 0
        yield known_slip("ratio-as-change", 2.0 if is_change else 0.7), x + 1
        yield known_slip("change-as-ratio", 0.2 if is_change else 0.7), x - 1
        yield known_slip("complement", 1.5), 1 - x
    if unit == "°C":
        yield known_slip("kelvin", 2.0), x + ZERO_CELSIUS_K
    if unit.endswith("²") and unit.isalnum() and unit not in _AREAS:  # a mean square, of a few values
        slip = found_slip("wrong count", "if a sum of N squares is divided by N − 1 or N − 2, not by N", 0.4)
        yield from ((slip, x * count / (count - less)) for count in range(3, 11) for less in (1, 2))
    device = recipe.reference.device
    for name, factor in (("per-cell", device.cells_in_series), ("per-area", device.area_cm2)):
        if factor and unit and not is_share:
            yield known_slip(name, 0.5), x / factor
            yield known_slip(name, 0.3 if "Ω" in unit or name == "per-cell" else 0.1), x * factor


def _stopped_early(result: Step) -> Iterator[Variation]:
    """A result on the way is typed as the answer, in base units or as the page shows it."""
    for step in list(result.walk())[1:]:
        if step.parts or step.definition or step.rivals:
            weight = 0.5 if step.kind != NAMED else 0.8 if step.unit == result.unit or step.rivals else 0.6
            text = f"for {step.text} alone. The calculation goes on from there"
            slip = found_slip(f"{short_name(step)} as {result.name}", text, weight, "omission")
            yield slip, step.samples
            for factor in {1e3, _without_prefix(step)} - {1} if step.parts or _has_a_prefix(step) else ():
                yield slip.scaled(0.8 if step.rivals else 0.5), step.samples * factor


def _within(result: Step, neighbours: Neighbours) -> Iterator[Change]:
    """A slip in one step, and the same slip in all the steps that are like it."""
    alike: dict[object, dict[Step, float]] = defaultdict(dict)

    def gather(step: Step, weight: float) -> None:
        alike[step.name if step.kind == NAMED else step.shape][step] = weight
        for part in step.parts:
            gather(part, DEEPER * weight)

    for part in result.parts:
        gather(part, 1.0)
    for steps in alike.values():
        first = next(iter(steps))
        if first.kind in (NAMED, "number"):
            found = [list(_of_an_ingredient(first, neighbours))] * len(steps)
        else:
            found = [list(of_an_operation(step)) for step in steps]
        once = ONLY_ONCE if first.kind == NAMED and len(steps) > 1 else 1.0
        for (step, weight), own in zip(steps.items(), found, strict=True):
            yield from ((slip.scaled(once * weight), {step: samples}) for slip, samples in own)
        for same in zip(*found, strict=False) if len(steps) > 1 else ():
            slip = same[0][0] if not first.parts or first.kind == NAMED else same[0][0].throughout()
            yield slip.scaled(max(steps.values())), {step: x for step, (_, x) in zip(steps, same, strict=True)}


def _of_an_ingredient(step: Step, neighbours: Neighbours) -> Iterator[Variation]:
    x, unit = step.samples, step.unit
    for other in neighbours.of(step):
        name, text = f"{other.name} for {step.name or step.text}", f"with {other.text} in place of {step.text}"
        slip = (
            known_slip(other.name, other.weight)
            if other.name in KNOWN
            else found_slip(name, text, other.weight, "swap")
        )
        yield slip, other.samples
    if step.rivals or step.definition:
        weight = 0.7 if x[0] < 0 else 0.05
        yield found_slip(f"sign of {step.name}", f"with the wrong sign of {step.text}", weight, "sign"), -x
        text, is_off_a_line = f"with {step.text} turned upside down", bool(step.opened.rivals)
        yield found_slip(f"{step.name} inverted", text, 0.7 if is_off_a_line else 0.2, "inversion"), 1 / x
    if step.name == "k_over_q":
        yield found_slip("k for k over q", "with k in J/K in place of k/q", 0.8), constant(BOLTZMANN_J_K)
    if unit == "°C":
        yield known_slip("celsius", 3.0), x - ZERO_CELSIUS_K
        yield known_slip("kelvin", 0.8), x + ZERO_CELSIUS_K
        yield found_slip("0 celsius", "with 0 °C, or 273 K, in place of the temperature", 0.8, "omission"), constant(0)
    elif unit in _AREAS:
        powers = {4: 2.0, -4: 1.0, 2: 1.8, -2: 0.5, 6: 1.0, 3: 0.8, 1: 0.5}
        yield from ((known_slip("area-unit", weight), x * 10.0**n) for n, weight in powers.items())
    elif unit in _SHARES:
        yield from ((known_slip("percent", weight), x * factor) for factor, weight in ((100, 1.2), (0.01, 0.5)))
    elif _has_a_prefix(step):
        weights = {1e3: 0.5, 1e-3: 0.5, 1e6: 0.15, 1e-6: 0.15, _without_prefix(step): 0.9}
        yield from ((_prefix(step.text, weight), x * factor) for factor, weight in weights.items() if factor != 1)
    elif not unit and step.quantity and x[0] == round(x[0]) > 1:
        for more, text in ((-1, "one less"), (1, "one more")):
            yield found_slip("off by one", f"with {text} than {step.text}", 0.5 if more < 0 else 0.15), x + more


def _of_several_ingredients(result: Step, neighbours: Neighbours) -> Iterator[Change]:
    """All are read off the wrong curve or in the wrong unit, or two change places."""
    named = [step for step in list(result.walk())[1:] if step.kind == NAMED]
    for exchange in neighbours.exchanges():
        change = {step: exchange.replacements[step.name] for step in named if step.name in exchange.replacements}
        if change:
            yield found_slip(exchange.name, exchange.text, exchange.weight, "swap"), change
    read = [step for step in named if step.definition and not step.parts]
    for unit in dict.fromkeys(step.unit for step in read if _has_a_prefix(step)):
        for factor, weight in ((1e3, 1.0), (1e-3, 0.3)):
            change = {step: step.samples * factor for step in read if step.unit == unit}
            yield _prefix(f"each value in {unit}", weight), change
    if shown := {step: step.samples * _without_prefix(step) for step in read if _has_a_prefix(step)}:
        yield _prefix("each value", 1.0), shown
    for first, second in combinations({step.name: step for step in read}.values(), 2):
        if first.unit == second.unit:
            others = {first.name: second.samples, second.name: first.samples}
            slip = found_slip(
                f"{first.name} and {second.name} exchanged",
                f"if {first.text} and {second.text} change places",
                0.6,
                "inversion",
            )
            yield slip, {step: others[step.name] for step in read if step.name in others}


def _has_a_prefix(step: Step) -> bool:
    is_plain = step.unit in ("", "°", "°C", "K", *_AREAS, *_SHARES)
    return not is_plain or bool(step.rivals) or step.name == "k_over_q"


def _without_prefix(step: Step) -> float:
    """The factor that comes of dropping the SI prefix with which a page shows the value: 1000 for 0.33 A."""
    size = abs(step.samples[0])
    return 1000.0 ** -math.floor(math.log10(size) / 3) if 1e-15 < size < 1e15 else 1.0


def _prefix(what: str, weight: float) -> Slip:
    return found_slip("prefix", f"if {what} is taken with the wrong unit prefix, as with mA for A", weight)
