"""Levenberg-Marquardt in a box, for five parameters. SciPy's spends longer on one step than this does on a fit."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.linalg.lapack import dposv

from solver.curve import Array
from solver.fitting.parameters import DEPTH, A, Limits
from solver.fitting.residuals import Residuals

Objective: TypeAlias = Callable[[Array, Residuals | None], Residuals]

_IDENTITY = np.eye(5)
_LEAST_DAMPING = 1e-13
_ROUNDING = 1e-30


def minimise(
    objective: Objective, state: Residuals, limits: Limits, tolerance: float, max_steps: int = 60
) -> tuple[Residuals, bool]:
    """Return the residuals at the minimum, and whether the iteration converged.

    It stops when a step is predicted to lower the cost by less than `tolerance` times the mean cost of one point.
    """
    damping, points = _LEAST_DAMPING, state.spread.size
    for _ in range(max_steps):
        normal, gradient = state.products[:5, :5], state.products[5, :5]
        step = _step_in_box(normal * (1 + damping * _IDENTITY), gradient, state.parameters, limits)
        promise = float(step @ (2 * gradient - normal @ step))
        if 0 <= promise <= tolerance * state.cost / points + _ROUNDING * normal[0, 0]:
            return state, True
        trial = objective(_advance(state.parameters, step, limits), state)
        gain = state.cost - trial.cost
        if gain > 0:
            state = trial
            damping = max(damping / 10, _LEAST_DAMPING) if gain > 0.25 * promise else max(damping * 3, 1e-8)
        elif damping > 1e4:
            return state, True
        else:
            damping = max(damping * 20, 1e-7)
            # The old cost may be too low, as its nearest points on the curve were approximate. Refine them.
            state = objective(state.parameters, state)
    return state, False


def _advance(parameters: Array, step: Array, limits: Limits) -> Array:
    """Apply a step so that the knee voltage a·depth, where depth = −ln I0, changes linearly.

    The data fix that product far better than a or depth alone.
    """
    a, depth, change = parameters[A], parameters[DEPTH], step[A]
    share = min(1.0, (-0.6 if change < 0 else 1.5) * a / change) if change else 1.0
    moved = parameters + share * step
    if step[DEPTH] and limits.low[DEPTH] < moved[DEPTH] < limits.high[DEPTH]:
        moved[DEPTH] = depth + share * step[DEPTH] * a / moved[A]
    return limits.clip(moved)


def _step_in_box(normal: Array, gradient: Array, parameters: Array, limits: Limits) -> Array:
    """The least-squares step that stays within the limits, by an active set."""
    low, high = (limits.low - parameters).tolist(), (limits.high - parameters).tolist()
    pinned = dict.fromkeys(limits.held, 0.0)
    for _ in range(12):
        step = _solve(normal, gradient, pinned)
        moves = step.tolist()
        outside = [k for k in range(5) if not low[k] <= moves[k] <= high[k] and k not in pinned]
        if outside:
            walls = {k: low[k] if moves[k] < low[k] else high[k] for k in outside}
            first = min(outside, key=lambda k: walls[k] / moves[k])
            pinned[first] = walls[first]
            continue
        if len(pinned) - len(limits.held) < 2:
            break
        push = gradient - normal @ step
        loose = [k for k in pinned if k not in limits.held and (push[k] > 0) == (pinned[k] == low[k])]
        if not loose:
            break
        del pinned[loose[0]]
    return step


def _solve(normal: Array, gradient: Array, pinned: dict[int, float]) -> Array:
    if pinned:
        normal, gradient = normal.copy(), gradient.copy()
        for k, move in pinned.items():
            gradient -= normal[k] * move
            normal[k] = normal[:, k] = _IDENTITY[k]
            gradient[k] = move
    _, step, failed = dposv(normal, gradient)
    if failed:
        _, step, failed = dposv(normal * (1 + 1e-8 * _IDENTITY) + 1e-30 * _IDENTITY, gradient)
    return np.zeros(5) if failed else step


def leverage(state: Residuals, inverse: Array) -> Array:
    """The variance of the fitted curve at each point, over that of the point."""
    return np.einsum("ij,ij->j", inverse @ state.rows[:5], state.rows[:5])


def inverse_normal(state: Residuals, limits: Limits) -> Array:
    """(JᵀJ)⁻¹, with zeros for the parameters that are held. A direction the data do not fix comes out huge."""
    normal, unit = state.products[:5, :5] * (1 + 1e-14 * _IDENTITY), _IDENTITY.copy()
    for k in limits.held:
        normal[k] = normal[:, k] = _IDENTITY[k]
        unit[k, k] = 0
    _, inverse, failed = dposv(normal, unit)
    if failed:
        _, inverse, failed = dposv(normal * (1 + 1e-10 * _IDENTITY) + 1e-30 * _IDENTITY, unit)
    return 1e30 * unit if failed else inverse
