"""How far a fit's parameters move under other plausible models and windows, when one diode does not quite fit."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from solver.constants import STC_TEMPERATURE_C
from solver.curve import Curve
from solver.errors import DataError
from solver.figures import Table
from solver.fit_result import finite_or_none
from solver.fitting.alternatives import alternative_fits, spread_of
from solver.fitting.fit import default_fit, good_points
from solver.memory import once_per_curve
from solver.models import fit_double_diode
from solver.quantities import QUANTITIES

_SHOWN = ("resistance_series", "ideality", "saturation_current", "resistance_shunt")
_MOST_POINTS = 300


@dataclass(frozen=True)
class ModelCheck:
    """Other fits of the same points. `fits` holds the parameters of each under a label.

    The double-diode fit has no single n or I0, so it lists neither.
    """

    fits: Mapping[str, Mapping[str, float]]
    per_area: bool

    @property
    def spread(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest value of each parameter."""
        return spread_of(self.fits.values())

    @property
    def warning(self) -> str:
        rs, n = (
            " to ".join(QUANTITIES[name].text(end, self.per_area, 3) for end in self.spread[name])
            for name in ("resistance_series", "ideality")
        )
        return (
            f"Other plausible fits give Rs from {rs} and n from {n}. The true Rs may lie outside even that range: "
            "check it by a method that assumes no model, such as Suns-Voc or two light levels."
        )

    def table(self) -> Table:
        rows = tuple(
            (label, *(QUANTITIES[name].text(values.get(name), self.per_area, 3) for name in _SHOWN))
            for label, values in self.fits.items()
        )
        return Table("The same points, fitted in other ways", ("Fit", *(QUANTITIES[n].symbol for n in _SHOWN)), rows)

    def to_list(self) -> list[dict[str, Any]]:
        """Plain data for strict JSON."""
        return [
            {"fit": label, **{name: finite_or_none(value) for name, value in values.items()}}
            for label, values in self.fits.items()
        ]


@once_per_curve
def model_check(curve: Curve) -> ModelCheck:
    fits = {"Default fit": default_fit(curve), **alternative_fits(curve)}
    return ModelCheck(
        {label: fit.parameters for label, fit in fits.items()} | _two_diodes(curve), curve.current_unit == "A/cm2"
    )


def _two_diodes(curve: Curve) -> dict[str, dict[str, float]]:
    """The usual second model, if it follows the points about as well as one diode does."""
    single, good, known = default_fit(curve), good_points(curve), curve.conditions
    textbook = 1 < single.ideality < 2
    some = good.voltage.argsort(kind="stable")[:: 1 + len(good) // _MOST_POINTS]
    with suppress(DataError):
        double = fit_double_diode(
            good.voltage[some],
            good.current[some],
            cells_in_series=known.cells_in_series or 1,
            temperature_c=STC_TEMPERATURE_C if known.temperature_c is None else known.temperature_c,
            fixed={"ideality_1": 1.0, "ideality_2": 2.0} if textbook else {},
            kind=curve.kind,
        )
        if double.rmse < 2 * single.rmse:
            shared = {name: value for name, value in double.parameters.items() if name in single.parameters}
            return {"Two diodes, n = 1 and 2" if textbook else "Two diodes, free n": shared}
    return {}
