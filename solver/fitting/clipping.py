"""Points held at a current limit: a source meter's compliance, or the end of a converter's range."""

import numpy as np
from numpy.typing import NDArray

from solver.fitting.optimiser import inverse_normal
from solver.fitting.residuals import Distance
from solver.fitting.search import Misfit, Problem, Solution, orthogonal_fit
from solver.robust import median, robust_sigma, scatter

_LEAST_RUN = 3


def fit_without_clipped(problem: Problem) -> tuple[Solution, Misfit, NDArray[np.bool_]]:
    """The orthogonal fit, and the clipped points that it left out.

    A level run at either end is only a candidate, for a good cell is level too. It is clipped if the other points
    show that the curve goes on past it.
    """
    clipped = np.zeros(problem.voltage.size, dtype=bool)
    best = None
    for sign in (-1, 1):
        run = _level_run(problem, sign, 0.0)
        if run is not None and (found := _fit_if_clipped(problem, clipped, run, sign)):
            best, clipped = found, clipped | run
    solution, misfit = best or orthogonal_fit(problem)
    if misfit.chance < 1e-3 or not solution.kept[-2:].all():
        # A limit that acts before the meter leaves a level run with noise on it.
        noise = robust_sigma(scatter(problem.voltage, problem.current))
        for sign in (-1, 1):
            run = _level_run(problem, sign, max(4 * noise, 5e-4))
            if run is None or (run & clipped).any():
                continue
            found = _fit_if_clipped(problem, clipped, run, sign)
            if found and (sign < 0 or found[1].chance > 1e-3):
                (solution, misfit), clipped = found, clipped | run
    return solution, misfit, clipped


def _level_run(problem: Problem, sign: int, tolerance: float) -> NDArray[np.bool_] | None:
    """The points at the highest (`sign` 1) or lowest (−1) current, if they fill that end of the sweep."""
    if sign > 0 and problem.kind == "dark":
        return None
    current = problem.current[::sign]
    level = sorted(current[:_LEAST_RUN].tolist())[1]
    run = np.abs(current - level) <= tolerance
    count = int(np.count_nonzero(run))
    if count < (_LEAST_RUN if sign > 0 else 2) or np.count_nonzero(run[:count]) < 0.7 * count:
        return None
    if np.count_nonzero(sign * (current - level) > tolerance) > 0.1 * count:
        return None
    return run[::sign]


def _fit_if_clipped(
    problem: Problem, clipped: NDArray[np.bool_], run: NDArray[np.bool_], sign: int
) -> tuple[Solution, Misfit] | None:
    rest = ~(clipped | run)
    if rest.sum() < len(problem.limits.free) + 3:
        return None
    solution, misfit = orthogonal_fit(problem.only(rest))
    v, i, noise = problem.voltage[run], problem.current[run], solution.noise
    state = Distance(v, i, noise.ratio, noise.current_variance(i), 0.05)(solution.state.parameters)
    beyond = -sign * state.rows[5]
    outer = np.arange(v.size)[::sign][: (v.size + 1) // 2]
    gap = median(beyond[outer])
    # The gap must outgrow the scatter of single points, and so one count of the converter.
    if gap < 2.5 * solution.sigma or gap * median((state.spread / state.stretch)[outer]) < 1e-3:
        return None
    direction = state.rows[:5, outer].mean(axis=1)
    doubt = solution.sigma * np.sqrt(direction @ inverse_normal(solution.state, problem.limits) @ direction)
    if gap > 4 * doubt:
        return solution, misfit
    if sign < 0:
        return None
    # With all the flat part gone the gap is itself uncertain. Then ask whether the run spoils the fit of the rest.
    whole, _ = orthogonal_fit(problem.only(~clipped))
    others = problem.only(rest).only(solution.kept)
    variance = noise.current_variance(solution.state.foot_current)
    spoiled = Distance(others.voltage, others.current, noise.ratio, variance, 0.05)(whole.state.parameters)
    return (solution, misfit) if spoiled.cost - solution.state.cost > 30 * solution.sigma**2 else None
