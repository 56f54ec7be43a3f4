"""What a quantity or a view is given: the measurements that its lab file names."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from exercises.reference.estimate import Estimate
from exercises.work import DeviceData, Observation
from solver.constants import STC_TEMPERATURE_C
from solver.curve import Curve
from solver.errors import DataError

Kind = TypeVar("Kind")


class NotMeasured(DataError):
    """A measurement that the lab asks for is not there."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Inputs:
    """`observations` are those of the needs in `of`, in that order; `by_need` keeps them apart.

    `estimate(name)` gives any of the lab's values, and `describe(name)` its label and its text.
    `chosen` holds the positions of a view's controls.
    """

    device: DeviceData
    observations: tuple[Observation, ...]
    by_need: Mapping[str, tuple[Observation, ...]]
    estimate: Callable[[str], Estimate]
    describe: Callable[[str], tuple[str, str]]
    chosen: Mapping[str, float | str | bool] = field(default_factory=dict)

    def all_of(self, kind: type[Kind]) -> tuple[Kind, ...]:
        return tuple(o for o in self.observations if isinstance(o, kind))

    @property
    def curves(self) -> tuple[Curve, ...]:
        curves = self.all_of(Curve)
        if not curves:
            raise DataError("This needs a whole I-V curve. Measure or upload one.")
        return curves

    @property
    def curve(self) -> Curve:
        """The curve, or the last of them if there are several."""
        return self.curves[-1]

    @property
    def cells_in_series(self) -> int:
        stated = (self.device.cells_in_series, *(o.conditions.cells_in_series for o in self.observations))
        return next((cells for cells in stated if cells), 1)

    @property
    def temperature_c(self) -> float:
        """The mean of the stated temperatures, or 25 °C."""
        stated = [t for o in self.observations if (t := o.conditions.temperature_c) is not None]
        return sum(stated) / len(stated) if stated else STC_TEMPERATURE_C
