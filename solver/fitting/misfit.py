"""Whether the residuals are noise, or the device departing from the model."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from solver.curve import Array
from solver.fitting.noise import LEAST_SIGMA
from solver.fitting.problem import Problem, Solution


@dataclass(frozen=True)
class Misfit:
    """Residuals that follow a pattern along the curve.

    The pattern has this `variance` and degrees of `freedom`, and `chance` is how often noise alone gives as much.
    `size` is the largest local gap between points and model, as a share of the curve's extent, and `scatter` the
    root mean square gap of single points.
    """

    variance: float = 0.0
    freedom: float = 1.0
    chance: float = 1.0
    size: float = 0.0
    scatter: float = 0.0


def lack_of_fit(solution: Solution, problem: Problem) -> Misfit:
    """An F-test of the mean residuals of stretches of the curve against the scatter within them."""
    state = solution.state
    errors = state.rows[5]
    stretches = min(14, errors.size // 2)
    position = state.foot_voltage - state.foot_current
    position -= position.min()
    if not 0 < position.max() < math.inf:
        return Misfit(size=math.inf)
    stretch = (position * ((stretches - 1e-6) / position.max())).astype(np.intp)
    counts, sums = np.bincount(stretch), np.bincount(stretch, errors)
    used = int(np.count_nonzero(counts))
    counts = np.maximum(counts, 1)
    between = float(sums @ (sums / counts))
    # Fitting takes away most, but not all, of one degree of freedom between the stretches for each parameter.
    between_freedom = max(used - 0.7 * (errors.size - solution.freedom), 1)
    within_freedom = max(solution.freedom - between_freedom, 1)
    within = max(state.cost - between, 0) / within_freedom
    # A sharp feature swells the scatter within its stretch, but not that between neighbours. Sorting repeated points
    # by one coordinate makes neighbours too alike, so take the larger scatter of two orders.
    along = errors[position.argsort(kind="stable")]
    jumps = max(float(step @ step) for step in (errors[1:] - errors[:-1], along[1:] - along[:-1]))
    within = min(within, 1.3 * jumps / (2 * (errors.size - 1))) + LEAST_SIGMA**2
    variance = between / between_freedom
    extent = 1.0 if problem.kind == "light" else np.minimum(10 * np.abs(state.foot_current) + 1e-3, 1)
    gaps = errors * state.spread / np.hypot(state.stretch * extent, state.conductance)
    size = float(np.abs(np.bincount(stretch, gaps) / counts).max())
    chance = float(fdtrc(between_freedom, within_freedom, variance / within))
    # An overestimated noise can hide a misfit from the F-test, but not from the residuals' signs. Rounding also
    # makes runs of one sign, so coarsely rounded readings are not tested.
    finely_read = size > max(2 * problem.resolution, 100 * LEAST_SIGMA) and solution.sigma > problem.resolution
    if finely_read and (by_signs := _chance_of_runs(errors)) < min(chance, 0.02):
        chance = min(chance, max(by_signs, _chance_of_runs(along)))
    return Misfit(variance, between_freedom, chance, size, math.sqrt(gaps @ gaps / max(solution.freedom, 1)))


def _chance_of_runs(errors: Array) -> float:
    """How often independent errors change sign as seldom as these (the sign-runs test of Wald and Wolfowitz)."""
    above = errors > 0
    share = np.count_nonzero(above) / above.size
    expected = 2 * share * (1 - share)
    changes = np.count_nonzero(above[1:] != above[:-1])
    return math.erfc((expected * above.size - changes - 0.5) / (expected * math.sqrt(2 * above.size) + 1e-12)) / 2
