"""Points held at a current limit: a source meter's compliance, or the end of a converter's range."""

from dataclasses import replace

import numpy as np

from solver.fitting.misfit import Misfit
from solver.fitting.optimiser import inverse_normal, minimise
from solver.fitting.parameters import A
from solver.fitting.problem import Mask, Problem, Solution
from solver.fitting.residuals import Distance
from solver.fitting.search import orthogonal_fit
from solver.fitting.start import grid_starts
from solver.robust import median, robust_sigma, scatter

_LEAST_RUN = 3
# The least a/Voc of a junction is about 1/45.
_SHARPEST_KNEE = 0.015


def fit_without_clipped(problem: Problem) -> tuple[Solution, Misfit, Mask]:
    """The orthogonal fit, and the clipped points that it left out.

    A level run at either end is only a candidate, for a good cell is level too, and a poor fit may be the model's
    fault. The run is clipped only if the other points lead on past it and the curve enters it at a corner.
    """
    clipped = np.zeros(problem.voltage.size, dtype=bool)
    # A limit that acts before the meter leaves a level run with noise on it; one in the meter repeats a number.
    noise = robust_sigma(scatter(problem.voltage, problem.current))
    tolerance, best = max(4 * noise, 5e-4), None
    for sign in (-1, 1):
        run = _level_run(problem, sign, 0.0)
        if run is None or not (found := _fit_if_passed(problem, clipped, run, sign)):
            continue
        if sign < 0 or _is_cut_off(problem.only(~clipped), run[~clipped], found[0]):
            best, clipped = found, clipped | run
    run = None if clipped[-1] else _noisy_level_run(problem, -1, tolerance)
    if run is not None and _end_has_corner(problem, run, tolerance):
        found = _fit_if_passed(problem, clipped, run, -1)
        if found:
            best, clipped = found, clipped | run
    solution, misfit = best or orthogonal_fit(problem)
    # Every good curve has a noisy level top. Suspect it only if the fit is poor with it and good without it.
    if misfit.chance < 1e-3 and not clipped[0] and (run := _noisy_level_run(problem, 1, tolerance)) is not None:
        found = _fit_if_passed(problem, clipped, run, 1)
        if found and found[1].chance > 1e-2 and _top_has_corner(problem.only(~clipped), run[~clipped], found[0]):
            (solution, misfit), clipped = found, clipped | run
    return solution, misfit, clipped


def _is_cut_off(problem: Problem, run: Mask, rest: Solution) -> bool:
    return _too_still(problem, run, rest) or _top_has_corner(problem, run, rest)


def _too_still(problem: Problem, run: Mask, rest: Solution) -> bool:
    """Whether the run repeats one number, though the readings next to it scatter by many counts."""
    after = np.flatnonzero(~run)[:12]
    if run.sum() < 5 or after.size < 8:
        return False
    # Fourth differences leave next to nothing of a smooth knee. Of white noise they leave √70 times its size.
    wobble = robust_sigma(np.diff(problem.current[after], 4)) / np.sqrt(70)
    return min(wobble, rest.sigma) > max(2 * problem.resolution, 1e-5)


def _top_has_corner(problem: Problem, run: Mask, rest: Solution) -> bool:
    """Whether the top and the start of the knee bend too sharply for any diode, even one fitted to them alone."""
    v, i, noise = problem.voltage, problem.current, rest.noise
    level = median(i[run])
    near = np.arange(v.size) < max(np.count_nonzero(problem.smooth > 0.75 * level), np.flatnonzero(run)[-1] + 5)
    near[np.flatnonzero(~run)[~rest.kept]] = False
    low = problem.limits.low.copy()
    low[A] = min(max(low[A], _SHARPEST_KNEE * v[problem.smooth > 0][-1]), problem.limits.high[A])
    limits = replace(problem.limits, low=low)
    distance = Distance(v[near], i[near], noise.ratio, noise.current_variance(i[near]), 0.05)
    starts = [limits.clip(rest.state.parameters), *grid_starts(v[near], i[near], np.ones(near.sum()), limits, 2)]
    smooth = min((minimise(distance, distance(start), limits, 1e-3)[0] for start in starts), key=lambda end: end.cost)
    beside = distance(rest.state.parameters).rows[5][~run[near]]
    cornered = beside @ beside + np.sum((i[run & near] - level) ** 2)
    worst_miss = np.abs(smooth.rows[5] * smooth.spread / smooth.stretch).max()
    return bool(smooth.cost - cornered > 30 * rest.sigma**2 and worst_miss > max(2e-3, 1.5 * problem.resolution))


def _end_has_corner(problem: Problem, run: Mask, tolerance: float) -> bool:
    """Whether the curve falls at its full slope into a level run. Behind a contact barrier it levels off gradually."""
    first = int(run.argmax())
    v, above = problem.voltage[:first], problem.smooth[:first] - median(problem.current[run])
    if first < 3:
        return False

    def slope_over(drop: float) -> float:
        start = int(np.clip(np.count_nonzero(above > above[-1] + drop) - 1, 0, first - 2))
        return float(above[start] - above[-1]) / (float(v[-1] - v[start]) + 1e-12)

    near = slope_over(max(0.03, 3 * tolerance))
    # On a gentle slope a few noisy points look level by chance.
    return bool(near > 0.65 * slope_over(0.4) and near * np.ptp(problem.voltage[run]) > 3 * tolerance)


def _noisy_level_run(problem: Problem, sign: int, tolerance: float) -> Mask | None:
    """A `_level_run` within `tolerance`, four times the noise, that has no slope of its own."""
    run = _level_run(problem, sign, tolerance)
    if run is None:
        return None
    outer = np.flatnonzero(run)[::sign][: max(2, 3 * run.sum() // 4)]
    x, y = problem.voltage[outer] - problem.voltage[outer].mean(), problem.current[outer]
    return run if -(x @ y) <= 0.75 * tolerance * np.sqrt(x @ x) + 1e-12 else None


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


def _fit_if_passed(problem: Problem, clipped: Mask, run: Mask, sign: int) -> tuple[Solution, Misfit] | None:
    """The fit of the other points, if it passes clearly beyond the run."""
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
