"""What a fit returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

from solver.errors import DataError
from solver.fit_result import plain_data
from solver.orientation import Kind
from solver.single_diode import SingleDiode

ObjectiveName: TypeAlias = Literal["auto", "current", "implicit"]


def require_objective(objective: str) -> None:
    if objective not in get_args(ObjectiveName):
        raise DataError(f"There is no objective called {objective!r}. Choose auto, current or implicit.")


@dataclass(frozen=True, kw_only=True)
class SingleDiodeFit:
    """The fitted model in A, V and Ω, and how far to trust it.

    `intervals` are at 95 %. `standard_errors` also has `log_saturation_current` and `conductance_shunt`, whose errors
    are nearer to normal than those of I0 and Rsh. `rejected` (glitches) and `clipped` index the points as they were
    given; neither counts in `rmse`. `current_noise` is the noise at full current.

    `patterned` says that the residuals are more than noise, so that the model limits the parameters' accuracy.
    `describes_curve` is false once that misfit is large enough to see on a chart.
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
    patterned: bool = False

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

    @property
    def parameters(self) -> dict[str, float]:
        """The five parameters under pvlib's names, and `ideality`."""
        return {**self.to_pvlib(), "ideality": self.ideality}

    def to_pvlib(self) -> dict[str, float]:
        """The keyword arguments of `pvlib.pvsystem.singlediode`."""
        return self.model.to_pvlib()

    def to_dict(self) -> dict[str, Any]:
        """Plain data for strict JSON: an unknown or infinite value is `None`."""
        return {
            **plain_data(self),
            "objective": self.objective,
            "describes_curve": self.describes_curve,
            "patterned": self.patterned,
            "undetermined": list(self.undetermined),
            "at_bound": list(self.at_bound),
            "rejected": list(self.rejected),
            "clipped": list(self.clipped),
        }
