"""From scaled points to the best parameters: start, descend, estimate the noise, drop glitches, and again."""

import math
from dataclasses import replace

import numpy as np

from solver.curve import Array
from solver.fitting.glitches import can_spare_points, without_doubtful, without_glitches, without_suspects
from solver.fitting.misfit import Misfit, lack_of_fit
from solver.fitting.noise import LEAST_SIGMA, Noise, estimate_noise, first_guess, noise_prior
from solver.fitting.optimiser import Objective, inverse_normal, leverage, minimise
from solver.fitting.problem import Problem, Solution
from solver.fitting.residuals import Distance, ImplicitError
from solver.fitting.start import grid_starts, regression_start
from solver.robust import robust_sigma

_FOOT_TOLERANCE = 0.05
_MAX_ROUNDS = 10


def least_squares(problem: Problem, implicit: bool, rough: bool = False) -> Solution:
    """Plain least squares in the current, on every point. A `rough` search stops once the curve no longer moves."""
    v, i, limits = problem.voltage, problem.current, problem.limits
    objective: Objective = ImplicitError(v, i) if implicit else Distance(v, i, 0.0, 1.0, 1e-7)
    tolerance, steps = (0.1, 25) if rough else (1e-11, 300)
    # The regression needs a curve's flat part, which the few points of a rough fit lack.
    starts = [] if rough else [regression_start(v, problem.smooth, limits)]
    starts += grid_starts(v, problem.smooth, np.ones(v.size), limits, 1 if rough else 2)
    ends = [minimise(objective, objective(p, None), limits, tolerance, steps) for p in starts if p is not None]
    state, converged = min(ends, key=lambda end: np.nan_to_num(end[0].cost, nan=np.inf))
    return Solution(state, np.ones(v.size, dtype=bool), Noise(ratio=0.0), v.size - len(limits.free), converged)


def orthogonal_fit(problem: Problem) -> tuple[Solution, Misfit]:
    """Fit from the regression start. Dark curves, and poor results, are fitted from the best of a grid of starts."""
    quick = regression_start(problem.voltage, problem.smooth, problem.limits) if problem.kind == "light" else None
    if quick is not None:
        solution = _refine(problem, quick)
        misfit = lack_of_fit(solution, problem)
        if solution.converged and (misfit.chance > 1e-4 or misfit.size < 2e-3):
            return solution, misfit
    other = _refine(problem, _best_of_grid(problem))
    other_misfit = lack_of_fit(other, problem)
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
    """Alternate between the parameters, the noise and the choice of points until none of them changes."""
    limits, noise, prior = problem.limits, first_guess(problem.kind), noise_prior(problem.kind, problem.voltage)
    distance = _distance(problem, noise, problem.smooth)
    state = replace(distance, tolerance=0.3, max_moves=3)(start)
    kept = without_suspects(problem, state)
    if not kept.all():
        distance = _distance(problem.only(kept), noise, problem.smooth[kept])
    state = distance(start, state if kept.all() else None)
    # Points are judged only under a noise model that was estimated without the suspects.
    may_judge, may_doubt = False, can_spare_points(problem)
    for remaining in range(_MAX_ROUNDS, -1, -1):
        state, converged = minimise(distance, state, limits, 1e-3 if may_judge else 0.3)
        inverse = inverse_normal(state, limits)
        freedom = np.maximum(1 - leverage(state, inverse), 1e-6)
        scores = state.rows[5] / np.sqrt(freedom)
        sizes = np.abs(scores) / max(robust_sigma(scores), problem.rounding_noise, LEAST_SIGMA)
        new_noise = estimate_noise(state, freedom * (sizes < 4.5) if may_judge else freedom, prior, problem.resolution)
        new_kept, settled = kept, False
        if may_judge:
            if sizes.max() > 3.5 or not kept.all():
                new_kept = without_glitches(problem, kept, state, noise, inverse, scores)
            same_noise = new_noise.floor == noise.floor and abs(math.log(new_noise.ratio / noise.ratio)) < 0.4
            settled = same_noise and bool((new_kept == kept).all())
        may_judge = True
        if settled and may_doubt and remaining > 3:
            new_kept, may_doubt, may_judge = without_doubtful(kept, sizes, freedom), False, False
        same_points = bool((new_kept == kept).all())
        if (settled and same_points) or not remaining:
            break
        noise, kept = new_noise, new_kept
        distance = _distance(problem.only(kept), noise, state.foot_current if same_points else problem.smooth[kept])
        state = distance(state.parameters, state if same_points else None)
    return Solution(state, kept, noise, state.spread.size - len(limits.free), converged)


def _distance(problem: Problem, noise: Noise, true_current: Array) -> Distance:
    variance = noise.current_variance(true_current)
    return Distance(problem.voltage, problem.current, noise.ratio, variance, _FOOT_TOLERANCE)
