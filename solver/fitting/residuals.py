"""How far each point lies from the model, with the analytic Jacobian. All in scaled units.

The model is explicit in the junction voltage x: I = Iph − I0·(exp(x/a) − 1) − G·x and V = x − I·Rs. So the nearest
point of the curve is found by moving x alone, and no Lambert W is needed.
"""

import math
from dataclasses import dataclass

import numpy as np

from solver.curve import Array


@dataclass(eq=False, slots=True)
class Residuals:
    """`rows` holds the five derivatives of the model and then the residual, each divided by `spread`.

    The foot is the point of the model nearest to a measured point. There −dI/dV is `conductance / stretch`.
    """

    parameters: Array
    rows: Array
    products: Array
    spread: Array
    conductance: Array
    stretch: Array
    foot_voltage: Array
    foot_current: Array

    @property
    def cost(self) -> float:
        return float(self.products[5, 5])


@dataclass(eq=False, slots=True)
class Distance:
    """The orthogonal distance, each axis measured in its own noise (Boggs, Byrd and Schnabel 1987).

    With no voltage variance it is the error of the solved current. `tolerance` is how closely the foot is located,
    as a share of a; the error that remains in the distance goes with its square.
    """

    voltage: Array
    current: Array
    voltage_variance: float
    current_variance: Array | float
    tolerance: float
    max_moves: int = 25

    def __call__(self, parameters: Array, near: Residuals | None = None) -> Residuals:
        iph, depth, a, rs, shunt = parameters.tolist()
        v, i, i0 = self.voltage, self.current, math.exp(-depth)
        x = v + rs * i if near is None else near.foot_voltage + rs * near.foot_current
        # Newton's method converges slowly from far up an exponential, so cap the starting voltage.
        x = np.minimum(x, a * (depth + math.log(3 * (iph + i0 + 1 + abs(i[-1])))))
        for moves in range(self.max_moves + 1):
            exponent = x / a
            diode = np.exp(exponent - depth)
            model = (iph + i0) - diode - shunt * x
            conductance = diode / a + shunt
            stretch = rs * conductance + 1
            off_v, off_i = v - x + rs * model, i - model
            pull_v, pull_i = stretch * self.current_variance, conductance * self.voltage_variance
            variance = stretch * pull_v + conductance * pull_i
            move = (pull_v * off_v - pull_i * off_i) / variance
            bend = move * move
            if moves > 1:
                # Where the diode is off the curve is straight, and a move of any length is exact.
                bend *= diode / (diode + 1e-3 * (iph + np.abs(model)))
            if moves == self.max_moves or not bend.max() > (self.tolerance * a) ** 2:
                break
            # A point far outside the knee makes full moves swing from side to side.
            x = x + np.minimum(move, 2 * a) * (1.0 if moves < 7 else 0.5)
        foot_current = model - conductance * move
        spread = np.sqrt(variance)
        rows = _rows(x, exponent, diode, model, conductance, i0, a)
        rows[5] = stretch * off_i + conductance * off_v
        rows /= spread
        foot_voltage = x + move - rs * foot_current
        return Residuals(parameters, rows, rows @ rows.T, spread, conductance, stretch, foot_voltage, foot_current)


@dataclass(eq=False, slots=True)
class ImplicitError:
    """The error of the diode equation with the measured current on both sides."""

    voltage: Array
    current: Array

    def __call__(self, parameters: Array, near: Residuals | None = None) -> Residuals:
        iph, depth, a, rs, shunt = parameters.tolist()
        v, i, i0 = self.voltage, self.current, math.exp(-depth)
        x = v + rs * i
        diode = np.exp(x / a - depth)
        conductance = diode / a + shunt
        rows = _rows(x, x / a, diode, i, conductance, i0, a)
        rows[5] = i - (iph + i0 - diode - shunt * x)
        return Residuals(parameters, rows, rows @ rows.T, np.ones(v.size), conductance, 1 + rs * conductance, v, i)


def _rows(x: Array, exponent: Array, diode: Array, current: Array, conductance: Array, i0: float, a: float) -> Array:
    rows = np.empty((6, x.size))
    rows[0] = 1.0
    rows[1] = diode - i0
    rows[2] = diode * exponent / a
    rows[3] = -conductance * current
    rows[4] = -x
    return rows
