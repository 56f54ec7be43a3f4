"""A value as a row of samples: what each of a few dozen students would have used for it.

They come in three groups, who go on from the answers that the student typed, from the student's marks on the charts
with all digits kept, and from the reference. Each group starts with that very number. Students are drawn by the names
of their choices, so that two values which share a choice or a source of noise move together, and so that a grade never
depends on chance.
"""

import math
import zlib
from functools import lru_cache

import numpy as np

from exercises.reference.estimate import Estimate
from solver.curve import Array

FROM_ANSWERS, FROM_MARKS, FROM_REFERENCE = range(3)
GROUP = 12
COUNT = 3 * GROUP
NOISE = 0.6  # standard errors: the student reads the same noisy points as the reference does
WHO_ROUND = 5  # of each group, to three digits


@lru_cache(maxsize=4096)
def _draws(name: str) -> Array:
    return np.random.default_rng(zlib.crc32(name.encode())).standard_normal(GROUP)


def constant(value: float) -> Array:
    return np.full(COUNT, float(value))


def samples_of(estimate: Estimate) -> Array:
    ways = {"usual": estimate.value, **estimate.choices}
    values = np.array(list(ways.values()), dtype=float)[np.argmax([_draws(name) for name in ways], axis=0)]
    for source, moved in estimate.noise.items():
        if math.isfinite(moved - estimate.value):
            values = values + NOISE * (moved - estimate.value) * _draws(source.rpartition("[")[0] or source)
    values[-WHO_ROUND:] = [float(f"{value:.3g}") for value in values[-WHO_ROUND:]]
    values[0] = estimate.value
    return np.tile(values, 3)


def with_own(samples: Array, own: float, *groups: int) -> Array:
    """With the student's own number in these groups. Some go on with more digits of it, or with fewer."""
    values, grouped = np.full(GROUP, float(own)), samples.reshape(-1, GROUP).copy()
    if own and math.isfinite(own):
        third_digit = 10.0 ** (math.floor(math.log10(abs(own))) - 2)
        values[-WHO_ROUND:] += third_digit / math.sqrt(12) * _draws(f"{own:.3g}")[:WHO_ROUND]
    grouped[list(groups)] = values
    return grouped.ravel()
