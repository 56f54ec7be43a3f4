"""The plots in which a diode with series resistance is a straight line, and the lines laid through them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from exercises.reference.estimate import Estimate, attempts, combine
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import in_amperes
from exercises.reference.memo import memoised
from exercises.reference.registry import quantity
from solver import methods
from solver.curve import Array, Curve
from solver.errors import DataError
from solver.methods.dark_plots import two_point_plot
from solver.methods.diode import Chords, DiodeBranch, diode_branch
from solver.methods.lines import span

PlotName = Literal["dark-derivative", "dark-log", "werner", "roc"]

FEWEST_POINTS = 3
# The ranges that a student might brush, as shares of the highest current. The first is the usual one.
RANGES = {
    "dark-derivative": ((0.2, 1), (0.1, 1), (0.35, 1), (0.5, 1), (0.1, 0.6)),
    "dark-log": ((0.2, 1), (0.1, 1), (0.35, 1), (0.5, 1), (0.1, 0.6)),
    "werner": ((0.15, 1), (0.05, 1), (0.1, 1), (0.25, 1), (0.35, 1), (0.1, 0.7)),
    "semilog": ((0.05, 1), (0.02, 1), (0.1, 1), (0.2, 1), (0.03, 0.5)),
    "roc": ((0, 1), (0.25, 1), (0.45, 1), (0, 0.9)),
}
_POOLED_WITHIN = 0.05  # in ln Id
_NEAREST_TO_POINT_1 = 0.8  # closer to it, X and Y are ratios of two tiny differences
_SHUNT_RANGES = ((-0.1, 0.1), (-0.05, 0.05), (-0.1, 0), (0, 0.1), (-0.1, 0.15))  # shares of the highest voltage


@dataclass(frozen=True, eq=False)
class Plot:
    """`share` is each point's current over the highest."""

    x: Array
    y: Array
    share: Array

    def between(self, low: float, high: float = 1.0) -> "Plot":
        """The points in this range of shares, reaching lower if they are too few for a line."""
        below = np.sort(self.share[self.share <= high])
        if below.size < 2:
            raise DataError("The plot has too few points for a line. Measure more where the diode conducts.")
        kept = (self.share >= min(low, below[-min(FEWEST_POINTS, below.size)])) & (self.share <= high)
        return Plot(self.x[kept], self.y[kept], self.share[kept])

    def line(self, shares: tuple[float, float]) -> methods.Line:
        """The line that the line tool gives: unweighted, through every point in a range of x."""
        return methods.fit_line(self.x, self.y, window=span(self.between(*shares).x))


@memoised
def branch_of(curve: Curve) -> DiodeBranch:
    return diode_branch(in_amperes(curve))


@memoised
def chords_of(curve: Curve) -> Chords:
    """Slopes at nearly one current are pooled. A capacitor load piles its readings up at open circuit, and
    their many poor slopes would otherwise steer an unweighted line."""
    chords = branch_of(curve).chords()
    steps = np.log(chords.diode_current.max() / chords.diode_current) // _POOLED_WITHIN
    pool, weight = np.unique(-steps, return_inverse=True)[1], np.maximum(chords.error, 1e-6) ** -2
    total = np.bincount(pool, weight)
    voltage, diode, resistance = (
        np.bincount(pool, weight * column) / total
        for column in (chords.voltage, chords.diode_current, 1 / chords.conductance)
    )
    return Chords(voltage, diode, 1 / resistance, np.asarray(total**-0.5, dtype=np.float64))


def semilog_plot(curve: Curve, resistance: float) -> Plot:
    """ln Id against the junction's voltage."""
    branch = branch_of(curve)
    diode = branch.diode_current
    return Plot(branch.voltage + branch.current * resistance, np.log(diode), diode / diode.max())


@memoised
def straight_plot(curves: Sequence[Curve], name: PlotName) -> Plot:
    """`roc` takes all the curves, and the others the last."""
    if name == "roc":
        found = methods.werner_roc([in_amperes(curve) for curve in curves])
        return Plot(1 / found.isc, found.roc, found.isc / found.isc.max())
    if name == "dark-log":
        points = two_point_plot(branch_of(curves[-1]))
        kept = points.share <= _NEAREST_TO_POINT_1
        plot = Plot(points.x[kept], points.y[kept], points.share[kept])
    else:
        g, diode = chords_of(curves[-1]).conductance, chords_of(curves[-1]).diode_current
        x, y = (g, g / diode) if name == "werner" else (1 / diode, 1 / g)
        plot = Plot(x, y, diode / diode.max())
    return plot.between(min(low for low, _ in RANGES[name]))


def _line_part(plot: Plot, name: str, part: str) -> Estimate:
    usual, *others = RANGES[name]
    line = plot.line(usual)
    choices = attempts(lambda shares: getattr(plot.line(shares), part), {f"{name} {r}": r for r in others})
    error = getattr(line, f"{part}_error")
    return Estimate.measured(getattr(line, part), error if math.isfinite(error) else 0.0, choices)


def _with_methods_value(by_hand: Estimate, curve: Curve, method: str, part: str) -> Estimate:
    """The value of `ivlab rs` and the workbench as the reference, with the lines laid by hand as honest choices."""
    found = _method_result(curve, method)
    if found.resistance_series is None:
        return by_hand
    rs, a = found.resistance_series, found.numbers["nNsVth"].value
    line = {"slope": a, "intercept": rs} if method == "dark-derivative" else {"slope": 1 / a, "intercept": -rs / a}
    choices = {f"{method} {RANGES[method][0]}": by_hand.value, **by_hand.choices}
    return Estimate.measured(line[part], by_hand.standard_error, choices)


@memoised
def _method_result(curve: Curve, method: str) -> methods.RsResult:
    return methods.series_resistance(method, methods.RsData(dark=in_amperes(curve)))


@quantity
def plot_line(
    inputs: Inputs, *, plot: Literal[PlotName, "semilog"], part: Literal["slope", "intercept"], resistance: str = ""
) -> Estimate:
    """The slope or intercept of the line through a `diode_plot`, or through the `corrected_semilog` (ln Id against
    voltage) once that is corrected by the value which `resistance` names."""
    if plot in ("dark-derivative", "dark-log"):
        by_hand = _line_part(straight_plot(inputs.curves, plot), plot, part)
        return _with_methods_value(by_hand, inputs.curves[-1], plot, part)
    if plot != "semilog":
        return _line_part(straight_plot(inputs.curves, plot), plot, part)
    ohms = inputs.estimate(resistance) if resistance else Estimate(0.0)
    own = _line_part(semilog_plot(inputs.curve, ohms.value), plot, part)
    moved = combine(lambda v: getattr(semilog_plot(inputs.curve, v["rs"]).line(RANGES[plot][0]), part), {"rs": ohms})
    return Estimate(own.value, {**moved.choices, **own.choices}, {**moved.noise, **own.noise})


@memoised
def _dark_shunt(curve: Curve) -> Estimate:
    def ohms(conductance: float) -> float:
        return 1 / conductance if conductance > 0 else math.inf

    def over(shares: tuple[float, float]) -> float:
        top = float(curve.voltage.max())
        return ohms(-methods.shunt_slope(curve, (shares[0] * top, shares[1] * top)).slope)

    line = methods.shunt_slope(curve)
    noise = {"error": ohms(max(-line.slope, 0) + line.slope_error)} if math.isfinite(line.slope_error) else {}
    return Estimate(ohms(-line.slope), attempts(over, {f"dark shunt {r}": r for r in _SHUNT_RANGES}), noise)


@quantity.giving("Ω")
def dark_shunt(inputs: Inputs) -> Estimate:
    """dV/dI of a dark curve around 0 V, in Ω."""
    return _dark_shunt(in_amperes(inputs.curve))
