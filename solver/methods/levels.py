"""One device at several light levels: the Isc-Voc method and the pseudo curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.checks import require_positive
from solver.curve import Array, Conditions, Curve
from solver.errors import DataError
from solver.figures import Axis, Figure, Trace
from solver.figures.axes import axis
from solver.figures.curves import is_per_area
from solver.measurements import IscVocSeries
from solver.methods.formulas import ideality_factor
from solver.methods.lines import Line, Window, fit_line, span, within
from solver.methods.smoothing import light_key_points
from solver.robust import robust_sigma, scatter, widest_consistent

SAME_TEMPERATURE_K = 2.0
_DISTINCT_LEVELS = 1.1
_FURTHEST_EXTRAPOLATION = 10.0


def light_levels(curves: Sequence[Curve], least: int) -> tuple[list[Curve], tuple[str, ...]]:
    """The largest set of light curves at one temperature, brightest first, and what to warn of."""
    light = sorted((c for c in curves if c.kind == "light"), key=lambda c: -light_key_points(c).isc)
    if len(light) < least:
        raise DataError(f"Needs at least {least} curves at different light levels and one temperature.")
    if len({curve.current_unit for curve in light}) > 1:
        raise DataError("Some curves are in amperes and some are densities. Give the area.")
    temperatures = np.array([c.conditions.temperature_c for c in light], dtype=np.float64)
    alike = ~(np.abs(temperatures[:, None] - temperatures) > SAME_TEMPERATURE_K)
    best = alike[np.argmax(alike.sum(axis=1))]
    kept = [curve for curve, keep in zip(light, best, strict=True) if keep]
    isc = [light_key_points(curve).isc for curve in kept]
    if len(kept) < least:
        raise DataError(f"Needs {least} curves within {SAME_TEMPERATURE_K:g} K of each other. Hold the temperature.")
    if isc[0] < _DISTINCT_LEVELS * isc[-1]:
        raise DataError("The curves' Isc differ by less than 10 %. Measure at light levels further apart.")
    warnings = []
    if len(kept) < len(light):
        warnings.append(f"{len(light) - len(kept)} of the curves were left out, being at another temperature.")
    known = temperatures[best & np.isfinite(temperatures)]
    if known.size and np.ptp(known) > 0.5:
        warnings.append(f"The curves differ by {np.ptp(known):.1f} K, which shifts their voltages and so the result.")
    return kept, tuple(warnings)


def isc_voc_series(curves: Sequence[Curve]) -> IscVocSeries:
    """The Isc and Voc of curves at one temperature.

    Args:
        curves: Light curves of one device, each with its conditions.

    Returns:
        An `IscVocSeries`, in A and V.

    Source: `key_points` of each curve.
    """
    kept, warnings = light_levels(curves, 2)
    keys, first = [light_key_points(curve) for curve in kept], kept[0].conditions
    return IscVocSeries(
        np.array([key.isc for key in keys]),
        np.array([key.voc for key in keys]),
        current_unit=kept[0].current_unit,
        conditions=Conditions(temperature_c=first.temperature_c, cells_in_series=first.cells_in_series),
        warnings=warnings,
    )


def lit_points(series: IscVocSeries) -> tuple[Array, Array]:
    """Isc and Voc, positive and in rising order, without the readings that are only the meters' offsets."""
    isc, voc = (column * np.sign(column[np.argmax(np.abs(column))]) for column in (series.isc, series.voc))
    lit = (isc > 0) & (voc > 0)
    order = np.lexsort((voc[lit], isc[lit]))
    if np.unique(isc[lit]).size < 2:
        raise DataError("The Isc-Voc series needs at least two different light levels.")
    return isc[lit][order], voc[lit][order]


def voc_at(series: IscVocSeries, isc: float) -> float:
    """Voc in volts at this photocurrent: a local parabola in ln Isc, or a straight line past the series' ends."""
    require_positive(Isc=isc)
    levels, voc = lit_points(series)
    if not levels[0] / _FURTHEST_EXTRAPOLATION <= isc <= levels[-1] * 2:
        raise DataError(
            f"The Isc-Voc series covers {levels[0]:.3g} to {levels[-1]:.3g} A, too far from the {isc:.3g} A needed. "
            "Measure it over a wider range of light."
        )
    x = np.log(levels / isc)
    distances = np.sort(np.abs(np.unique(x.round(1))))
    near = np.abs(x) <= max(distances[:3][-1] + 0.05, 0.3)
    degree = 2 if levels[0] <= isc <= levels[-1] and distances.size > 2 else 1
    return float(np.polynomial.Polynomial.fit(x[near], voc[near], degree)(0))


def pseudo_curve(series: IscVocSeries, isc: float) -> tuple[Array, Array]:
    """V and I of the curve that the device would have with no series resistance: (Voc_k, Isc − Isc_k)."""
    levels, voc = lit_points(series)
    return voc[levels <= isc], isc - levels[levels <= isc]


def pseudo_fill_factor(series: IscVocSeries, isc: float) -> float:
    """pFF = max over x of (Isc − x)·Voc(x), over Isc·Voc(Isc): the fill factor with no series resistance, 0 to 1.

    Args:
        series: Isc in A and Voc in V, at several light levels.
        isc: Isc in A at the light level of interest.

    Returns:
        The pseudo fill factor, from 0 to 1.

    Source: the Suns-Voc method.
    """
    full = isc * voc_at(series, isc)
    lowest = max(1.001 * lit_points(series)[0][0] / _FURTHEST_EXTRAPOLATION, 0.005 * isc)
    powers = [(isc - x) * voc_at(series, x) for x in np.geomspace(lowest, max(0.6 * isc, lowest), 150)]
    if np.argmax(powers) == 0:
        raise DataError("The Isc-Voc series stops above the maximum power point. Measure it down to 3 % of the light.")
    return float(max(powers) / full)


@dataclass(frozen=True, kw_only=True)
class IscVocFit:
    """The result of `isc_voc`.

    `line` is ln Isc against Voc per cell. `window` is the range of the device's Voc that it was fitted over.
    """

    ideality: float
    saturation_current: float
    nNsVth: float
    line: Line
    window: Window
    figure: Figure
    warnings: tuple[str, ...]


def _straight_part(voc: Array, log_isc: Array) -> Window:
    """The straight part of ln Isc against Voc: from the brightest level down to where the line bends.

    A shunt or a second diode bends it in dim light.
    """
    counts = [n for n in range(min(4, voc.size), voc.size + 1) if np.ptp(voc[-n:]) > 0]
    if voc.size < 6 or not counts:
        return span(voc)
    counts = counts[:: 1 + len(counts) // 50]
    lines = [fit_line(voc[-n:], log_isc[-n:]) for n in counts]
    # Scatter between neighbours, since the scatter about a line would count the bend as noise.
    noise = robust_sigma(scatter(voc, log_isc))
    errors = [noise / (voc[-n:].std() * math.sqrt(n)) for n in counts]
    margins = [3 * error + 0.005 * abs(line.slope) for error, line in zip(errors, lines, strict=True)]
    return span(voc[-counts[widest_consistent([line.slope for line in lines], margins)] :])


def isc_voc(
    series: IscVocSeries | Sequence[Curve],
    *,
    window: Window | None = None,
    cells_in_series: int | None = None,
    temperature_c: float | None = None,
) -> IscVocFit:
    """n and I0 (A) from ln Isc = ln I0 + (Voc/Ns)/(n·k·T/q), which Rs does not enter (Iriza).

    The line is fitted over `window`, in volts of the whole device, or else over the straight part at the bright end.

    Args:
        series: Isc in A and Voc in V, at several light levels.
        window: (low, high) of Voc in V.
        cells_in_series: Takes the place of the series' own number of cells.
        temperature_c: In °C; takes the place of the series' own temperature.

    Returns:
        An `IscVocFit` with n per cell, I0 in A, the line and its chart.
    """
    if not isinstance(series, IscVocSeries):
        series = isc_voc_series(series)
    known = series.conditions.overridden_by(Conditions(cells_in_series=cells_in_series, temperature_c=temperature_c))
    cells, (isc, voc) = known.cells_in_series or 1, lit_points(series)
    window = window or _straight_part(voc, np.log(isc))
    used = within(voc, window)
    if used.sum() < 2:
        raise DataError("The chosen range of Voc holds fewer than two light levels. Widen it.")
    line = fit_line(voc[used] / cells, np.log(isc[used]))
    if line.slope <= 0:
        raise DataError("Voc does not rise with Isc. Hold the temperature steady, and vary the light more.")
    warnings = series.warnings
    if known.temperature_c is None:
        warnings += ("The temperature is not known, so n is for 25 °C.",)
    ends = np.array(span(voc[used])) / cells
    figure = Figure(
        "The Isc-Voc method",
        Axis("Voc per cell", "V"),
        axis("isc", short=True, per_area=is_per_area(series), log=True),
        (Trace("Measured", voc / cells, isc), Trace("Straight line", ends, np.exp(line(ends)), "line")),
    )
    return IscVocFit(
        ideality=ideality_factor(1 / line.slope, 1, known.temperature_c),
        saturation_current=math.exp(line.intercept),
        nNsVth=cells / line.slope,
        line=line,
        window=window,
        figure=figure,
        warnings=warnings,
    )
