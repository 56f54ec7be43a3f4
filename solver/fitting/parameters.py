"""The five unknowns as the optimiser sees them, and the caller's limits on them.

Voltage and current are divided by their scales. The vector is (Iph, −ln I0, a, Rs, 1/Rsh).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from solver.curve import Array
from solver.errors import DataError
from solver.single_diode import SingleDiode

NAMES = ("photocurrent", "saturation_current", "nNsVth", "resistance_series", "resistance_shunt")
IPH, DEPTH, A, RS, G = range(5)

# Far wider than any device. They only keep the exponential finite when the data hold no knee.
_LOWEST = (0.0, -10.0, 1e-3, 0.0, 0.0)
_HIGHEST = (1e3, 300.0, 5.0, 1e3, 1e3)


@dataclass(frozen=True)
class Scales:
    """`thermal_voltage` is Ns·k·T/q: nNsVth over the ideality."""

    voltage: float
    current: float
    thermal_voltage: float

    def scaled(self, index: int, value: float) -> float:
        resistance = self.voltage / self.current
        if index == DEPTH:
            return math.log(self.current) - math.log(value) if value > 0 else math.inf
        if index == G:
            return resistance / value if value > 0 else math.inf
        return value / {IPH: self.current, A: self.voltage, RS: resistance}[index]

    def physical(self, index: int, value: float) -> float:
        resistance = self.voltage / self.current
        if index == DEPTH:
            return self.current * math.exp(-value) if value > -600 else math.inf
        if index == G:
            return resistance / value if value > 0 else math.inf
        return value * {IPH: self.current, A: self.voltage, RS: resistance}[index]


@dataclass(frozen=True, eq=False)
class Limits:
    """A box in scaled units. `held` has the physical values of the parameters that do not vary."""

    low: Array
    high: Array
    held: Mapping[int, float]

    @property
    def free(self) -> list[int]:
        return [index for index in range(5) if index not in self.held]

    def clip(self, parameters: Array) -> Array:
        return np.minimum(np.maximum(parameters, self.low), self.high)


def limits_from(scales: Scales, fixed: Mapping[str, float], bounds: Mapping[str, tuple[float, float]]) -> Limits:
    low, high, held = np.array(_LOWEST), np.array(_HIGHEST), {}
    seen: set[int] = set()
    for name, pair in [*((name, (value, value)) for name, value in fixed.items()), *bounds.items()]:
        index, least, most = _checked_range(name, pair, scales)
        if index in seen:
            raise DataError(f"{name} is fixed or bounded twice (ideality and nNsVth are one parameter). Give it once.")
        seen.add(index)
        ends = sorted((scales.scaled(index, least), scales.scaled(index, most)))
        if least == most:
            held[index] = least
        # If the caller's range lies outside the default limits, use the caller's.
        low[index] = min(max(low[index], ends[0]), ends[1])
        high[index] = max(min(high[index], ends[1]), ends[0])
    return Limits(low, high, held)


def _checked_range(name: str, pair: tuple[float, float], scales: Scales) -> tuple[int, float, float]:
    if name not in (*NAMES, "ideality"):
        raise DataError(f"There is no parameter called {name!r}. Choose from {', '.join(NAMES)} and ideality.")
    try:
        least, most = (float(end) for end in pair)
    except (TypeError, ValueError):
        raise DataError(f"{name} needs one number if it is fixed, and a pair (low, high) if it is bounded.") from None
    if not least <= most:
        raise DataError(f"The limits of {name} are {least:g} and {most:g}. Give two numbers, the lower one first.")
    index, factor = (A, scales.thermal_voltage) if name == "ideality" else (NAMES.index(name), 1.0)
    if most < 0 or (most == 0 and index not in (IPH, RS)):
        raise DataError(f"{name} cannot be {most:g}. Give a positive value.")
    if least == math.inf and index != G:
        raise DataError(f"{name} cannot be infinite. Give a finite value.")
    return index, max(least, 0) * factor, most * factor


def to_model(parameters: Array, scales: Scales, limits: Limits) -> SingleDiode:
    values = {k: scales.physical(k, value) for k, value in enumerate(parameters.tolist())} | dict(limits.held)
    return SingleDiode(**{NAMES[k]: value for k, value in values.items()})
