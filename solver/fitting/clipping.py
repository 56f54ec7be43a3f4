"""Points held at a current limit: a source meter's compliance, or the end of a converter's range."""

import numpy as np

from solver.fitting.misfit import Misfit
from solver.fitting.optimiser import inverse_normal
from solver.fitting.problem import Mask, Problem, Solution
from solver.fitting.residuals import Distance
from solver.fitting.search import orthogonal_fit
from solver.robust import median, robust_sigma, scatter

_LEAST_RUN = 3


def fit_without_clipped(problem: Problem) -> tuple[Solution, Misfit, Mask]:
    """The orthogonal fit, and the clipped points that it left out.

    A level run at either end is only a candidate, for a good cell is level too. It is clipped if the other points
    show that the curve goes on past it.
    """
    clipped = np.zeros(problem.voltage.size, dtype=bool)
    # A limit that acts before the meter leaves a level run with noise on it; one in the meter repeats a number.
    noise = max(4 * robust_sigma(scatter(problem.voltage, problem.current)), 5e-4)
    best = None
    for sign in (-1, 1):
        run = _level_run(problem, sign, 0.0)
        if run is not None and (found := _fit_if_clipped(problem, clipped, run, sign)):
            best, clipped = found, clipped | run
    if not clipped[-1] and (run := _level_run(problem, -1, noise)) is not None:
        found = _fit_if_clipped(problem, clipped, run, -1)
        # An S-shaped curve levels off near zero current too, but without a corner, so the rest still fits badly.
        if found and (found[1].chance > 0.02 or found[1].size < 0.003 or problem.smooth[-1] < -0.05):
            best, clipped = found, clipped | run
    solution, misfit = best or orthogonal_fit(problem)
    # Every good curve has a noisy level top, so suspect that only when the fit is poor, and dropping it is the cure.
    if misfit.chance < 1e-3 and not clipped[0] and (run := _level_run(problem, 1, noise)) is not None:
        found = _fit_if_clipped(problem, clipped, run, 1)
        if found and found[1].chance > 1e-2:
            (solution, misfit), clipped = found, clipped | run
    return solution, misfit, clipped


def _level_run(problem: Problem, sign: int, tolerance: float) -> Mask | None:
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
    # Readings piled up at one voltage are a rig at rest, such as a charged capacitor.
    voltage = problem.voltage[run[::sign]]
    span = voltage[-1 - count // 5] - voltage[count // 5]
    return run[::sign] if span > max(tolerance, 0.05 if sign > 0 else 0) else None


def _fit_if_clipped(problem: Problem, clipped: Mask, run: Mask, sign: int) -> tuple[Solution, Misfit] | None:
    rest = ~(clipped | run)
    if rest.sum() < len(problem.limits.free) + 3:
        return None
    solution, misfit = orthogonal_fit(problem.only(rest))
    v, i, noise = problem.voltage[run], problem.current[run], solution.noise
    state = Distance(v, i, noise.ratio, noise.current_variance(i), 0.05)(solution.state.parameters)
    beyond = -sign * state.rows[5]
    outer = np.arange(v.size)[::sign][: (v.size + 1) // 2]
    gap, least_gap = median(beyond[outer]), max(1e-3, problem.resolution)
    # The gap must outgrow both the scatter of single points and one count of the converter.
    if gap < 2.5 * solution.sigma or gap * median((state.spread / state.stretch)[outer]) < least_gap:
        return None
    direction = state.rows[:5, outer].mean(axis=1)
    doubt = solution.sigma * np.sqrt(direction @ inverse_normal(solution.state, problem.limits) @ direction)
    # No diode levels off in forward bias, however uncertain its slope there.
    if sign < 0 or gap > 4 * doubt:
        return solution, misfit
    # With all the flat part gone the gap is itself uncertain. Then ask whether the run spoils the fit of the rest.
    whole, _ = orthogonal_fit(problem.only(~clipped))
    others = problem.only(rest).only(solution.kept)
    variance = noise.current_variance(solution.state.foot_current)
    spoiled = Distance(others.voltage, others.current, noise.ratio, variance, 0.05)(whole.state.parameters)
    return (solution, misfit) if spoiled.cost - solution.state.cost > 30 * solution.sigma**2 else None
