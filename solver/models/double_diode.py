"""The double-diode model, solved to full precision from reverse bias to beyond open circuit."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from solver.checks import require_not_negative, require_positive, require_positive_or_infinite
from solver.curve import Array
from solver.single_diode import KeyPoints, junction_key_points


@dataclass(frozen=True, kw_only=True)
class DoubleDiode:
    """Two diodes in parallel (Sadia et al. 2021, section 3.7), in volts, amperes and ohms.

        I = Iph − I01·(exp(Vj/a1) − 1) − I02·(exp(Vj/a2) − 1) − Vj/Rsh,    Vj = V + I·Rs,    a = n·Ns·k·T/q

    By custom the first diode is diffusion (n near 1) and the second is recombination in the junction (n near 2).
    """

    photocurrent: float
    saturation_current_1: float
    nNsVth_1: float
    saturation_current_2: float
    nNsVth_2: float
    resistance_series: float = 0.0
    resistance_shunt: float = math.inf

    def __post_init__(self) -> None:
        require_not_negative(
            photocurrent=self.photocurrent,
            saturation_current_2=self.saturation_current_2,
            resistance_series=self.resistance_series,
        )
        require_positive(saturation_current_1=self.saturation_current_1, nNsVth_1=self.nNsVth_1, nNsVth_2=self.nNsVth_2)
        require_positive_or_infinite(resistance_shunt=self.resistance_shunt)

    @property
    def _diodes(self) -> list[tuple[float, float]]:
        pairs = ((self.saturation_current_1, self.nNsVth_1), (self.saturation_current_2, self.nNsVth_2))
        return [(saturation, a) for saturation, a in pairs if saturation > 0]

    def current(self, voltage: ArrayLike) -> Array:
        """The current at each terminal voltage."""
        v, rs = np.asarray(voltage, dtype=np.float64), self.resistance_series
        if rs == 0:
            return self.current_at_junction(v)
        return self.current_at_junction(self._junction(self.photocurrent + v / rs, 1 / rs + 1 / self.resistance_shunt))

    def voltage(self, current: ArrayLike) -> Array:
        """The terminal voltage at each current; NaN past Iph + I01 + I02 when there is no shunt to carry it."""
        i = np.asarray(current, dtype=np.float64)
        return self._junction(self.photocurrent - i, 1 / self.resistance_shunt) - i * self.resistance_series

    def current_at_junction(self, junction_voltage: ArrayLike) -> Array:
        """The explicit form: the terminal current at each Vj."""
        vj = np.asarray(junction_voltage, dtype=np.float64)
        return self.photocurrent - self._diode_current(vj) - vj / self.resistance_shunt

    def junction_conductance(self, junction_voltage: ArrayLike) -> Array:
        """−dI/dVj in siemens."""
        return self._diode_conductance(np.asarray(junction_voltage, dtype=np.float64)) + 1 / self.resistance_shunt

    def key_points(self) -> KeyPoints:
        """Isc, Voc and the maximum power point, in A and V."""
        return junction_key_points(self)

    def _diode_current(self, vj: Array) -> Array:
        with np.errstate(over="ignore"):
            return reduce(np.add, (saturation * np.expm1(vj / a) for saturation, a in self._diodes))

    def _diode_conductance(self, vj: Array) -> Array:
        with np.errstate(over="ignore"):
            return reduce(np.add, (saturation / a * np.exp(vj / a) for saturation, a in self._diodes))

    def _junction(self, source: Array, conductance: float) -> Array:
        """Vj where a current source feeds both diodes and a conductance in parallel.

        Their current is convex in Vj, so Newton's method falls straight to the root from any bound above it.
        """
        diodes = self._diodes
        if conductance == 0:
            source = np.where(source > -sum(saturation for saturation, _ in diodes), source, np.nan)
        vj = source / (conductance + sum(saturation / a for saturation, a in diodes))
        for saturation, a in diodes:
            vj = np.minimum(vj, a * np.log1p(np.maximum(source, 0) / saturation))
        for _ in range(100):
            excess = self._diode_current(vj) + conductance * vj - source
            step = excess / (self._diode_conductance(vj) + conductance)
            vj = vj - step
            if not np.any(step > 1e-11 * np.abs(vj)):
                break
        return vj
