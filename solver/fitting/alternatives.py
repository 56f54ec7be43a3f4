"""Other honest ways to fit one diode to a curve. Where the model is only roughly right, they give other values."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from solver.curve import Curve
from solver.errors import DataError
from solver.fitting.fit import fit_curve, good_points
from solver.fitting.result import ObjectiveName, SingleDiodeFit
from solver.memory import once_per_curve

_FEWEST_POINTS = 7
_OBJECTIVES: dict[ObjectiveName, str] = {"current": "Least squares", "implicit": "Implicit equation"}


@once_per_curve
def alternative_fits(curve: Curve) -> dict[str, SingleDiodeFit]:
    """Fits by other objectives and over other parts of the curve, by label. All leave out the same bad points."""
    good = good_points(curve)
    v, i = good.voltage, good.current
    windows = {"all points": v == v}
    if curve.kind == "light":
        windows["power quadrant"] = (v >= 0) & (i >= 0)
    else:
        windows["top two decades"] = i < 0.01 * i.min()
    fits: dict[str, SingleDiodeFit] = {}
    for where, chosen in windows.items():
        if fits and (chosen.all() or chosen.sum() < _FEWEST_POINTS):
            continue
        for objective, how in _OBJECTIVES.items():
            with suppress(DataError):
                part = replace(good, voltage=v[chosen], current=i[chosen])
                fits[f"{how}, {where}"] = fit_curve(part, objective=objective)
    return fits


def spread_of(parameter_sets: Iterable[Mapping[str, float]]) -> dict[str, tuple[float, float]]:
    """The least and the greatest value of each parameter, among the sets that have it."""
    values: dict[str, list[float]] = {}
    for parameters in parameter_sets:
        for name, value in parameters.items():
            values.setdefault(name, []).append(value)
    return {name: (min(found), max(found)) for name, found in values.items()}
