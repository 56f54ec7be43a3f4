"""Werner's three ways to the ideality factor, and the four panels that show them (Nyanamah 2023, section 3.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver.curve import Array, Curve
from solver.errors import DataError
from solver.figures import Axis, Figure, Trace
from solver.figures.axes import VOLTAGE
from solver.figures.curves import iv_figure, marks, units
from solver.methods.diode import diode_branch
from solver.methods.formulas import ideality_factor
from solver.methods.levels import light_levels
from solver.methods.lines import Line, Window, fit_line, span, within
from solver.methods.slopes import open_circuit_slope
from solver.methods.smoothing import light_key_points
from solver.methods.trend import trend_of


@dataclass(frozen=True, eq=False, kw_only=True)
class WernerAnalysis:
    """The result of `werner`.

    In A, V, Ω and S. `resistance_series` keeps its sign: a negative one means that the method failed.

    `line` is that of G/Id against G, whose points are `conductance` and `diode_current`. `panels` are the
    I-V curve, G against V, the semilog curve and G/Id against G; `bare_panels` hold their measured points only.
    """

    resistance_series: float
    resistance_shunt: float
    nNsVth_1: float
    nNsVth_2: float
    n1: float
    n2: float
    saturation_current: float
    line: Line
    diode_window: Window
    conductance_window: Window
    conductance: Array
    diode_current: Array
    panels: tuple[Figure, ...]
    warnings: tuple[str, ...]

    @property
    def bare_panels(self) -> tuple[Figure, ...]:
        return tuple(replace(panel, traces=panel.traces[:1]) for panel in self.panels)


def werner(
    curve: Curve,
    *,
    diode_window: Window | None = None,
    conductance_window: Window | None = None,
    short_circuit_window: Window | None = None,
) -> WernerAnalysis:
    """Werner's first two methods on a light or a dark curve, with G = dId/dV and the shunt's current removed.

        1.  G/Id = (1 − G·Rs)/a         meets the axes at 1/a and 1/Rs, and gives n1
        2.  ln Id = ln I0 + Vj/a        with Vj = V + I·Rs, gives n2 and I0

    The straight region is found from the data, or given in volts (`diode_window`) or, for the first line, in
    siemens (`conductance_window`). n is per cell, by the curve's conditions, else for one cell at 25 °C.

    Args:
        curve: A `Curve`, in V and A.
        diode_window: (low, high) in V.
        conductance_window: (low, high) in S.
        short_circuit_window: (low, high) in V for the shunt's slope; automatic if `None`.

    Returns:
        A `WernerAnalysis` with Rs and Rsh in Ω, n1, n2, I0 in A, and four charts.

    Source: Werner's plots, as used by Nyanamah 2023.
    """
    branch = diode_branch(curve, short_circuit_window)
    chords = branch.chords()
    g, ratio = chords.conductance, chords.conductance / chords.diode_current
    window = diode_window or branch.straight_window()
    used = within(g, conductance_window) if conductance_window else within(chords.voltage, window)
    if used.sum() < 2:
        raise DataError("The straight region holds fewer than two slopes. Widen it, or measure more points in it.")
    line = fit_line(g[used], ratio[used], weights=1 / (chords.error[used] ** 2 + 0.02**2))
    if line.intercept <= 0:
        raise DataError("G/Id against G gives no positive ideality factor: this is not the curve of a single diode.")
    rs = -line.slope / line.intercept
    if conductance_window and not diode_window:
        low, high = span(chords.voltage[used])
        step = float(np.diff(np.sort(branch.voltage)).max())
        window = (low - step, high + step)
    inside = branch.inside(window)
    junction, log_diode = branch.voltage + branch.current * max(rs, 0), np.log(branch.diode_current)
    semilog = fit_line(log_diode[inside], junction[inside], weights=branch.sigma[inside] ** -2)
    if semilog.slope <= 0:
        raise DataError("The corrected semilog curve does not rise: this is not the curve of a single diode.")

    unit, ends = units(curve), np.array(span(log_diode))
    leak = -branch.shunt.slope if branch.shunt else 0.0
    shunt_line = [branch.shunt.trace("Shunt slope", 0, branch.voltage.max(), "guide")] if branch.shunt else []
    reach = 1 / rs if 0 < 1 / (rs or math.inf) < 4 * g.max() else g.max()
    panels = (
        iv_figure("(a) The curve and the shunt's slope", curve, *shunt_line),
        Figure(
            "(b) Conductance",
            VOLTAGE,
            Axis("Conductance G", unit["S"]),
            (Trace("Measured", chords.voltage, g),),
        ),
        Figure(
            "(c) Semilog curve",
            VOLTAGE,
            Axis("Diode current Id", unit["A"], log=True),
            (
                Trace("Measured", branch.voltage, branch.diode_current),
                Trace("Corrected for Rs", junction, branch.diode_current),
                Trace("Straight line", semilog(ends), np.exp(ends), "line"),
            ),
        ),
        Figure(
            "(d) Werner plot",
            Axis("Conductance G", unit["S"]),
            Axis("G/Id", "1/V"),
            (
                Trace("Measured", g, ratio),
                Trace("Straight region", g[used], ratio[used]),
                line.trace("Straight line", 0, reach),
                marks("Intercepts", (0, line.intercept), *([(reach, 0)] if reach != g.max() else [])),
            ),
        ),
    )
    cells, temperature_c = curve.conditions.cells_in_series, curve.conditions.temperature_c
    failed = ("The Werner plot rises, so Rs comes out negative. The semilog curve is not corrected.",) if rs < 0 else ()
    return WernerAnalysis(
        resistance_series=rs,
        resistance_shunt=1 / leak if leak > 0 else math.inf,
        nNsVth_1=1 / line.intercept,
        nNsVth_2=semilog.slope,
        n1=ideality_factor(1 / line.intercept, cells, temperature_c),
        n2=ideality_factor(semilog.slope, cells, temperature_c),
        saturation_current=math.exp(min(semilog.x_intercept, 700)),
        line=line,
        diode_window=window,
        conductance_window=span(g[used]),
        conductance=g,
        diode_current=chords.diode_current,
        panels=panels,
        warnings=branch.warnings + failed,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class RocAnalysis:
    """The result of `werner_roc`.

    In A, V and Ω. `resistance_series` keeps its sign: a negative one means that the method failed.
    """

    resistance_series: float
    nNsVth: float
    n3: float
    isc: Array
    roc: Array
    line: Line
    figure: Figure
    warnings: tuple[str, ...]


def werner_roc(curves: Sequence[Curve], *, open_circuit_share: float | None = None) -> RocAnalysis:
    """Werner's third method: Roc = Rs + a/Isc in ohms, over light levels at one temperature.

    Roc is the tangent at Voc, or the straight line through the points with |I| below `open_circuit_share`·Isc.

    Args:
        curves: Light curves of one device, each with its conditions.
        open_circuit_share: A fraction of Isc; `None` for the tangent.

    Returns:
        A `RocAnalysis` with Rs in Ω, n3, the line and its chart.

    Source: Werner's plots, as used by Nyanamah 2023.
    """
    curves, warnings = light_levels(curves, 2)
    isc = np.array([light_key_points(curve).isc for curve in curves])

    def window(curve: Curve, isc: float) -> Window | None:
        if open_circuit_share is None:
            return None
        trend = trend_of(curve)
        nearest = np.argsort(np.abs(trend.current))
        return span(trend.voltage[nearest[: max(2, np.sum(np.abs(trend.current) < open_circuit_share * isc))]])

    roc = np.array([open_circuit_slope(c, window(c, level))[0] for c, level in zip(curves, isc, strict=True)])
    # Each slope has about the same relative error, so the dim curves' large Roc must count for less.
    line = fit_line(1 / isc, roc, weights=roc**-2)
    if line.slope <= 0:
        raise DataError("Roc does not fall as the light rises. Check that the curves are of one device.")
    unit, conditions = units(curves[0]), curves[0].conditions
    figure = Figure(
        "Open-circuit resistance against 1/Isc",
        Axis("1/Isc", unit["1/A"]),
        Axis("Roc", unit["Ω"]),
        (Trace("Measured", 1 / isc, roc), line.trace("Straight line", 0, 1 / isc.min())),
    )
    return RocAnalysis(
        resistance_series=line.intercept,
        nNsVth=line.slope,
        n3=ideality_factor(line.slope, conditions.cells_in_series, conditions.temperature_c),
        isc=isc,
        roc=roc,
        line=line,
        figure=figure,
        warnings=warnings,
    )
