"""Starting values from the points alone. Points are scaled, despiked and sorted by voltage."""

import math

import numpy as np
from scipy.linalg.lapack import dposv

from solver.curve import Array
from solver.fitting.parameters import DEPTH, IPH, RS, A, G, Limits


def regression_start(v: Array, i: Array, limits: Limits) -> Array | None:
    """A line through the flat part, then V = a·depth + a·ln Id − Rs·I through the knee. `None` if there is no knee."""
    flat = max(int(v.searchsorted(max(0.45, v[0] + 0.15))), 2)
    mean_v, mean_i = float(v[:flat].sum()) / flat, float(i[:flat].sum()) / flat
    centred = v[:flat] - mean_v
    shunt = max(-float(centred @ i[:flat]) / (float(centred @ centred) + 1e-12), 0.0)
    level = mean_i + shunt * mean_v
    diode = level - shunt * v - i
    knee = diode > max(0.04 * min(level, diode[-1]), 0)
    knee[:flat] = False
    diode = diode[knee]
    if diode.size < 3:
        return None
    # ln Id is uncertain where Id is small.
    rows = np.array([np.ones(diode.size), np.log(diode), -i[knee], v[knee]]) * (diode / (diode + 0.2 * level))
    products = rows @ rows.T
    _, solution, failed = dposv(products[:3, :3], products[3, :3])
    knee_voltage, a, rs = solution.tolist()
    if failed or rs < 0 or a < 0.015:
        # Too noisy to tell the diode from the resistance: assume one, and find the other.
        a, rs = (0.03, rs) if rs > 0 and not failed else (a, 0.0)
        if rs:
            rest = products[3, 0:3:2] - a * products[1, 0:3:2]
            _, solution, failed = dposv(products[0:3:2, 0:3:2], rest)
            knee_voltage, rs = solution.tolist()
        else:
            _, solution, failed = dposv(products[:2, :2], products[3, :2])
            knee_voltage, a = solution.tolist()
    if failed or not 0.005 < a < 0.25 or rs * shunt > 0.3:
        return None
    gain = 1 / (1 - rs * shunt)
    if A in limits.held:
        a = limits.low[A]
    elif DEPTH in limits.held and limits.low[DEPTH] > 1:
        a = knee_voltage / limits.low[DEPTH]
    return limits.clip(np.array([level * gain, knee_voltage / a - math.log(gain), a, rs, shunt * gain]))


def grid_starts(v: Array, i: Array, weight: Array, limits: Limits, count: int) -> list[Array]:
    """The best few of a grid over a and Rs. At each node the other three parameters are a linear fit."""
    some = _spread_along_curve(v, i, 80)
    v, i, weight = v[some], i[some], weight[some]
    # No curve is anywhere steeper than 1/Rs.
    lower = min(int(np.argmax(i <= (i[0] + 2 * i[-1]) / 3)), v.size - 2)
    steepest = min((v[-1] - v[lower]) / max(i[lower] - i[-1], 1e-9), 1 / max(i[0] - i[-1], 1e-9))
    a_nodes = np.unique(np.clip(np.geomspace(0.008, 0.6, 14), limits.low[A], limits.high[A]))
    shares = np.array([0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.88, 0.94, 0.98])
    rs_nodes = np.unique(np.clip(steepest * shares, limits.low[RS], limits.high[RS]))
    a, rs = (nodes.reshape(-1, 1) for nodes in np.meshgrid(a_nodes, rs_nodes))
    x = v + rs * i
    top = np.maximum(x.max(axis=1, keepdims=True), 0)
    diode = np.exp((x - top) / a) - np.exp(-top / a)
    columns = np.stack([np.ones_like(x), -diode, -x], axis=1)
    target = np.broadcast_to(i, x.shape).copy()
    for column, index in ((0, IPH), (2, G)):
        if index in limits.held:
            target -= limits.low[index] * columns[:, column]
    varies = np.array([IPH not in limits.held, True, G not in limits.held])[:, None]
    weighted = columns * weight * varies
    normal = weighted @ weighted.transpose(0, 2, 1)
    normal = normal * (1 + 1e-10 * np.eye(3)) + 1e-30 * np.eye(3)
    linear = np.linalg.solve(normal, weighted @ (target * weight)[..., None])
    iph, amplitude, shunt = np.maximum(linear, [[0.0], [1e-9], [0.0]]).transpose(1, 0, 2)
    stretch = 1 + rs * (amplitude * diode / a + shunt)
    misses = (target - iph + amplitude * diode + shunt * x) * weight / np.maximum(stretch, 1)
    nodes = np.hstack([iph, top / a - np.log(amplitude), a, rs, shunt])
    if DEPTH in limits.held and limits.low[DEPTH] > 1:
        nodes[:, A] *= np.maximum(nodes[:, DEPTH], 1) / limits.low[DEPTH]
    return [limits.clip(nodes[k]) for k in np.argsort((misses**2).sum(axis=1), kind="stable")[:count]]


def _spread_along_curve(v: Array, i: Array, count: int) -> np.ndarray:
    if v.size <= count:
        return np.arange(v.size)
    path = v - np.minimum.accumulate(i)
    return np.unique(np.minimum(path.searchsorted(np.linspace(path[0], path[-1], count)), v.size - 1))
