"""Lone points far off the curve. Each function returns a mask of the points to keep."""

import math

import numpy as np
from scipy.special import stdtrit

from solver.curve import Array
from solver.fitting.noise import Noise
from solver.fitting.optimiser import leverage
from solver.fitting.problem import Mask, Problem
from solver.fitting.residuals import Distance, Residuals
from solver.robust import robust_sigma, running_median, spike_window

_FALSE_GLITCHES_PER_CURVE = 0.005
_LEAST_GLITCH = 1e-6
_MOST_GLITCHES = 0.2
_NEIGHBOURHOOD, _TIMES_THE_NEIGHBOURS = 15, 4.0


def can_spare_points(problem: Problem) -> bool:
    return problem.voltage.size >= len(problem.limits.free) + 5


def without_suspects(problem: Problem, start: Residuals) -> Mask:
    """Choose the points for the first pass: not those far from both the starting curve and their neighbours."""
    errors = start.rows[5]
    if not can_spare_points(problem):
        return np.ones(errors.size, dtype=bool)
    limit = 4 * robust_sigma(errors) + _LEAST_GLITCH
    suspect = np.abs(errors) > limit
    if suspect.any():
        suspect &= np.abs(errors - running_median(errors, spike_window(errors.size))) > limit
        suspect &= problem.current != problem.smooth
    return ~suspect if suspect.sum() <= 0.3 * errors.size else np.ones(errors.size, dtype=bool)


def without_glitches(
    problem: Problem, kept: Mask, state: Residuals, noise: Noise, inverse: Array, kept_scores: Array
) -> Mask:
    """Test every point again, rejected ones too: a t-test of its residual, with Bonferroni's correction."""
    size, out, everything = kept.size, ~kept, np.ones(kept.size, dtype=bool)
    if not can_spare_points(problem):
        return everything
    scores, errors, spread = np.empty((3, size))
    scores[kept], errors[kept], spread[kept] = kept_scores, state.rows[5], state.spread / state.stretch
    if out.any():
        variance = noise.current_variance(problem.smooth[out])
        left = Distance(problem.voltage[out], problem.current[out], noise.ratio, variance, 0.5, 6)(state.parameters)
        errors[out], spread[out] = left.rows[5], left.spread / left.stretch
        scores[out] = left.rows[5] / np.sqrt(1 + leverage(left, inverse))
    sizes = np.abs(scores)
    # The median finds candidates even when several hide each other; the rest of the points then give the noise.
    calm = sizes <= 3.5 * max(robust_sigma(scores), problem.rounding_noise)
    freedom = int(calm.sum()) - len(problem.limits.free)
    if freedom < 3:
        return everything
    sigma = max(math.sqrt(scores[calm] @ scores[calm] / calm.sum()), problem.rounding_noise)
    glitch = sizes > max(-stdtrit(freedom, _FALSE_GLITCHES_PER_CURVE / (2 * size)) * sigma, _LEAST_GLITCH)
    if glitch.any():
        # A run of points that all miss the same way is the device's shape, and one count of a converter is rounding.
        glitch &= np.abs(errors - running_median(errors, spike_window(size))) > 0.6 * np.abs(errors)
        glitch &= np.abs(errors) * spread > 1.5 * problem.resolution
        # Where all the neighbours miss widely too, the model or its noise is at fault there, not the point.
        glitch &= sizes > _TIMES_THE_NEIGHBOURS * running_median(sizes, _NEIGHBOURHOOD)
        glitch[: _bend_at_start(sizes > 3 * sigma, errors * spread)] = False
    return ~glitch if glitch.sum() <= _MOST_GLITCHES * size else everything


def _bend_at_start(off: Mask, errors: Array) -> int:
    """How many of the first points rise ever further above the model, as at the onset of reverse breakdown."""
    count = int(off.argmin())
    if count < 2 or errors[count - 1] <= 0:
        return 0
    growth = errors[: count - 1] / errors[1:count]
    return count if growth.min() > 1.2 and growth.max() < 6 else 0


def without_doubtful(kept: Mask, sizes: Array, freedom: Array) -> Mask:
    """Points to try the fit without. `sizes` are the errors of the kept points, in standard deviations.

    Few points lie on the steep part, so a glitch there can pass for voltage noise and pull the curve to itself. It
    shows only once it is left out. The limits are stricter if other glitches were found.
    """
    doubtful = (sizes > 3) & (freedom < 0.8) if kept.all() else (sizes > 2.5) & (freedom < 0.92)
    trial = kept.copy()
    trial[kept] = ~doubtful
    return trial
