"""Straight lines and other linear least squares, with standard errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.curve import Array, finite_column
from solver.errors import DataError
from solver.figures import Trace

Window: TypeAlias = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Line:
    """y = intercept + slope·x. The standard errors are NaN for a line through two points."""

    slope: float
    intercept: float
    slope_error: float
    intercept_error: float
    r_squared: float
    points: int

    def __call__(self, x: ArrayLike) -> Array:
        return self.intercept + self.slope * np.asarray(x, dtype=np.float64)

    @property
    def x_intercept(self) -> float:
        return -self.intercept / self.slope if self.slope else math.inf

    def trace(self, label: str, x_from: float, x_to: float, style: Literal["line", "guide"] = "line") -> Trace:
        x = np.array([x_from, x_to], dtype=np.float64)
        return Trace(label, x, self(x), style)


def within(x: Array, window: Window) -> NDArray[np.bool_]:
    """Which values lie in the window, whose ends count and may come in either order."""
    low, high = sorted(window)
    return (x >= low) & (x <= high)


def span(x: Array) -> Window:
    return float(x.min()), float(x.max())


def paired(x: ArrayLike, y: ArrayLike, names: tuple[str, str] = ("x", "y")) -> tuple[Array, Array]:
    """Two finite columns of one length."""
    first, second = finite_column(x, names[0]), finite_column(y, names[1])
    if first.size != second.size or not first.size:
        raise DataError(f"There are {first.size} {names[0]} and {second.size} {names[1]} values. Give them in pairs.")
    return first, second


def fit_line(x: ArrayLike, y: ArrayLike, *, window: Window | None = None, weights: ArrayLike | None = None) -> Line:
    """The least-squares line through the points whose x lies in `window`.

    `weights` are proportional to 1/σ² of y. The standard errors come from the scatter about the line.

    Args:
        x: The values along the x axis.
        y: The value at each x.
        window: (low, high) in x; all points if `None`.
        weights: One for each point; equal if `None`.

    Returns:
        A `Line` with its slope, intercept and their standard errors, in the units of x and y.

    Source: ordinary or weighted least squares.
    """
    x, y = paired(x, y)
    w = np.ones(x.size) if weights is None else paired(x, weights, ("x", "weight"))[1]
    if np.any(w < 0):
        raise DataError("A weight is negative. Weights must be zero or more.")
    used = (w > 0) & (within(x, window) if window is not None else True)
    x, y, w = x[used], y[used], w[used]
    if x.size < 2 or x.min() == x.max():
        raise DataError("A straight line needs at least two different points. Widen the range, or measure more.")
    x_mean, y_mean = np.average(x, weights=w), np.average(y, weights=w)
    dx, dy = x - x_mean, y - y_mean
    xx, yy = w @ dx**2, w @ dy**2
    slope = w @ (dx * dy) / xx
    misfit = w @ (dy - slope * dx) ** 2
    variance = misfit / (x.size - 2) if x.size > 2 else math.nan
    return Line(
        slope=float(slope),
        intercept=float(y_mean - slope * x_mean),
        slope_error=math.sqrt(variance / xx),
        intercept_error=math.sqrt(variance * (1 / w.sum() + x_mean**2 / xx)),
        r_squared=float(1 - misfit / yy) if yy else 1.0,
        points=int(x.size),
    )


def regress(columns: Sequence[Array], y: Array, sigma: Array | float = 1.0) -> tuple[Array, Array]:
    """The coefficients of y on the columns, and their covariance if y has the standard errors `sigma`."""
    design = np.column_stack(columns) / np.reshape(sigma, (-1, 1))
    norms = np.linalg.norm(design, axis=0)
    norms[norms == 0] = 1
    u, s, vt = np.linalg.svd(design / norms, full_matrices=False)
    if s.size < len(columns) or s[-1] < 1e-12 * s[0]:
        raise DataError("There are too few different points in this part of the curve. Measure more of them.")
    inverse = vt.T / s / norms[:, None]
    return inverse @ (u.T @ (y / sigma)), inverse @ inverse.T
