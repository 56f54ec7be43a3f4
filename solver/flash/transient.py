"""The dynamic equation of one flash, integrated with its derivatives by every parameter."""

import math

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.linalg.lapack import dtbtrs

from solver.curve import Array
from solver.flash.model import depletion_charge, depletion_shape
from solver.flash.samples import Decay
from solver.flash.scaled import Scaled

_STEPS = 600


class Transient:
    """dQ(Vj)/dt = cf·H − I0·(exp(Vj/a) − 1) − Vj/Rsh − Vj/(RT + Rs), where dQ/dVj = C, in scaled units.

    Second-order backward differences, which stay stable however small C is, make the whole decay one banded system.
    Newton's method solves it at once, and the same matrix gives the derivatives.

    Each flash has unknowns of its own, in this order: Vj at the first sample, 1/RT, and the coefficients of the
    polynomial in time that ln H follows.
    """

    def __init__(self, decay: Decay, built_in: float) -> None:
        self.decay, self._built_in = decay, built_in
        count = decay.t.size
        self._substeps = math.ceil(_STEPS / count)
        positions = np.arange((count - 1) * self._substeps + 1) / self._substeps
        time = np.interp(positions, np.arange(count), decay.t)
        self._weights = _backward_differences(time)
        self._light_start = _light_polynomial(decay)
        self._basis = chebvander(2 * time / time[-1] - 1, self._light_start.size - 1)
        self._vj = np.interp(time, decay.t, decay.v)

    def start(self, p: Scaled) -> Array:
        load = self.decay.load_conductance + 1e-9
        return np.array([self.decay.v[0] * (1 + p.rs * load), load, *self._light_start])

    def predict(self, p: Scaled, own: Array) -> Array:
        """V, I and H at the samples, as three rows; NaN if the equation has no solution near the last one."""
        vj = self._solve(p, own)[:: self._substeps]
        v = vj / (1 + p.rs * own[1])
        return np.array([v, v * own[1], np.exp(self._basis[:: self._substeps] @ own[2:])])

    def derivatives(self, p: Scaled, own: Array) -> Array:
        """The derivatives of `predict` by `p` and then by `own`, along a third axis."""
        vj = self._vj = self._solve(p, own)
        load, divider = own[1], 1 / (1 + p.rs * own[1])
        exponential, light = p.exponential(vj), np.exp(self._basis @ own[2:])
        raised = exponential * (vj - 1)
        by_parameter = np.column_stack(
            [
                -light,
                exponential - p.saturation + p.lifetime / 2 * self._rate(exponential),
                raised + p.saturation + p.lifetime / 2 * self._rate(raised),
                -vj * (load * divider) ** 2,
                vj,
                self._rate(depletion_charge(vj, self._built_in)),
                self._rate(exponential) / 2,
                np.zeros_like(vj),
                vj * divider**2,
                -p.conversion * light[:, None] * self._basis,
            ]
        )
        rs_column, start_column, load_column = Scaled._fields.index("rs"), len(p), len(p) + 1
        by_parameter[0] = 0
        by_parameter[0, start_column] = -1
        at_samples = slice(None, None, self._substeps)
        v = vj[at_samples] * divider
        dv = -dtbtrs(self._matrix(p, vj, load * divider), by_parameter, uplo="L")[0][at_samples] * divider
        dv[:, rs_column] -= v * load * divider
        dv[:, load_column] -= v * p.rs * divider
        di = dv * load
        di[:, load_column] += v
        dh = np.zeros_like(dv)
        dh[:, load_column + 1 :] = (light[:, None] * self._basis)[at_samples]
        return np.array([dv, di, dh])

    def _solve(self, p: Scaled, own: Array) -> Array:
        outer = own[1] / (1 + p.rs * own[1])
        source = p.conversion * np.exp(self._basis @ own[2:])
        knee = 1 + (math.log(p.conversion) - p.log_diode) / p.inverse_a
        vj = np.minimum(self._vj, knee + 2 / p.inverse_a)
        for _ in range(40):
            charge = p.depletion * depletion_charge(vj, self._built_in) + p.lifetime / 2 * p.exponential(vj)
            imbalance = self._rate(charge) + p.lost_current(vj) + outer * vj - source
            imbalance[0] = vj[0] - own[0]
            step = dtbtrs(self._matrix(p, vj, outer), imbalance[:, None], uplo="L")[0][:, 0]
            # Past the knee a full step would overshoot on the exponential.
            vj = np.minimum(vj - step, np.maximum(vj, knee) + 2 / p.inverse_a)
            if np.abs(step).max() < 1e-7:
                return vj
        return np.full_like(vj, np.nan)

    def _matrix(self, p: Scaled, vj: Array, outer: float) -> Array:
        """The derivative of each step's current balance by Vj, in LAPACK's lower band storage."""
        diode_conductance = p.inverse_a * p.exponential(vj)
        capacitance = p.depletion * depletion_shape(vj, self._built_in) + p.lifetime / 2 * diode_conductance
        band = self._weights * capacitance
        band[0] += diode_conductance + p.shunt + outer
        band[0, 0] = 1
        return band

    def _rate(self, values: Array) -> Array:
        terms = self._weights * values
        terms[0, 1:] += terms[1, :-1]
        terms[0, 2:] += terms[2, :-2]
        return terms[0]


def _backward_differences(time: Array) -> Array:
    """Row j, column k: the weight of the value at k in the derivative at k + j. The first step is of first order."""
    step = np.diff(time)
    ratio = np.append(0, step[1:] / step[:-1])
    weights = np.zeros((3, time.size))
    weights[0, 1:] = (1 + 2 * ratio) / (1 + ratio) / step
    weights[1, :-1] = -(1 + ratio) / step
    weights[2, :-2] = (ratio**2 / (1 + ratio) / step)[1:]
    return weights


def _light_polynomial(decay: Decay) -> Array:
    """ln H against time: a line for an exponential decay, a bend, and any more that Akaike's criterion asks for."""
    count = decay.t.size
    basis = chebvander(2 * decay.t / decay.t[-1] - 1, min(8, count // 3)) * decay.h[:, None]
    target = np.log(decay.h) * decay.h

    def criterion(coefficients: Array) -> float:
        misfit = np.mean((basis[:, : coefficients.size] @ coefficients - target) ** 2)
        return count * math.log(misfit + 1e-16) + 2 * coefficients.size

    sizes = range(3, basis.shape[1] + 1)
    return min((np.linalg.lstsq(basis[:, :size], target)[0].astype(np.float64) for size in sizes), key=criterion)
