"""From scaled points to the best parameters: start, descend, estimate the noise, drop glitches, and again."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc, stdtrit

from solver.curve import Array
from solver.fitting.noise import LEAST_SIGMA, Noise, estimate_noise, first_guess
from solver.fitting.optimiser import Objective, inverse_normal, minimise
from solver.fitting.parameters import Limits
from solver.fitting.residuals import Distance, ImplicitError, Residuals
from solver.fitting.start import grid_starts, regression_start
from solver.orientation import Kind
from solver.robust import robust_sigma, running_median

_FOOT_TOLERANCE = 0.05
_FALSE_GLITCHES_PER_CURVE = 0.005
_LEAST_GLITCH = 1e-6
_MAX_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Problem:
    """Scaled points in order of voltage. `smooth` is the current without its spikes."""

    voltage: Array
    current: Array
    smooth: Array
    kind: Kind
    limits: Limits

    def only(self, chosen: NDArray[np.bool_]) -> "Problem":
        return replace(self, voltage=self.voltage[chosen], current=self.current[chosen], smooth=self.smooth[chosen])


@dataclass(frozen=True, eq=False)
class Solution:
    """`state` covers the points that were `kept`."""

    state: Residuals
    kept: NDArray[np.bool_]
    noise: Noise
    freedom: int
    converged: bool

    @property
    def sigma(self) -> float:
        return math.sqrt(self.state.cost / max(self.freedom, 1))


@dataclass(frozen=True)
class Misfit:
    """Residuals that follow a pattern along the curve.

    The pattern has this `variance` and degrees of `freedom`, and `chance` is how often noise alone gives as much.
    `size` is the largest local gap between points and model, as a share of the curve's extent.
    """

    variance: float = 0.0
    freedom: float = 1.0
    chance: float = 1.0
    size: float = 0.0


def least_squares(problem: Problem, implicit: bool) -> Solution:
    """Plain least squares in the current, on every point."""
    v, i, limits = problem.voltage, problem.current, problem.limits
    objective: Objective = ImplicitError(v, i) if implicit else Distance(v, i, 0.0, 1.0, 1e-7)
    starts = [regression_start(v, problem.smooth, limits), *grid_starts(v, problem.smooth, np.ones(v.size), limits, 2)]
    ends = [minimise(objective, objective(p, None), limits, 1e-11, 300) for p in starts if p is not None]
    state, converged = min(ends, key=lambda end: np.nan_to_num(end[0].cost, nan=np.inf))
    return Solution(state, np.ones(v.size, dtype=bool), Noise(ratio=0.0), v.size - len(limits.free), converged)


def orthogonal_fit(problem: Problem) -> tuple[Solution, Misfit]:
    """The quick start serves nearly every light curve. The grid is for the rest, and for a doubtful result."""
    quick = regression_start(problem.voltage, problem.smooth, problem.limits) if problem.kind == "light" else None
    if quick is not None:
        solution = _refine(problem, quick)
        misfit = lack_of_fit(solution, problem.kind)
        if solution.converged and (misfit.chance > 1e-4 or misfit.size < 2e-3):
            return solution, misfit
    other = _refine(problem, _best_of_grid(problem))
    other_misfit = lack_of_fit(other, problem.kind)
    if quick is not None and not other_misfit.size < misfit.size:
        return solution, misfit
    return other, other_misfit


def _best_of_grid(problem: Problem) -> Array:
    v, i, noise = problem.voltage, problem.smooth, first_guess(problem.kind)
    variance = noise.current_variance(i)
    distance = Distance(v, i, noise.ratio, variance, _FOOT_TOLERANCE)
    starts = grid_starts(v, i, np.ones(v.size) / np.sqrt(variance), problem.limits, 2)
    ends = [minimise(distance, distance(start), problem.limits, 0.5, 25)[0] for start in starts]
    return min(ends, key=lambda state: np.nan_to_num(state.cost, nan=np.inf)).parameters


def _refine(problem: Problem, start: Array) -> Solution:
    v, i, limits, noise = problem.voltage, problem.current, problem.limits, first_guess(problem.kind)
    unknowns = len(limits.free)
    distance = Distance(v, i, noise.ratio, noise.current_variance(problem.smooth), _FOOT_TOLERANCE)
    state = distance(start)
    kept = _without_suspects(problem, state)
    if not kept.all():
        distance = Distance(
            v[kept], i[kept], noise.ratio, noise.current_variance(problem.smooth[kept]), _FOOT_TOLERANCE
        )
        state = distance(start)
    for round_number in range(_MAX_ROUNDS):
        state, converged = minimise(distance, state, limits, 1e-3 if round_number else 0.3)
        inverse = inverse_normal(state, limits)
        freedom = np.maximum(1 - _leverage(state, inverse), 1e-6)
        scores = state.rows[5] / np.sqrt(freedom)
        typical = max(robust_sigma(scores), LEAST_SIGMA)
        wild = np.abs(scores) > 4.5 * typical
        if not round_number:
            wild[:] = False
        new_noise = estimate_noise(state, freedom * ~wild, problem.kind)
        new_kept = kept
        if round_number and (np.abs(scores).max() > 3.5 * typical or state.spread.size < v.size):
            new_kept = _without_glitches(problem, kept, state, noise, inverse, scores)
        same_points = new_kept is kept or bool((new_kept == kept).all())
        same_noise = new_noise.floor == noise.floor and abs(math.log(new_noise.ratio / noise.ratio)) < 0.4
        if (round_number and same_points and same_noise) or round_number == _MAX_ROUNDS - 1:
            break
        noise, kept = new_noise, new_kept
        level = state.foot_current if same_points else problem.smooth[kept]
        distance = Distance(v[kept], i[kept], noise.ratio, noise.current_variance(level), _FOOT_TOLERANCE)
        state = distance(state.parameters, state if same_points else None)
    return Solution(state, kept, noise, state.spread.size - unknowns, converged)


def _leverage(state: Residuals, inverse: Array) -> Array:
    return np.einsum("ij,ij->j", inverse @ state.rows[:5], state.rows[:5])


def _can_spare_points(problem: Problem) -> bool:
    return problem.voltage.size >= len(problem.limits.free) + 5


def _without_suspects(problem: Problem, state: Residuals) -> NDArray[np.bool_]:
    """Leave out of the first descent what stands far from both the start and its own neighbours."""
    errors = state.rows[5]
    if not _can_spare_points(problem):
        return np.ones(errors.size, dtype=bool)
    limit = 4 * robust_sigma(errors) + _LEAST_GLITCH
    suspect = np.abs(errors) > limit
    if suspect.any():
        suspect &= np.abs(errors - running_median(errors, 5)) > limit
        suspect &= problem.current != problem.smooth
    return ~suspect


def _without_glitches(
    problem: Problem, kept: NDArray[np.bool_], state: Residuals, noise: Noise, inverse: Array, kept_scores: Array
) -> NDArray[np.bool_]:
    """Judge every point afresh, each against a fit and a noise level that owe nothing to it."""
    if not _can_spare_points(problem):
        return kept
    size, out = kept.size, ~kept
    scores, errors = np.empty(size), np.empty(size)
    scores[kept], errors[kept] = kept_scores, state.rows[5]
    if out.any():
        variance = noise.current_variance(problem.smooth[out])
        left_out = Distance(problem.voltage[out], problem.current[out], noise.ratio, variance, 0.3)(state.parameters)
        errors[out] = left_out.rows[5]
        scores[out] = left_out.rows[5] / np.sqrt(1 + _leverage(left_out, inverse))
    sizes = np.abs(scores)
    # The median finds candidates even when several hide each other; the rest of the points then give the noise.
    calm = sizes <= 3.5 * robust_sigma(scores)
    freedom = int(calm.sum()) - len(problem.limits.free)
    if freedom < 3:
        return np.ones(size, dtype=bool)
    sigma = math.sqrt(scores[calm] @ scores[calm] / calm.sum())
    limit = max(-stdtrit(freedom, _FALSE_GLITCHES_PER_CURVE / (2 * size)) * sigma, _LEAST_GLITCH)
    glitch = sizes > limit
    if glitch.any():
        # A run of points that all miss the same way is the device's shape, not a glitch.
        glitch &= np.abs(errors - running_median(errors, 7 if size >= 40 else 5)) > 0.6 * np.abs(errors)
        glitch &= ~_within_resolution(problem, glitch, errors, state, kept)
    return ~glitch if glitch.sum() <= 0.2 * size else np.ones(size, dtype=bool)


def _within_resolution(
    problem: Problem, glitch: NDArray[np.bool_], errors: Array, state: Residuals, kept: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """A quiet converter repeats one count for long, and its step to the next is no glitch."""
    gaps = np.diff(np.sort(problem.current))
    if np.count_nonzero(gaps) > 0.8 * gaps.size:
        return np.zeros_like(glitch)
    spread = np.interp(problem.voltage, problem.voltage[kept], state.spread / state.stretch)
    return np.abs(errors) * spread < 1.5 * gaps[gaps > 0].min()


def lack_of_fit(solution: Solution, kind: Kind) -> Misfit:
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
    within = max(state.cost - between, 0) / within_freedom + LEAST_SIGMA**2
    variance = between / between_freedom
    extent = 1.0 if kind == "light" else np.minimum(10 * np.abs(state.foot_current) + 1e-3, 1)
    gaps = errors * state.spread / np.hypot(state.stretch * extent, state.conductance)
    size = float(np.abs(np.bincount(stretch, gaps) / counts).max())
    return Misfit(variance, between_freedom, float(fdtrc(between_freedom, within_freedom, variance / within)), size)
