"""A device as real ones are: two diodes, a resistance that is spread over its area, and imperfect collection.

The device is a ladder of equal strips, each further from the contact than the last. At junction voltage Vj the
whole area would deliver

    I = Iph·χ(Vj)/χ(0) − I01·(exp(Vj/a1) − 1) − I02·(exp(Vj/a2) − 1) − Vj/Rsh

χ is the share of the carriers that a thin film's field sweeps out before they recombine (Crandall 1983).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solver.curve import Array
from solver.single_diode import KeyPoints, SingleDiode

_STRIPS = 6
# The link behind strip k carries k/N of an evenly made current, so this sum weighs the links' share of the power lost.
_LINK_WEIGHT = sum((k / _STRIPS) ** 2 for k in range(1, _STRIPS))
# Junction voltages as shares of Voc in full sun, closest where the curve bends.
_GRID = np.concatenate([-np.geomspace(50, 0.01, 40), np.linspace(0, 0.5, 400, False), np.linspace(0.5, 1.3, 1400)])


@dataclass(frozen=True)
class Tabulated:
    """A curve as a fine table, in order of rising current. Volts and amperes."""

    voltages: Array
    currents: Array

    def current(self, voltage: ArrayLike) -> Array:
        return np.interp(np.asarray(voltage), self.voltages[::-1], self.currents[::-1])

    def voltage(self, current: ArrayLike) -> Array:
        return np.interp(np.asarray(current), self.currents, self.voltages)

    def key_points(self) -> KeyPoints:
        power = self.voltages * self.currents
        peak = slice(int(power.argmax()) - 1, int(power.argmax()) + 2)
        vmp = float(np.polynomial.Polynomial.fit(self.voltages[peak], power[peak], 2).deriv().roots()[0])
        return KeyPoints(
            isc=float(self.current(0.0)), voc=float(self.voltage(0.0)), imp=float(self.current(vmp)), vmp=vmp
        )


@dataclass(frozen=True, kw_only=True)
class Imperfections:
    """How a device departs from the single diode that has its Isc, Voc and Pmp.

    `idealities` are those of the two diodes, for one junction. `distributed_share` is the part of Rs that lies in
    the emitter and the fingers. In a thin film, carriers drift `drift_length` times its thickness at 0 V, and
    not at all at `flat_band` times Voc. That gives the curve a slope, so only `leak_share` of the shunt is a real leak.
    """

    idealities: tuple[float, float]
    distributed_share: float = 0.5
    drift_length: float | None = None
    flat_band: float = 1.4
    leak_share: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Network:
    """The ladder at one temperature, sized by the single diode `full_sun`, whose Isc and Voc it shares.

    `ideality` is that single diode's, and `second_share` the second diode's part of the diode current at its Voc.
    """

    full_sun: SingleDiode
    ideality: float
    imperfections: Imperfections
    second_share: float

    def curve(self, lit: SingleDiode, series_ohm: float = 0.0, leak_siemens: float = 0.0) -> Tabulated:
        """In the light that makes `full_sun` into `lit`, with a further resistor in series and a further leak."""
        sizes, voc = self.imperfections, float(self.full_sun.voltage(0.0))
        ohmic = sizes.leak_share
        at_voc = (
            self.full_sun.photocurrent * self._collected(np.array(voc), voc)
            - ohmic * voc / self.full_sun.resistance_shunt
        )
        a1, a2 = (self.full_sun.nNsVth * n / self.ideality for n in sizes.idealities)
        i01, i02 = (
            at_voc * (1 - self.second_share) / np.expm1(voc / a1),
            at_voc * self.second_share / np.expm1(voc / a2),
        )
        leak = ohmic / lit.resistance_shunt + leak_siemens
        link = sizes.distributed_share * lit.resistance_series / _LINK_WEIGHT

        # From the far strip to the contact every step is explicit, so nothing has to be solved.
        junction, current = _GRID * voc, np.zeros(_GRID.size)
        for _ in range(_STRIPS):
            junction = junction - current * link
            capped = np.minimum(junction, 2 * voc)  # Far past any sweep; keeps the exponentials finite.
            diodes = i01 * np.expm1(capped / a1) + i02 * np.expm1(capped / a2)
            current = current + (lit.photocurrent * self._collected(capped, voc) - diodes - leak * junction) / _STRIPS
        contact = (1 - sizes.distributed_share) * lit.resistance_series + series_ohm
        return Tabulated((junction - current * contact)[::-1], current[::-1])

    def _collected(self, junction: Array, voc: float) -> Array | float:
        """χ(Vj)/χ(0), with χ = L·(1 − exp(−1/|L|)) and L the carriers' drift length over the film's thickness."""
        sizes = self.imperfections
        at_zero = sizes.drift_length
        if at_zero is None:
            return 1.0
        length = at_zero * (1 - junction / (sizes.flat_band * voc))
        return length * np.expm1(-1 / np.maximum(np.abs(length), 1e-9)) / (at_zero * np.expm1(-1 / at_zero))
