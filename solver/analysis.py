"""The whole analysis of one curve: key points, efficiency, shape and fit."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solver.constants import STC_TEMPERATURE_C
from solver.curve import Curve
from solver.efficiency import efficiency_under
from solver.errors import DataError
from solver.fit_result import finite_or_none
from solver.fitting import ObjectiveName, SingleDiodeFit, fit_curve
from solver.fitting.fit import default_fit
from solver.fitting.result import require_objective
from solver.keypoints import curve_ends, key_points
from solver.measurements import KEY_POINT_COLUMNS
from solver.model_check import ModelCheck, model_check
from solver.shape import Shape, curve_shape
from solver.single_diode import KeyPoints

# No junction has an open-circuit voltage near this, so a device that does has several in series.
_MOST_VOLTS_PER_CELL = 3.5


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The result of `analyze`.

    A part that could not be found is `None`, and `warnings` say why. `efficiency` runs from 0 to 1.

    `ends` holds the `isc` or `voc` of a sweep that is too short for `key_points`. `model_check` compares other fits
    of the same points, if the residuals of this one follow a pattern.
    """

    curve: Curve
    key_points: KeyPoints | None
    efficiency: float | None
    fit: SingleDiodeFit | None
    shape: Shape
    warnings: tuple[str, ...]
    ends: Mapping[str, float] = field(default_factory=dict)
    model_check: ModelCheck | None = None

    def to_dict(self) -> dict[str, Any]:
        """Plain data for strict JSON: an unknown or infinite value is `None`."""
        curve, others = self.curve, self.model_check.to_list() if self.model_check else []
        return {
            "source": curve.source,
            "name": curve.name,
            "kind": curve.kind,
            "points": len(curve),
            "current_unit": curve.current_unit,
            **{name: finite_or_none(getattr(self.key_points, name, self.ends.get(name))) for name in KEY_POINT_COLUMNS},
            "efficiency": finite_or_none(self.efficiency),
            "warnings": list(self.warnings),
            "fit": self.fit.to_dict() | {"other_fits": others} if self.fit else None,
        }


def analyze(curve: Curve, *, objective: ObjectiveName = "auto") -> Analysis:
    """Find a curve's key points, efficiency, shape and single-diode fit, as `ivlab analyze` does.

    Args:
        curve: Volts and amperes. Its `conditions` give the area, light, temperature and cells in series.
        objective: What the fit minimises; see `fit_single_diode`.

    Returns:
        An `Analysis`, in A, V, W and Ω.

    Raises:
        DataError: The curve gives no Isc, no Voc and no fit that describes it.

    Source: see `key_points` and `fit_single_diode`.
    """
    require_objective(objective)
    warnings = list(curve.warnings)
    points, fit, check, shape, refusal, ends = None, None, None, Shape(), None, dict[str, float]()
    if curve.kind == "light":
        try:
            points = key_points(curve)
            warnings += points.warnings
        except DataError as error:
            refusal, ends = error, curve_ends(curve)
            warnings.append(str(error))
    try:
        fit = default_fit(curve) if objective == "auto" else fit_curve(curve, objective=objective)
    except DataError as error:
        if points is None and not ends:
            raise refusal or error from None
        warnings.append(f"There is no single-diode fit. {error}")
    if refusal and not ends and fit and not fit.describes_curve:
        raise refusal
    if curve.kind == "light":
        left_out = list(fit.rejected + fit.clipped) if fit else []
        shape = curve_shape(np.delete(curve.voltage, left_out), np.delete(curve.current, left_out))
    if fit:
        # With steps or an S, no diode model is plausible, so comparing them would say nothing.
        if fit.patterned and not (shape.steps or shape.s_shaped or refusal):
            with suppress(DataError):
                check = model_check(curve)
        warnings += [*fit.warnings, *([check.warning] if check else []), *_ideality_warnings(curve, fit, points)]
    efficiency = efficiency_under(points.pmp, curve.conditions, curve.current_unit == "A/cm2") if points else None
    if efficiency is not None and efficiency > 0.5:
        warnings.append(
            f"An efficiency of {100 * efficiency:.0f} % is beyond any solar cell. "
            "Check the area, the irradiance and the unit of the current."
        )
    unique = tuple(dict.fromkeys([*warnings, *shape.warnings]))
    return Analysis(
        curve=curve,
        key_points=points,
        efficiency=efficiency,
        fit=fit,
        shape=shape,
        warnings=unique,
        ends=ends,
        model_check=check,
    )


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
