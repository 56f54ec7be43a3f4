"""How a simulated student gets from raw points to the straight-line plots of a diode."""

import numpy as np
from numpy.typing import NDArray

from solver.curve import Array


def ruler(x: Array, y: Array, used: NDArray[np.bool_]) -> tuple[float, float]:
    """The slope and intercept through everything in the range of x that the used points span."""
    inside = (x >= x[used].min()) & (x <= x[used].max())
    slope, intercept = np.polyfit(x[inside], y[inside], 1)
    return float(slope), float(intercept)


def local_slopes(voltage: Array, diode: Array, reach: float) -> tuple[Array, Array]:
    """Id and dV/dId at each point, from a parabola in ln Id through the points within `reach` of it."""
    log = np.log(diode)
    found = []
    for here in log:
        near = np.abs(log - here) <= max(reach, np.sort(np.abs(log - here))[4])
        centre = (log[near].min() + log[near].max()) / 2
        found.append((np.exp(centre), np.polyfit(log[near] - centre, voltage[near], 2)[1] / np.exp(centre)))
    current, resistance = np.array(found).T
    return current, resistance
