"""The values that count as right: what honest choices and the noise allow, within a floor and a cap."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from exercises.lab import Tolerance
from exercises.reference.estimate import Estimate

STANDARD_ERRORS = 2.0
NEAR_MISS = 1.5  # times the band earns part of the marks
REVIEW_REACH = 2.0  # times what undetermined data allow is sent to a person


def _logarithm(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


def _exponential(value: float) -> float:
    return math.exp(value) if value < 700 else math.inf


def _reciprocal(value: float) -> float:
    return 1 / value if value else math.inf


_SCALES: dict[str, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "linear": (float, float),
    "log": (_logarithm, _exponential),
    "conductance": (_reciprocal, lambda conductance: _reciprocal(max(conductance, 0.0))),
}


@dataclass(frozen=True)
class Band:
    """The accepted range around a reference value.

    On the scale of comparison: the data allow `below` and `above` the centre, and marks stop at `cap`.

    Where the model fails, marks reach as far as the other honest `fits` do, below and above, whatever the cap.
    """

    scale: str
    centre: float
    below: float
    above: float
    cap: float
    is_noisy: bool
    fits: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def around(cls, estimate: Estimate, scale: str, tolerance: Tolerance, absolute: float = 0.0) -> "Band":
        to_scale = _SCALES[scale][0]
        centre = to_scale(estimate.value)
        size = 1.0 if scale == "log" else abs(centre)
        offsets = [0.0, *(to_scale(value) - centre for value in estimate.choices.values())]
        error = math.hypot(*(to_scale(value) - centre for value in estimate.noise.values()))
        margin = max(tolerance.floor * size, absolute, STANDARD_ERRORS * error)
        cap = max(tolerance.cap * size, absolute)
        fits = [offset for value in estimate.other_fits.values() if math.isfinite(offset := to_scale(value) - centre)]
        slack = min(margin, cap)
        reach = (slack - min(fits), slack + max(fits)) if fits else (0.0, 0.0)
        return cls(scale, centre, margin - min(offsets), margin + max(offsets), cap, margin > cap, reach)

    @property
    def _sides(self) -> tuple[float, float]:
        return max(min(self.below, self.cap), self.fits[0]), max(min(self.above, self.cap), self.fits[1])

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and highest value that earn full marks."""
        ends = (self.centre - self._sides[0], self.centre + self._sides[1])
        low, high = sorted(_SCALES[self.scale][1](end) for end in ends)
        return low, high

    def offset(self, value: float) -> float:
        return _SCALES[self.scale][0](value) - self.centre

    def accepts(self, value: float, stretch: float = 1.0) -> bool:
        below, above = (side + (stretch - 1) * min(side, self.cap) for side in self._sides)
        return self._spans(value, below, above)

    def rounds_to(self, value: float, digits: int) -> bool:
        """Whether the value is the centre, rounded to so many digits. One on the edge may go either way."""
        centre = _SCALES[self.scale][1](self.centre)
        return any(math.isclose(value, float(f"{centre * nudge:.{digits}g}")) for nudge in (0.997, 1, 1.003))

    def cannot_rule_out(self, value: float) -> bool:
        """True past the cap only where the data are too weak to call the value wrong."""
        below, above = (REVIEW_REACH * side if side > self.cap else 0.0 for side in (self.below, self.above))
        return self._spans(value, below, above)

    def _spans(self, value: float, below: float, above: float) -> bool:
        if self.scale == "conductance" and value < 0 <= self.centre:
            return False  # a large negative resistance is close to zero conductance, and still a lost sign
        offset = self.offset(value)
        return math.isfinite(offset) and -below <= offset <= above
