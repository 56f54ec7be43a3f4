"""The two plots in which a dark curve is a straight line, and the lines through them (Sadia et al. 2021)."""

from dataclasses import dataclass

import numpy as np

from solver.curve import Array
from solver.errors import DataError
from solver.figures import Axis, Figure, Trace
from solver.methods.diode import DiodeBranch
from solver.methods.lines import Line, Window, fit_line, within
from solver.quantities import unit_for

_POINT_1_FROM = 0.9  # of the highest current
_LABELS = {
    "dark-derivative": ("dV/dI against 1/I", ("1/I", "1/A"), ("dV/dI", "Ω")),
    "dark-log": ("Y against X", ("X", "Ω"), ("Y", "1/A")),
}


@dataclass(frozen=True, eq=False)
class TwoPointPlot:
    """X = (V − V1)/(I − I1) in Ω and Y = ln(I/I1)/(I − I1) in 1/A, which lie on X = Rs + a·Y (their eq. 4.43).

    `share` is each point's current over the highest, and `weights` are 1/σ² of X.
    """

    x: Array
    y: Array
    share: Array
    weights: Array
    v1: float
    i1: float

    def line(self) -> Line:
        """The line of X against Y, that way round since the noise is in X. Its intercept is Rs and its slope a."""
        return _checked(fit_line(self.y, self.x, weights=self.weights))


def two_point_plot(branch: DiodeBranch, window: Window | None = None) -> TwoPointPlot:
    """The `TwoPointPlot` of the points in a range of volts.

    Point 1, (V1, I1), is the mean of the highest points, since its noise enters every X and Y.
    """
    used = branch.inside(window) if window else slice(None)
    v, i, sigma = branch.voltage[used], branch.diode_current[used], branch.sigma[used]
    share = i / i.max()
    top = share >= max(_POINT_1_FROM, np.sort(share)[2])
    rise, step, ratio = (column[~top] - column[top].mean() for column in (v, i, np.log(i)))
    weights = (step / sigma[~top]) ** 2
    return TwoPointPlot(rise / step, ratio / step, share[~top], weights, float(v[top].mean()), float(i[top].mean()))


def derivative_line(branch: DiodeBranch, window: Window) -> tuple[Array, Array, Line]:
    """1/I in 1/A and dV/dI in Ω over a range of volts, and the line dV/dI = Rs + a/I through them (their eq. 4.47)."""
    chords = branch.chords()
    used = within(chords.voltage, window)
    x, y = 1 / chords.diode_current[used], 1 / chords.conductance[used]
    return x, y, _checked(fit_line(x, y, weights=(y * chords.error[used]) ** -2))


def _checked(line: Line) -> Line:
    if line.slope <= 0:
        raise DataError("The line gives no positive ideality factor: this is not the dark curve of a single diode.")
    return line


def dark_plot_figure(method: str, *traces: Trace, per_area: bool = False) -> Figure:
    title, *axes = _LABELS[method]
    x, y = (Axis(name, unit_for(unit, per_area)) for name, unit in axes)
    return Figure(title, x, y, traces)
