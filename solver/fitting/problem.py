"""The scaled points that a fit works on, and its result before units are restored."""

import math
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from solver.curve import Array
from solver.fitting.noise import Noise
from solver.fitting.parameters import Limits
from solver.fitting.residuals import Residuals
from solver.orientation import Kind

Mask: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Problem:
    """Scaled points in order of voltage. `smooth` is the current without its spikes.

    `resolution` is one count of the current's converter, or 0 if the readings show none.
    """

    voltage: Array
    current: Array
    smooth: Array
    resolution: float
    kind: Kind
    limits: Limits

    @property
    def rounding_noise(self) -> float:
        """The least noise of a reading. Readings that repeat one count look quieter than they are."""
        return self.resolution / math.sqrt(12)

    def only(self, chosen: Mask) -> "Problem":
        if chosen.all():
            return self
        return replace(self, voltage=self.voltage[chosen], current=self.current[chosen], smooth=self.smooth[chosen])


@dataclass(frozen=True, eq=False)
class Solution:
    """`state` covers the points that were `kept`."""

    state: Residuals
    kept: Mask
    noise: Noise
    freedom: int
    converged: bool

    @property
    def sigma(self) -> float:
        return math.sqrt(self.state.cost / max(self.freedom, 1))
