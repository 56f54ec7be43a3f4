"""Decide whether one slip explains a wrong answer well enough to be named.

A formula has hundreds of variations, so nearly any number lies near one. The evidence for a slip is how much likelier
the typed number is as that slip's result than as a guess, and it must be stronger than all but a few guesses have.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np

from grading.marking.slips.recipe import Recipe
from grading.marking.slips.variations import Variation, variations
from grading.marking.slips.wording import Slip
from grading.marking.typed import Typed
from solver.curve import Array
from solver.errors import DataError

FALSE_ALARMS = 0.03  # the share of guesses for which a slip may be named
CLEARLY = 2.0  # times the evidence for any other slip
REACH = 4.0  # spreads from a slip's result
ARITHMETIC = 0.0012  # the scatter that rounding on the way leaves, in ln
EXACT_SHARE = 0.35  # of students who use the very numbers of the reference
LATER_RECIPES = 0.5  # their weight beside the first
SHARPNESS = 2.0  # odd slips far outnumber everyday ones, so weights are raised to this power
SAME_NUMBER = 0.003  # in ln: two accounts of one slip differ by this much, from rounding alone

_GUESS_SCALE = {"linear": 1.0, "conductance": 1.2, "log": 2.0}
_OTHER_SIGN = 0.3  # how likely a guess is to have the wrong sign, beside the right one
_GUESSES = np.linspace(-2.6, 2.6, 1500)  # ln(guess / right value), over its scale


def name_slip(recipes: Sequence[Recipe], typed: Typed, is_right: Callable[[float], bool]) -> Slip | None:
    """`recipes` work the answer from the student's own numbers first, and then from the reference's."""
    right = recipes[0].result.samples
    if not (typed.value and math.isfinite(typed.value) and right[0]):
        return None
    with np.errstate(all="ignore"):
        found = [pair for k, recipe in enumerate(recipes) for pair in _weighted(recipe, LATER_RECIPES if k else 1.0)]
        candidates = _Candidates([(slip, x) for slip, x in found if not is_right(x[0])], typed.rounding)
        return candidates.best_for(typed.value, right[0], _GUESS_SCALE[recipes[0].answer.scale])


def _weighted(recipe: Recipe, share: float) -> Iterable[Variation]:
    with suppress(DataError):
        for slip, samples in variations(recipe):
            if samples[0] and math.isfinite(samples[0]):
                yield Slip(slip.id, slip.feedback, share * slip.weight), samples


class _Candidates:
    """The results of slips, in ln of their size. Of slips that give the very same number, the commonest stands."""

    def __init__(self, found: Sequence[Variation], rounding: float) -> None:
        distinct = {f"{x[0]:.4g}": (slip, x) for slip, x in sorted(found, key=lambda pair: pair[0].weight)}
        self.slips = [slip for slip, _ in distinct.values()]
        samples = (
            np.array([x for _, x in distinct.values()]).reshape(len(distinct), -1) if distinct else np.empty((0, 2))
        )
        self.sign, self.centre = np.sign(samples[:, 0]), np.log(np.abs(samples[:, 0]))
        offsets = np.nan_to_num(np.abs(np.log(samples[:, 1:] / samples[:, :1])), nan=1.0, posinf=1.0).clip(max=1.0)
        self.narrow = math.hypot(ARITHMETIC, rounding / math.sqrt(3))
        self.wide = np.hypot(1.5 * self.narrow, np.sqrt(np.mean(offsets**2, axis=1)))
        self.weight = np.array([slip.weight for slip in self.slips]) ** SHARPNESS

    def likelihoods(self, sizes: Array, sign: float) -> Array:
        """For each size (rows), the weighted density of each slip's result there."""
        away = sizes[:, None] - self.centre
        density = EXACT_SHARE * _bell(away, self.narrow) + (1 - EXACT_SHARE) * _bell(away, self.wide)
        return np.where((np.abs(away) <= REACH * self.wide) & (self.sign == sign), self.weight * density, 0.0)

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
    """Some guesses are near the right value, more lie anywhere within a factor of twelve, and a few far beyond."""
    return 0.35 * _normal(away, 0.8) + 0.55 * (np.abs(away) < 2.5) / 5 + 0.1 * _normal(away, 8.0)


def _bell(away: Array, spread: Array | float) -> Array:
    """Student's t with three degrees of freedom, as real readings have long tails."""
    return 0.3676 / spread / (1 + (away / spread) ** 2 / 3) ** 2


def _normal(away: Array, spread: float) -> Array:
    return np.exp(-0.5 * (away / spread) ** 2) / (spread * math.sqrt(2 * math.pi))
