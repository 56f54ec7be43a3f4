"""A value as a row of samples: what each of a few dozen students would have read for it.

Sample 0 is the value itself. Students are drawn by the names of their choices, so that two values which share a
choice or a source of noise move together, and so that a grade never depends on chance.
"""

import math
import zlib
from functools import lru_cache

import numpy as np

from exercises.reference.estimate import Estimate
from solver.curve import Array

COUNT = 24
SHARE_WHO_ROUND = 0.4  # to three digits


@lru_cache(maxsize=4096)
def _draws(name: str) -> Array:
    return np.random.default_rng(zlib.crc32(name.encode())).standard_normal(COUNT)


def constant(value: float) -> Array:
    return np.full(COUNT, float(value))


def samples_of(estimate: Estimate) -> Array:
    ways = {"usual": estimate.value, **estimate.choices}
    values = np.array(list(ways.values()))[np.argmax([_draws(name) for name in ways], axis=0)]
    for source, moved in estimate.noise.items():
        if math.isfinite(moved - estimate.value):
            values = values + (moved - estimate.value) * _draws(source.rpartition("[")[0] or source)
    rounding = round(SHARE_WHO_ROUND * COUNT)
    values[-rounding:] = [float(f"{value:.3g}") for value in values[-rounding:]]
    values[0] = estimate.value
    return values
