"""The single-diode model, solved exactly from reverse bias to beyond open circuit.

    I = Iph − I0·(exp(Vj/a) − 1) − Vj/Rsh,    Vj = V + I·Rs,    a = n·Ns·k·T/q

Volts, amperes and ohms; current is positive when the device delivers power (Spataru et al. 2014, eq. 1).
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import wrightomega

from solver.checks import require_not_negative, require_positive, require_positive_or_infinite
from solver.curve import Array
from solver.errors import DataError


@dataclass(frozen=True, kw_only=True)
class KeyPoints:
    """Short circuit, open circuit and maximum power, in A and V. `warnings` name what had to be extrapolated."""

    isc: float
    voc: float
    imp: float
    vmp: float
    warnings: tuple[str, ...] = ()

    @property
    def pmp(self) -> float:
        return self.imp * self.vmp

    @property
    def fill_factor(self) -> float:
        return self.pmp / (self.isc * self.voc)


def _junction(source: Array, saturation_current: float, conductance: float, a: float) -> Array:
    """Vj/a where a current source feeds the diode and a conductance in parallel."""
    if conductance == 0:
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.log1p(source / saturation_current)
    # Wright's omega is Lambert's W of an exponential, without forming the exponential.
    log_ratio = math.log(saturation_current) - math.log(conductance * a)
    linear = (source + saturation_current) / (conductance * a)
    omega = wrightomega(log_ratio + linear)
    # ω + ln ω = z gives two forms; each cancels badly where the other does not.
    x = np.where(omega > 1, np.log(np.maximum(omega, 1)) - log_ratio, linear - omega)
    # One Newton step restores the digits lost where the source is far below I0.
    diode = _diode_current(x, saturation_current)
    return x - (diode + conductance * a * x - source) / (diode + saturation_current + conductance * a)


def _diode_current(x: Array, saturation_current: float) -> Array:
    with np.errstate(over="ignore"):
        return np.where(x < 30, saturation_current * np.expm1(x), np.exp(x + math.log(saturation_current)))


@dataclass(frozen=True, kw_only=True)
class SingleDiode:
    """The five parameters, under pvlib's names. The defaults give the three-parameter model."""

    photocurrent: float
    saturation_current: float
    nNsVth: float
    resistance_series: float = 0.0
    resistance_shunt: float = math.inf

    def __post_init__(self) -> None:
        require_not_negative(photocurrent=self.photocurrent, resistance_series=self.resistance_series)
        require_positive(saturation_current=self.saturation_current, nNsVth=self.nNsVth)
        require_positive_or_infinite(resistance_shunt=self.resistance_shunt)

    def current(self, voltage: ArrayLike) -> Array:
        """The current at each terminal voltage."""
        v, rs = np.asarray(voltage, dtype=np.float64), self.resistance_series
        if rs == 0:
            return self.current_at_junction(v)
        conductance = 1 / rs + 1 / self.resistance_shunt
        x = _junction(self.photocurrent + v / rs, self.saturation_current, conductance, self.nNsVth)
        return self.current_at_junction(x * self.nNsVth)

    def voltage(self, current: ArrayLike) -> Array:
        """The terminal voltage at each current; NaN past Iph + I0 when there is no shunt to carry it."""
        i = np.asarray(current, dtype=np.float64)
        x = _junction(self.photocurrent - i, self.saturation_current, 1 / self.resistance_shunt, self.nNsVth)
        return x * self.nNsVth - i * self.resistance_series

    def current_at_junction(self, junction_voltage: ArrayLike) -> Array:
        """The explicit form: the terminal current at each Vj."""
        vj = np.asarray(junction_voltage, dtype=np.float64)
        diode = _diode_current(vj / self.nNsVth, self.saturation_current)
        return self.photocurrent - diode - vj / self.resistance_shunt

    def junction_conductance(self, junction_voltage: ArrayLike) -> Array:
        """−dI/dVj in siemens. The terminal slope is −dV/dI = Rs + 1/this."""
        x = np.asarray(junction_voltage, dtype=np.float64) / self.nNsVth
        return np.exp(x + math.log(self.saturation_current)) / self.nNsVth + 1 / self.resistance_shunt

    def key_points(self) -> KeyPoints:
        """Isc, Voc and the maximum power point, in A and V."""
        return junction_key_points(self)

    def to_pvlib(self) -> dict[str, float]:
        """The keyword arguments of `pvlib.pvsystem.singlediode`."""
        names = ("photocurrent", "saturation_current", "resistance_series", "resistance_shunt", "nNsVth")
        return {name: getattr(self, name) for name in names}


class Junction(Protocol):
    """`SingleDiode` or `DoubleDiode`."""

    @property
    def photocurrent(self) -> float: ...

    @property
    def resistance_series(self) -> float: ...

    def current(self, voltage: ArrayLike) -> Array: ...

    def voltage(self, current: ArrayLike) -> Array: ...

    def current_at_junction(self, junction_voltage: ArrayLike) -> Array: ...

    def junction_conductance(self, junction_voltage: ArrayLike) -> Array: ...


def junction_key_points(model: Junction) -> KeyPoints:
    """The key points of a junction behind a series resistance, from the root of dP/dVj."""
    if model.photocurrent == 0:
        raise DataError("A device in the dark has no maximum power point.")
    isc, voc, rs = float(model.current(0.0)), float(model.voltage(0.0)), model.resistance_series

    def power_slope(vj: float) -> float:
        i, g = model.current_at_junction(vj), model.junction_conductance(vj)
        return float(i * (1 + 2 * rs * g) - vj * g)

    vj = brentq(power_slope, 0, voc, xtol=1e-15 * voc)
    imp = float(model.current_at_junction(vj))
    return KeyPoints(isc=isc, voc=voc, imp=imp, vmp=vj - imp * rs)
