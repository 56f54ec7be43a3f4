"""What a fit returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from solver.orientation import Kind
from solver.single_diode import SingleDiode

ObjectiveName: TypeAlias = Literal["auto", "current", "implicit"]


def finite_or_none(value: float | None) -> float | None:
    """Strict JSON has no infinity and no NaN."""
    return float(value) if value is not None and math.isfinite(value) else None


@dataclass(frozen=True, kw_only=True)
class SingleDiodeFit:
    """The fitted model in A, V and Ω, and how far to trust it.

    `intervals` are at 95 %. `standard_errors` also has `log_saturation_current` and `conductance_shunt`, whose errors
    are nearer to normal than those of I0 and Rsh. `rejected` (glitches) and `clipped` index the points as they were
    given; neither counts in `rmse`. `current_noise` is the noise at full current.
    """

    model: SingleDiode
    ideality: float
    rmse: float
    intervals: Mapping[str, tuple[float, float]]
    standard_errors: Mapping[str, float]
    objective: ObjectiveName
    kind: Kind
    fixed: tuple[str, ...]
    undetermined: tuple[str, ...]
    at_bound: tuple[str, ...]
    rejected: tuple[int, ...]
    clipped: tuple[int, ...]
    voltage_noise: float
    current_noise: float
    describes_curve: bool
    warnings: tuple[str, ...]

    @property
    def photocurrent(self) -> float:
        return self.model.photocurrent

    @property
    def saturation_current(self) -> float:
        return self.model.saturation_current

    @property
    def resistance_series(self) -> float:
        return self.model.resistance_series

    @property
    def resistance_shunt(self) -> float:
        return self.model.resistance_shunt

    @property
    def nNsVth(self) -> float:
        return self.model.nNsVth

    def to_pvlib(self) -> dict[str, float]:
        """The keyword arguments of `pvlib.pvsystem.singlediode`."""
        return self.model.to_pvlib()

    def to_dict(self) -> dict[str, Any]:
        """Plain data for strict JSON: an unknown or infinite value is `None`."""
        numbers = {**self.to_pvlib(), "ideality": self.ideality, "rmse": self.rmse}
        return {
            **{name: finite_or_none(value) for name, value in numbers.items()},
            "intervals": {name: [finite_or_none(end) for end in ends] for name, ends in self.intervals.items()},
            "objective": self.objective,
            "describes_curve": self.describes_curve,
            "undetermined": list(self.undetermined),
            "at_bound": list(self.at_bound),
            "rejected": list(self.rejected),
            "clipped": list(self.clipped),
        }
