"""A smoothing spline that chooses its own stiffness from the scatter of the data."""

import numpy as np
from scipy.interpolate import BSpline

from solver.curve import Array

_DEGREE = 5
_MAX_KNOTS = 48
_STIFFNESSES = 10.0 ** np.arange(-8.0, 8.0)


def _knots(x: Array) -> Array:
    """Knots that follow the points, but do not crowd where readings repeat."""
    closest = (x[-1] - x[0]) / 120
    distinct = x[np.unique(np.floor((x - x[0]) / closest), return_index=True)[1]]
    inner = distinct[np.unique(np.linspace(0, distinct.size - 1, _MAX_KNOTS).round().astype(int))]
    kept = [x[0]]
    for knot in inner:
        if knot - kept[-1] > closest / 2 and x[-1] - knot > closest / 2:
            kept.append(knot)
    return np.r_[[x[0]] * _DEGREE, kept, [x[-1]] * (_DEGREE + 1)]


def smoothing_spline(x: Array, y: Array) -> tuple[BSpline, Array]:
    """The spline through y(x), x ascending, and its residuals scaled up to the size of the noise.

    The third derivative is penalised, by an amount that maximises the restricted likelihood, so exact data
    are interpolated. A second pass relaxes the penalty where the first found a bend and stiffens it elsewhere.
    """
    knots = _knots(x)
    design = BSpline.design_matrix(x, knots, _DEGREE)
    size = design.shape[1]
    gram, moment = (design.T @ design).toarray(), design.T @ y
    edges = np.unique(knots)
    nodes, node_weights = np.polynomial.legendre.leggauss(3)
    half = np.diff(edges)[:, None] / 2
    at, widths = (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * node_weights).ravel()
    third = BSpline(knots, np.eye(size), _DEGREE)(at, 3)

    def solve(stiffness: Array) -> tuple[BSpline, Array]:
        root = third * np.sqrt(widths * stiffness)[:, None]
        root *= np.sqrt(np.median(np.diag(gram)) / np.median((root**2).sum(axis=0)))
        systems = gram + _STIFFNESSES[:, None, None] * (root.T @ root) + 1e-14 * np.eye(size)
        trials = np.linalg.solve(systems, moment).T
        misfit = ((design @ trials - y[:, None]) ** 2).sum(axis=0) + _STIFFNESSES * ((root @ trials) ** 2).sum(axis=0)
        score = (x.size - 3) * np.log(misfit + 1e-30) + np.linalg.slogdet(systems)[1]
        best = np.argmin(score - (size - 3) * np.log(_STIFFNESSES))
        return BSpline(knots, trials[:, best], _DEGREE), systems[best]

    bend = np.abs(solve(np.ones(at.size))[0](at, 2))
    spline, system = solve(1 / (bend / (bend.max() + 1e-30) + 0.03) ** 2)
    freedom = x.size - np.trace(np.linalg.solve(system, gram))
    return spline, (y - spline(x)) * np.sqrt(x.size / max(freedom, 0.5))
