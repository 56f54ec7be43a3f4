"""The five parameters from the numbers on a datasheet."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from solver.checks import require_finite, require_positive
from solver.constants import STC_TEMPERATURE_C, thermal_voltage
from solver.curve import Conditions
from solver.errors import DataError
from solver.models.translation import DeviceModel
from solver.single_diode import SingleDiode

TYPICAL_IDEALITY = 1.1
# All but 0.3 % of the 21,535 modules in the CEC library keep below these shares and volts per kelvin.
_MOST_ALPHA, _MOST_BETA, _MOST_VOLTS_PER_KELVIN = 0.0025, 0.005, 0.003
# Voc/a of real devices is 5 to 45. The range is wider so that odd datasheets still get a curve.
_SHARPEST_KNEE, _SOFTEST_KNEE = 300.0, 1.0


@dataclass(frozen=True)
class _Corner:
    """The maximum power point, in units of Voc and Isc. Every value in this class is in those units."""

    v: float
    i: float

    def through_points(self, a: float, rs: float) -> tuple[float, float]:
        """The diode's current at open circuit, and 1/Rsh, of the curve through the three points."""
        below_voc = 1 - np.array([rs, self.v + self.i * rs])
        diode, shunt = np.linalg.solve(np.column_stack([-np.expm1(-below_voc / a), below_voc]), [1, self.i])
        return float(diode), float(shunt)

    def excess_slope(self, rs: float, a: float) -> float:
        """How far the curve's slope at the maximum power point is from that which makes dP/dV = 0 there."""
        diode, shunt = self.through_points(a, rs)
        conductance = diode / a * math.exp((self.v + self.i * rs - 1) / a) + shunt
        return conductance * (self.v - self.i * rs) - self.i

    def diode(self, a: float, isc: float, voc: float) -> SingleDiode | None:
        """The diode, in A and V, whose power peaks at this point; `None` if it would need a negative resistance."""
        largest_rs = (1 - self.v) / self.i * (1 - 1e-9)
        if not self.excess_slope(0, a) <= 0 < self.excess_slope(largest_rs, a):
            return None
        rs = brentq(self.excess_slope, 0, largest_rs, args=(a,), xtol=1e-14)
        diode, shunt = self.through_points(a, rs)
        if diode <= 0 or shunt < 0:
            return None
        return SingleDiode(
            photocurrent=isc * (shunt - diode * math.expm1(-1 / a)),
            saturation_current=isc * diode * math.exp(-1 / a),
            nNsVth=a * voc,
            resistance_series=rs * voc / isc,
            resistance_shunt=voc / isc / shunt if shunt else math.inf,
        )

    def largest_a(self) -> float:
        """The largest a = n·Ns·k·T/q whose curve can still peak at this point. There Rs or 1/Rsh has fallen to zero."""
        low, high = 1 / _SHARPEST_KNEE, 1 / _SOFTEST_KNEE
        for _ in range(30):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if self.diode(middle, 1, 1) else (low, middle)
        return low


def _unit_doubts(isc: float, voc: float, cells: int, alpha_isc: float, beta_voc: float | None) -> Iterator[str]:
    """Messages about temperature coefficients that are too large for a solar cell.

    Datasheets print them in %/K, and they are often copied so where A/K and V/K are meant.
    """
    suspects = [("alpha_isc", alpha_isc, "A/K", "Isc", isc)] if abs(alpha_isc) > _MOST_ALPHA * isc else []
    # A cell loses about 2 mV per kelvin. A low Voc makes that a large share, so both must be exceeded.
    if beta_voc is not None and -beta_voc > max(_MOST_BETA * voc, _MOST_VOLTS_PER_KELVIN * cells):
        suspects.append(("beta_voc", beta_voc, "V/K", "Voc", voc))
    for name, value, unit, symbol, whole in suspects:
        yield (
            f"{name} is {value:g} {unit}, or {100 * value / whole:.2g} % of {symbol} per kelvin, which is too much. "
            f"Give it in {unit}, not in %/K: {value:g} %/K is {value / 100 * whole:.4g} {unit}."
        )


def from_datasheet(
    *,
    isc: float,
    voc: float,
    imp: float,
    vmp: float,
    cells_in_series: int,
    alpha_isc: float = 0.0,
    beta_voc: float | None = None,
    ideality: float | None = None,
) -> DeviceModel:
    """The De Soto model that meets a datasheet at standard conditions; A, V, α in A/K and β in V/K.

        I(0) = Isc,    I(Voc) = 0,    I(Vmp) = Imp,    dP/dV = 0 at Vmp,    dVoc/dT = β

    These are the five conditions of pvlib's `fit_desoto`. For a given a and Rs the first three are linear, so two
    nested root searches solve them with no starting guess. `ideality` takes the place of the fifth condition; with
    neither, n is 1.1. Where β or that default would need a negative resistance, n is the nearest value that does
    not. Whenever β does not set n, it sets the effective band gap.

    Args:
        isc: The short-circuit current in A.
        voc: The open-circuit voltage in V.
        imp: The current at maximum power in A.
        vmp: The voltage at maximum power in V.
        cells_in_series: The number of cells in series.
        alpha_isc: α of Isc in A/K: a datasheet's %/K times Isc/100.
        beta_voc: β of Voc in V/K: a datasheet's %/K times Voc/100.
        ideality: n per cell, if it is known.

    Returns:
        A `DeviceModel`; its `reference` is the `SingleDiode` at 1000 W/m² and 25 °C.
    """
    require_positive(isc=isc, voc=voc, imp=imp, vmp=vmp)
    require_finite(alpha_isc=alpha_isc)
    Conditions(cells_in_series=cells_in_series)
    if doubts := " ".join(_unit_doubts(isc, voc, cells_in_series, alpha_isc, beta_voc)):
        if ideality is None or abs(alpha_isc) > 0.01 * isc:
            raise DataError(f"{doubts} If the datasheet really says so, give the ideality too.")
        warnings.warn(doubts, stacklevel=2)
    if beta_voc is not None and not -0.02 * voc < beta_voc < 0:
        raise DataError(f"beta_voc is {beta_voc:g} V/K. Give it in V/K: it is negative, and about 0.3 % of Voc.")
    corner = _Corner(vmp / voc, imp / isc)
    smallest = 1 / _SHARPEST_KNEE
    if not (0.5 < corner.v < 1 and 0.5 < corner.i < 1 and corner.diode(smallest, isc, voc)):
        raise DataError(
            f"No single diode has its maximum power at {corner.v:.0%} of Voc and {corner.i:.0%} of Isc. "
            "Both must be over 50 % and clearly under 100 %. Check the four values and their units."
        )
    largest = corner.largest_a()
    per_ideality = cells_in_series * thermal_voltage(STC_TEMPERATURE_C) / voc

    def model(a: float) -> DeviceModel:
        diode = corner.diode(a, isc, voc) if smallest <= a <= largest else None
        if diode is None:
            raise DataError(
                f"No curve with an ideality of {a / per_ideality:.3g} meets these values. Choose one from "
                f"{smallest / per_ideality:.3g} to {largest / per_ideality:.3g}, or check the cells in series."
            )
        return DeviceModel.de_soto(diode, cells_in_series=cells_in_series, alpha_isc=alpha_isc)

    if ideality is not None:
        a = ideality * per_ideality
    elif beta_voc is None:
        a = max(smallest, min(TYPICAL_IDEALITY * per_ideality, largest))
    elif model(largest).voc_coefficient() < beta_voc < model(smallest).voc_coefficient():
        return model(brentq(lambda a: model(a).voc_coefficient() - beta_voc, smallest, largest, xtol=1e-12))
    else:
        a = largest
    return model(a) if beta_voc is None else model(a).with_voc_coefficient(beta_voc)
