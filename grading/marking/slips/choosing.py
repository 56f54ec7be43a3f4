"""Decide whether one slip explains a wrong answer well enough to be named.

A formula has hundreds of variations, so nearly any number lies near one. The evidence for a slip is how much likelier
the typed number is as that slip's result than as a guess, and it must be stronger than all but a few guesses have.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from exercises.units import FRACTION
from grading.marking.slips.recipe import Recipe
from grading.marking.slips.samples import COUNT
from grading.marking.slips.variations import Variation, variations
from grading.marking.slips.wording import Slip, known_slip
from grading.marking.typed import Typed
from solver.curve import Array
from solver.errors import DataError

FALSE_ALARMS = 0.03  # the share of guesses for which a slip may be named
CLEARLY = 2.0  # times the evidence for any other slip
REACH = 3.5  # spreads from a slip's result
ARITHMETIC = 0.0012  # the scatter that rounding on the way leaves, in ln
SAME_NUMBER = 0.003  # in ln: two accounts of one slip differ by this much, from rounding alone
EXACT_SHARE = 0.25  # of students, who use the very numbers of the recipe
LATER_RECIPES = 0.5  # their weight beside the first
SHARPNESS = 2.0  # odd slips far outnumber everyday ones, so weights are raised to this power

_GUESS_SCALE = {"linear": 1.0, "conductance": 1.0, "log": 1.5}
_OTHER_SIGN = 0.3  # how likely a guess is to have the wrong sign, beside the right one
_GUESSES = np.linspace(-4.8, 4.8, 2400)  # ln(guess / right value), over its scale


def name_slip(recipes: Sequence[Recipe], typed: Typed, is_right: Callable[[float], bool]) -> Slip | None:
    """`recipes` work the answer from the student's own numbers first, and then from the reference's."""
    right, answer = recipes[0].result.samples[0], recipes[0].answer
    if not (typed.value and math.isfinite(typed.value) and right):
        return None
    with np.errstate(all="ignore"):
        found = [pair for k, recipe in enumerate(recipes) for pair in _weighted(recipe, LATER_RECIPES if k else 1.0)]
        candidates = _Candidates([(slip, x) for slip, x in found if not is_right(x[0])], typed.rounding)
        slip = candidates.best_for(typed.value, right, _GUESS_SCALE[answer.scale])
    return slip or _right_but_for_its_factor(typed.value, right, answer.unit, is_right)


def _right_but_for_its_factor(value: float, right: float, unit: str, is_right: Callable[[float], bool]) -> Slip | None:
    """Recognise a lost sign or SI prefix, which is plain to see even where honest values spread widely."""
    factors = {-1.0: "sign"}
    if unit not in ("", "°", "°C", FRACTION) and "%" not in unit:
        factors |= dict.fromkeys((1e3, 1e-3, 1e6, 1e-6), "prefix")
    undone = ((value / factor, slip_id) for factor, slip_id in factors.items())
    return next((known_slip(slip_id, 1.0) for x, slip_id in undone if 0.6 < x / right < 1.6 and is_right(x)), None)


def _weighted(recipe: Recipe, share: float) -> Iterable[Variation]:
    with suppress(DataError, ArithmeticError):
        for slip, samples in variations(recipe):
            if samples[0] and math.isfinite(samples[0]):
                yield replace(slip, weight=share * slip.weight), samples


class _Candidates:
    """The results of slips, in ln of their size. Of slips that give the very same number, the commonest stands."""

    def __init__(self, found: Sequence[Variation], rounding: float) -> None:
        distinct = {f"{x[0]:.4g}": (slip, x) for slip, x in sorted(found, key=lambda pair: pair[0].weight)}
        self.slips = [slip for slip, _ in distinct.values()]
        samples = np.array([x for _, x in distinct.values()]).reshape(-1, COUNT)
        self.sign, self.centre = np.sign(samples[:, 0]), np.log(np.abs(samples[:, 0]))
        offsets = np.nan_to_num(np.abs(np.log(samples[:, 1:] / samples[:, :1])), nan=1.0, posinf=1.0).clip(max=1.0)
        self.spread = np.hypot(1.5 * ARITHMETIC, np.sqrt(np.mean(offsets**2, axis=1)))
        self.weight = np.array([slip.weight for slip in self.slips]) ** SHARPNESS
        self.rounding = rounding

    def likelihoods(self, sizes: Array, sign: float) -> Array:
        """For each size (rows), the weighted density of each slip's result there."""
        away = np.abs(sizes[:, None] - self.centre) - self.rounding
        rows, slips = np.nonzero((away <= REACH * self.spread) & (self.sign == sign))
        beyond = away[rows, slips].clip(min=0)
        exact, rough = (self._bell(beyond, spread) for spread in (ARITHMETIC, self.spread[slips]))
        result = np.zeros(away.shape)
        result[rows, slips] = self.weight[slips] * (EXACT_SHARE * exact + (1 - EXACT_SHARE) * rough)
        return result

    def _bell(self, beyond: Array, spread: Array | float) -> Array:
        """The density of a typed number about a slip's result.

        It is flat within the rounding of what was typed, and then has the long tails of Student's t (3 degrees).
        """
        return 1 / (2 * self.rounding + 2.72 * spread) / (1 + (beyond / spread) ** 2 / 3) ** 2

    def best_for(self, value: float, right: float, scale: float) -> Slip | None:
        size = np.array([math.log(abs(value))])
        (scores,) = self.likelihoods(size, np.sign(value))
        if not scores.any():
            return None
        best = int(np.argmax(scores))
        alike = np.abs(self.centre - self.centre[best]) < SAME_NUMBER
        rivals = scores[~alike & np.array([slip.id != self.slips[best].id for slip in self.slips])]
        if scores[best] < CLEARLY * rivals.max(initial=0):
            return None
        middle = math.log(abs(right)) if math.isfinite(right) else size[0]

        def evidence(sizes: Array, sign: float) -> Array:
            as_guess = _guess_density((sizes - middle) / scale) * (1 if sign * right > 0 else _OTHER_SIGN)
            return self.likelihoods(sizes, sign).max(axis=1) / as_guess

        stronger = evidence(middle + scale * _GUESSES, np.sign(right)) >= evidence(size, np.sign(value))[0]
        return self.slips[best] if np.average(stronger, weights=_guess_density(_GUESSES)) <= FALSE_ALARMS else None


def _guess_density(away: Array) -> Array:
    """The density of a mere guess.

    Some guesses are near the right value, some anywhere within a factor of 12 or of 120, and a few far beyond.
    """
    within = 0.35 * (np.abs(away) < 2.5) / 5 + 0.25 * (np.abs(away) < 4.8) / 9.6
    return 0.35 * _normal(away, 0.8) + within + 0.05 * _normal(away, 8.0)


def _normal(away: Array, spread: float) -> Array:
    return np.exp(-0.5 * (away / spread) ** 2) / (spread * math.sqrt(2 * math.pi))
