"""Everything that one curve says about its device."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from solver.constants import STC_TEMPERATURE_C
from solver.curve import Curve
from solver.efficiency import efficiency_under
from solver.errors import DataError
from solver.fitting import ObjectiveName, SingleDiodeFit, fit_curve
from solver.fitting.result import finite_or_none
from solver.keypoints import key_points
from solver.measurements import KEY_POINT_COLUMNS
from solver.shape import Shape, curve_shape
from solver.single_diode import KeyPoints

# No junction has an open-circuit voltage near this, so a device that does has several in series.
_MOST_VOLTS_PER_CELL = 3.5


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """A part that could not be found is `None`, and `warnings` say why. `efficiency` runs from 0 to 1."""

    curve: Curve
    key_points: KeyPoints | None
    efficiency: float | None
    fit: SingleDiodeFit | None
    shape: Shape
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Plain data for strict JSON: an unknown or infinite value is `None`."""
        curve = self.curve
        return {
            "source": curve.source,
            "name": curve.name,
            "kind": curve.kind,
            "points": len(curve),
            "current_unit": curve.current_unit,
            **{name: finite_or_none(getattr(self.key_points, name, None)) for name in KEY_POINT_COLUMNS},
            "efficiency": finite_or_none(self.efficiency),
            "warnings": list(self.warnings),
            "fit": self.fit.to_dict() if self.fit else None,
        }


def analyze(curve: Curve, *, objective: ObjectiveName = "auto") -> Analysis:
    """Key points, efficiency, shape and single-diode fit, under the curve's own conditions.

    Raises `DataError` only if there are neither key points nor a fit that describes the curve.
    """
    if objective not in get_args(ObjectiveName):
        raise DataError(f"There is no objective called {objective!r}. Choose auto, current or implicit.")
    warnings = list(curve.warnings)
    points, fit, shape, refusal = None, None, Shape(), None
    if curve.kind == "light":
        try:
            points = key_points(curve)
            warnings += points.warnings
        except DataError as error:
            refusal = error
            warnings.append(str(error))
    try:
        fit = fit_curve(curve, objective=objective)
        warnings += [*fit.warnings, *_ideality_warnings(curve, fit, points)]
    except DataError as error:
        if points is None:
            raise refusal or error from None
        warnings.append(f"There is no single-diode fit. {error}")
    if refusal and fit and not fit.describes_curve:
        raise refusal
    if curve.kind == "light":
        left_out = list(fit.rejected + fit.clipped) if fit else []
        shape = curve_shape(np.delete(curve.voltage, left_out), np.delete(curve.current, left_out))
    efficiency = efficiency_under(points.pmp, curve.conditions, curve.current_unit == "A/cm2") if points else None
    if efficiency is not None and efficiency > 0.5:
        warnings.append(
            f"An efficiency of {100 * efficiency:.0f} % is beyond any solar cell. "
            "Check the area, the irradiance and the unit of the current."
        )
    unique = tuple(dict.fromkeys([*warnings, *shape.warnings]))
    return Analysis(curve=curve, key_points=points, efficiency=efficiency, fit=fit, shape=shape, warnings=unique)


def _ideality_warnings(curve: Curve, fit: SingleDiodeFit, points: KeyPoints | None) -> list[str]:
    conditions = curve.conditions
    volts = points.voc if points else float(curve.voltage.max())
    if conditions.cells_in_series is None and volts > _MOST_VOLTS_PER_CELL:
        return ["The ideality is that of the whole device. Give the number of cells in series to have it per cell."]
    if fit.describes_curve and fit.intervals["ideality"][1] < 0.8:
        assumed = f" ({STC_TEMPERATURE_C:g} °C was assumed)" if conditions.temperature_c is None else ""
        return [
            f"An ideality of {fit.ideality:.2g} per cell is too low for a solar cell. "
            f"Check the number of cells in series and the temperature{assumed}."
        ]
    return []
