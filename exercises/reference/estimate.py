"""A reference value, with how far noise and honest choices move it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from solver.errors import DataError

OTHER_FIT = "other fit: "  # starts the name of a choice that arises because the model does not describe the curve


@dataclass(frozen=True)
class Estimate:
    """A reference value, and how far it can honestly move.

    `choices` holds the value under each other honest way of working (another window, objective or reading).
    `noise` holds the value with each source of noise moved by one standard error.

    Estimates that share a name in either move together when they are combined.
    """

    value: float
    choices: Mapping[str, float] = field(default_factory=dict)
    noise: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def measured(cls, value: float, error: float = 0.0, choices: Mapping[str, float] | None = None) -> "Estimate":
        """An estimate with one standard error of its own."""
        return cls(float(value), choices or {}, {"error": value + error} if error else {})

    @property
    def standard_error(self) -> float:
        return math.hypot(*(moved - self.value for moved in self.noise.values()))

    @property
    def other_fits(self) -> dict[str, float]:
        return {name: value for name, value in self.choices.items() if name.startswith(OTHER_FIT)}

    def with_noise_of(self, owner: str) -> "Estimate":
        """A copy whose noise sources carry this name, so that they count as independent of any other's."""
        return replace(self, noise={f"{owner}/{source}": value for source, value in self.noise.items()})


def combine(function: Callable[[Mapping[str, float]], float], inputs: Mapping[str, Estimate]) -> Estimate:
    """Apply a function of named numbers to estimates, carrying their choices and noise through it."""

    def varied(which: str) -> dict[str, float]:
        names = dict.fromkeys(name for estimate in inputs.values() for name in getattr(estimate, which))
        return attempts(
            lambda name: function({key: getattr(e, which).get(name, e.value) for key, e in inputs.items()}),
            {name: name for name in names},
        )

    return Estimate(function({key: e.value for key, e in inputs.items()}), varied("choices"), varied("noise"))


def attempts(function: Callable[..., float | None], ways: Mapping[str, object]) -> dict[str, float]:
    """`function(way)` for each named way of working that gives a number."""
    results = {}
    for name, way in ways.items():
        try:
            result = function(way)
        except (DataError, ArithmeticError):
            continue
        if result is not None and not math.isnan(result):
            results[name] = float(result)
    return results
