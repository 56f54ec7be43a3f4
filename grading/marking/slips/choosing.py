"""Decide whether a slip explains a wrong answer well enough to be named.

A formula has hundreds of variations, so nearly any number lies near one. A slip's score is how common it is, times how
densely its results fall on the typed number. It is named only if few guesses would score as well.
"""

import math
from collections.abc import Sequence

import numpy as np

from exercises.units import FRACTION
from grading.marking.slips.recipe import Recipe
from grading.marking.slips.samples import GROUP
from grading.marking.slips.variations import last_touches, variations
from grading.marking.slips.wording import LISTED, ON_TOP_TEXTS, Slip, in_other_words, known_slip, one_of
from grading.marking.typed import Typed
from solver.curve import Array

FALSE_ALARMS = (0.012, 0.035, 0.05)  # the share of guesses with one, two and more digits for which a slip may be named
LEAST_SCORE = 0.5  # below it, a slip that the search does not know is the likelier account
CLEARLY = 5.0  # times the score of any other slip, for one to be named alone
MOST_NAMED = 3
EVERYDAY = 0.9  # the least weight of a slip that is named on few digits
REACH = 3.5  # spreads from a slip's result
EXACT, ROUGH = 0.0006, 0.0016  # the scatter of the arithmetic in ln, with all digits kept and with rounding on the way
EXACT_SHARE = 0.55  # of students, who use the very numbers of the recipe
GROUP_SHARES = (1.0, 0.5, 0.1)  # how readily a student works as each group of samples does
ON_TOP = 0.1  # times the weights of two slips, when the second is in writing the result down
SHARPNESS = 2.0  # odd slips far outnumber everyday ones, so weights are raised to this power

_GUESS_SCALE = {"linear": 1.0, "conductance": 1.0, "log": 1.5}
_OTHER_SIGN = 0.3  # how likely a guess is to have the wrong sign, beside the right one

Limits = Sequence[tuple[float, float]]


def name_slip(recipe: Recipe, typed: Typed, right: Limits) -> Slip | None:
    """`right` holds the ranges that earn the marks."""
    if not (typed.value and math.isfinite(typed.value) and recipe.result.samples[0]):
        return None
    with np.errstate(all="ignore"):
        slips, results = variations(recipe)
        slip = _Candidates(recipe, slips, results, right, typed).named()
        return slip or _right_but_for_its_factor(typed.value, recipe, right)


def everyday_slip(recipe: Recipe, value: float, digits: int) -> Slip | None:
    """The commonest slip whose result, rounded to so many digits, is this very number."""
    with np.errstate(all="ignore"):
        slips, results = variations(recipe)
    everyday = ((slip, result) for slip, result in zip(slips, results[:, 0], strict=True) if slip.weight >= EVERYDAY)
    hits = (slip for slip, result in everyday if value and math.isclose(float(f"{result:.{digits}g}"), value))
    return max(hits, key=lambda slip: slip.weight, default=None)


def _is_within(values: Array | float, limits: Limits) -> np.ndarray:
    return np.logical_or.reduce([np.logical_and(low <= values, values <= high) for low, high in limits])


def _right_but_for_its_factor(value: float, recipe: Recipe, right: Limits) -> Slip | None:
    """Recognise a lost sign or SI prefix, which is plain to see even where honest values spread widely."""
    factors, unit = {-1.0: "sign"}, recipe.answer.unit
    if unit not in ("", "°", "°C", FRACTION) and "%" not in unit:
        factors |= dict.fromkeys((1e3, 1e-3, 1e6, 1e-6), "prefix")
    for factor, slip_id in factors.items():
        if 0.6 < value / factor / recipe.result.samples[0] < 1.6 and _is_within(value / factor, right):
            return known_slip(slip_id, 1.0)
    return None


class _Candidates:
    """Where slips put the typed number, in ln of its size: a bell for each way in which a slip may be worked through.

    A bell is flat within the rounding of what was typed, and then has the long tails of Student's t (3 degrees).
    """

    def __init__(self, recipe: Recipe, slips: Sequence[Slip], results: Array, right: Limits, typed: Typed) -> None:
        self.slips, self.touches = slips, [None, *last_touches(recipe.result)]
        self.right, self.scale = recipe.result.samples[0], _GUESS_SCALE[recipe.answer.scale]
        self.typed, self.digits = typed.value, typed.digits or 3
        weight = np.array([slip.weight for slip in slips])
        may_be_touched = (weight >= 0.4) & np.array([slip.id not in ON_TOP_TEXTS for slip in slips])
        bells = []
        for group, share in zip(results.reshape(len(slips), -1, GROUP).swapaxes(0, 1), GROUP_SHARES, strict=True):
            value = group[:, 0]
            offsets = np.nan_to_num(np.abs(np.log(group[:, 1:] / group[:, :1])), nan=1.0).clip(max=1.0)
            rough = np.hypot(ROUGH, offsets.mean(axis=1))
            is_wrong = np.isfinite(value) & (value != 0) & ~_is_within(value, right)
            for number, touch in enumerate(self.touches):
                factor, on_top = (touch[1], ON_TOP * min(touch[0].weight, 2.0)) if touch else (1.0, 1.0)
                (k,) = np.nonzero(is_wrong & (may_be_touched | (not touch)) & ~_is_within(value * factor, right))
                prior = share * (on_top * weight[k]) ** SHARPNESS
                for spread, part in ((EXACT, EXACT_SHARE), (rough[k], 1 - EXACT_SHARE)):
                    for digits in {self.digits, max(self.digits, 3)}:  # 0.5 may stand for 0.500
                        bells.append(np.broadcast_arrays(k, number, value[k] * factor, spread, part * prior, digits))
        self.slip, self.touch, self.value, self.spread, prior, figures = map(np.concatenate, zip(*bells, strict=True))
        self.centre = np.log(np.abs(self.value))
        self.rounding = 0.5 * 10.0 ** (1 - figures - np.log10(np.abs(self.value)) % 1)
        self.peak = prior / (2 * self.rounding + 2.72 * self.spread)

    def named(self) -> Slip | None:
        beyond = (np.abs(self.centre - math.log(abs(self.typed))) - self.rounding).clip(min=0) / self.spread
        (near,) = np.nonzero((beyond <= REACH) & (np.sign(self.value) == np.sign(self.typed)))
        scores = self.peak[near] / (1 + beyond[near] ** 2 / 3) ** 2
        best = scores.max(initial=0)
        if best < LEAST_SCORE or self._guesses_as_good(best) > FALSE_ALARMS[min(self.digits, 3) - 1]:
            return None
        told: list[int] = []
        for k in np.argsort(-scores, kind="stable"):
            if CLEARLY * scores[k] >= best and all(self._differs(bell, near[k]) for bell in told):
                told.append(near[k])
        accounts = [self._account(bell) for bell in told[:MOST_NAMED]]
        return in_other_words(accounts[:2]) if np.ptp(self.centre[told]) < ROUGH else one_of(accounts)

    def _account(self, bell: int) -> Slip:
        slip, touch = self.slips[self.slip[bell]], self.touches[self.touch[bell]]
        return slip.followed_by(touch[0]) if touch else slip

    def _differs(self, best: int, other: int) -> bool:
        """Whether two bells tell of different slips, and not of one in other words."""
        first, second = self.slips[self.slip[best]], self.slips[self.slip[other]]
        is_same_number = abs(self.centre[best] - self.centre[other]) < ROUGH
        is_rephrased = first.kind in (LISTED, second.kind) or second.weight < 0.6 or self.touch[other] > 0
        return first.id != second.id and first.feedback != second.feedback and not (is_same_number and is_rephrased)

    def _guesses_as_good(self, score: float) -> float:
        """The share of guesses that some slip would explain as well, for how likely they are as guesses."""
        height = self.peak / self._guess_density(self.value) * self._guess_density(np.array(self.typed)) / score
        (k,) = np.nonzero((height >= 1) & (self.value * self.right > 0))
        width = self.rounding[k] + self.spread[k] * np.sqrt(3 * (np.sqrt(height[k]) - 1)).clip(max=REACH)
        order = np.argsort(self.centre[k] - width)
        low, high = (self.centre[k] - width)[order], np.maximum.accumulate((self.centre[k] + width)[order])
        low[1:] = np.maximum(low[1:], high[:-1])  # stretches that overlap count once
        return float(np.sum((high - low) * self._guess_density(np.sign(self.right) * np.exp((low + high) / 2))))

    def _guess_density(self, values: Array) -> Array:
        """Some guesses are near the right value, some within a factor of 12 or of 120, and a few far beyond."""
        away = np.log(np.abs(values / (self.right if math.isfinite(self.right) else self.typed))) / self.scale
        within = 0.35 * (np.abs(away) < 2.5) / 5 + 0.25 * (np.abs(away) < 4.8) / 9.6
        density = 0.35 * _normal(away, 0.8) + within + 0.05 * _normal(away.clip(-30, 30), 8.0)
        return density / self.scale * np.where(values * self.right > 0, 1, _OTHER_SIGN)


def _normal(away: Array, spread: float) -> Array:
    return np.exp(-0.5 * (away / spread) ** 2) / (spread * math.sqrt(2 * math.pi))
