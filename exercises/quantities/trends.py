"""How a key point changes along a series."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from exercises.quantities.basic import KeyPointName
from exercises.reference.estimate import Estimate, attempts, combine
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import key_point
from exercises.reference.registry import quantity
from exercises.work import setting_of
from solver import methods
from solver.curve import Array
from solver.errors import DataError
from solver.methods.dependence import ASHRAE_LIMIT_DEG

_SHORTER_RANGES_DEG = {"one step less": 65.5, "two steps less": 60.5}


def along(inputs: Inputs, name: str, against: str) -> tuple[Array, list[Estimate]]:
    stated = [(float(level), o) for o in inputs.observations if (level := setting_of(o, against)) is not None]
    return np.array([level for level, _ in stated]), [key_point(o, name) for _, o in stated]


def _for_each_reading(function: Callable[[Array], float], points: list[Estimate]) -> Estimate:
    """The function of the whole series, under each way of reading its points."""
    named = {str(k): replace(point, noise={}) for k, point in enumerate(points)}
    return combine(lambda values: function(np.array(list(values.values()))), named)


@quantity.giving("%/K")
def temperature_coefficient(inputs: Inputs, *, name: KeyPointName) -> Estimate:
    """The slope of a key point against temperature, over its value at 25 °C, in %/K."""
    celsius, points = along(inputs, name, "temperature_c")
    line = methods.temperature_coefficient(celsius, [point.value for point in points])
    fitted = _for_each_reading(lambda p: 100 * methods.temperature_coefficient(celsius, p).relative, points)
    ends = _for_each_reading(lambda p: 100 * (p[-1] / p[0] - 1) / (celsius[-1] - celsius[0]), points)
    choices = {**fitted.choices, "two ends": ends.value, **{f"two ends, {k}": v for k, v in ends.choices.items()}}
    return Estimate.measured(fitted.value, float(np.nan_to_num(100 * line.relative_error)), choices)


@quantity.giving("")
def reflection_coefficient(inputs: Inputs) -> Estimate:
    """b0 of the ASHRAE incidence-angle model, from Isc at angles up to 70°."""
    angles, points = along(inputs, "isc", "angle_deg")
    isc, cosine = np.array([point.value for point in points]), np.cos(np.radians(angles))

    def line_up_to(limit: float) -> methods.Line:
        used = np.abs(angles) < limit
        if used.sum() < 3:
            raise DataError("This needs three or more angles up to 70°.")
        return methods.fit_line(1 / cosine[used] - 1, isc[used] / cosine[used])

    def b0(limit: float) -> float:
        line = line_up_to(limit)
        return -line.slope / line.intercept

    line = line_up_to(ASHRAE_LIMIT_DEG)
    return Estimate.measured(
        -line.slope / line.intercept, line.slope_error / line.intercept, attempts(b0, _SHORTER_RANGES_DEG)
    )
