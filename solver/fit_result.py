"""What every kind of fit offers: parameters, their uncertainty, warnings and plain data."""

import math
from collections.abc import Mapping
from typing import Any, Protocol

from solver.quantities import QUANTITIES

_NORMAL_95 = 1.96
_NEVER_NEGATIVE = ("photocurrent", "ideality", "nNsVth", "resistance", "conversion", "junction", "lifetime")


class FitResult(Protocol):
    """`SingleDiodeFit`, `DoubleDiodeFit`, `DeviceModelFit` or `FlashFit`.

    Values are in SI units, under the names of `solver.quantities.QUANTITIES`. `intervals` hold (low, high) at 95 %.
    """

    @property
    def parameters(self) -> Mapping[str, float]: ...

    @property
    def standard_errors(self) -> Mapping[str, float]: ...

    @property
    def intervals(self) -> Mapping[str, tuple[float, float]]: ...

    @property
    def rmse(self) -> float: ...

    @property
    def warnings(self) -> tuple[str, ...]: ...

    def to_dict(self) -> dict[str, Any]: ...


class NormalErrors:
    """Gives `intervals` and `to_dict` to a fit that has the rest of `FitResult`."""

    @property
    def intervals(self: Any) -> dict[str, tuple[float, float]]:
        """(low, high) at 95 % for each parameter, taking the errors of ln I0, 1/Rsh and the others as normal."""
        return {name: _interval(name, value, self.standard_errors[name]) for name, value in self.parameters.items()}

    def to_dict(self: Any) -> dict[str, Any]:
        """Plain data for strict JSON: an unknown or infinite value is `None`."""
        return plain_data(self)


def _interval(name: str, value: float, error: float) -> tuple[float, float]:
    if error == 0:
        return value, value
    reach = _NORMAL_95 * error
    if not reach < math.inf or value == math.inf:
        return 0.0 if name.startswith((*_NEVER_NEGATIVE, "saturation")) else -math.inf, math.inf
    if name.startswith("saturation_current") and value > 0:
        factor = math.exp(reach / value) if reach < 700 * value else math.inf
        return value / factor, value * factor
    if name == "resistance_shunt":
        return value / (1 + reach / value), value / (1 - reach / value) if reach < value else math.inf
    return max(value - reach, 0.0 if name.startswith(_NEVER_NEGATIVE) else -math.inf), value + reach


def finite_or_none(value: float | None) -> float | None:
    """Strict JSON has no infinity and no NaN."""
    return float(value) if value is not None and math.isfinite(value) else None


def plain_data(fit: FitResult) -> dict[str, Any]:
    """The keys that the `to_dict` of every fit has."""
    return {
        **{name: finite_or_none(value) for name, value in fit.parameters.items()},
        "rmse": finite_or_none(fit.rmse),
        "intervals": {name: [finite_or_none(end) for end in ends] for name, ends in fit.intervals.items()},
        "standard_errors": {name: finite_or_none(fit.standard_errors[name]) for name in fit.parameters},
        "warnings": list(fit.warnings),
    }


def interval_text(fit: FitResult, name: str, per_area: bool = False) -> str:
    """A parameter's interval for people: "30.4 mΩ to 48.8 mΩ", "above 750 Ω", "held" or "not determined"."""
    low, high = fit.intervals[name]
    digits = 3 if high - low > 0.03 * abs(low) else 5
    least, most = (QUANTITIES[name].text(end, per_area, digits) for end in (low, high))
    if low == high and not fit.standard_errors[name]:
        return "held"
    if name == "resistance_shunt" and 0 < low < high == math.inf:
        return f"above {least}"
    if name == "resistance_series" and low == 0 and high < math.inf:
        return f"below {most}"
    boundless = not math.isfinite(high - low) or low == 0 or 0 < 1e4 * low < high
    return "not determined" if boundless or name in getattr(fit, "undetermined", ()) else f"{least} to {most}"
