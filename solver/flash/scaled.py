"""The parameters as the fits vary them, in the scaled units of `Samples`, and their starting values."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from solver.curve import Array
from solver.errors import DataError
from solver.flash.model import Capacitance, FlashModel, depletion_shape
from solver.flash.samples import Decay, Samples

STEADY_COUNT = 5


class Scaled(NamedTuple):
    """The model's parameters in scaled units.

    `log_diode` is ln of the diode's current at the highest voltage, which unlike ln I0 hardly depends on a.
    """

    conversion: float
    log_diode: float
    inverse_a: float
    rs: float
    shunt: float
    depletion: float = 0.0
    lifetime: float = 0.0

    @property
    def saturation(self) -> float:
        return math.exp(self.log_diode - self.inverse_a)

    def exponential(self, vj: Array) -> Array:
        """I0·exp(Vj/a)."""
        return np.exp(np.minimum(self.log_diode + self.inverse_a * (vj - 1), 100))

    def lost_current(self, vj: Array) -> Array:
        """The current lost through the diode and the shunt."""
        return self.exponential(vj) - self.saturation + self.shunt * vj

    def model(self, samples: Samples, built_in_v: float | None) -> FlashModel:
        """The same device in SI units."""
        ohms = samples.volts / samples.amperes
        capacitance = None
        if built_in_v is not None:
            capacitance = Capacitance(
                junction_f=float(self.depletion * samples.seconds / ohms),
                lifetime_s=float(self.lifetime * samples.seconds),
                built_in_v=built_in_v,
            )
        return FlashModel(
            conversion_factor=float(self.conversion * samples.amperes / samples.w_m2),
            saturation_current=self.saturation * samples.amperes,
            nNsVth=float(samples.volts / self.inverse_a),
            resistance_series=float(self.rs * ohms),
            resistance_shunt=float(ohms / self.shunt) if self.shunt > 1e-12 else math.inf,
            capacitance=capacitance,
        )


LOWER = np.array(Scaled(1e-6, -40, 0.5, 0, 0, 0, 0))
UPPER = np.array(Scaled(np.inf, 20, 200, np.inf, np.inf, np.inf, np.inf))


def starting_values(decays: Sequence[Decay], built_in: float | None = None) -> Scaled:
    """The best of a grid of a and Rs. With those two given, the equation for H is linear in all the others."""
    v, h = np.concatenate([d.v for d in decays]), np.concatenate([d.h for d in decays])
    load = np.concatenate([np.full(d.v.size, d.load_conductance) for d in decays])
    smooth = [np.polynomial.Chebyshev.fit(d.t, d.v, min(7, d.t.size // 3)) for d in decays]
    slope = np.concatenate([curve.deriv()(d.t) for curve, d in zip(smooth, decays, strict=True)])
    candidates = []
    for rs in (0.003, 0.02, 0.05, 0.1, 0.2, 0.4):
        vj, rate = v * (1 + rs * load), slope * (1 + rs * load)
        for inverse_a in np.geomspace(4, 50, 10):
            exponential = np.exp(inverse_a * (vj - 1))
            columns = [v * load, exponential - math.exp(-inverse_a), vj]
            if built_in is not None:
                columns += [depletion_shape(vj, built_in) * rate, exponential * inverse_a / 2 * rate]
            matrix = np.column_stack(columns)
            weights, misfit = nnls(matrix, h, maxiter=200)
            if weights[0] < 0.05:  # With a single load the shunt's column can mimic the load's, so leave it out.
                matrix[:, 2] = 0
                weights, misfit = nnls(matrix, h, maxiter=200)
            per_current, diode, shunt, depletion, diffusion = np.append(weights, [0, 0])[:5]
            if per_current > 0:
                diode = max(diode, 1e-6 * per_current)
                per_cf = np.array([1, diode, shunt, depletion]) / per_current
                start = (per_cf[0], math.log(per_cf[1]), inverse_a, rs, per_cf[2], per_cf[3], min(diffusion / diode, 1))
                candidates.append((misfit, start))
    if not candidates:
        raise DataError(
            "These flashes do not show how the current follows the light. "
            "Add one into a load well below Voc/Isc, and check which column is which."
        )
    return Scaled(*np.clip(min(candidates)[1], LOWER + 1e-6, UPPER - 1e-6))
