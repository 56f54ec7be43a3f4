"""The sizes of the voltage and current noise, estimated from the residuals.

A residual, read as a current, has the variance

    σ²·(floor + (1 − floor)·I² + ratio·(dI/dV)²)

in scaled units. The flat part of a curve shows the current noise and the steep part the voltage noise. `floor` is 1
for a meter with constant noise, and small when the noise is a share of the reading.
"""

from dataclasses import dataclass

import numpy as np

from solver.curve import Array
from solver.fitting.residuals import Residuals
from solver.orientation import Kind

_GROUPS = 48
LEAST_SIGMA = 1e-12


@dataclass(frozen=True)
class Noise:
    floor: float = 1.0
    ratio: float = 1.0

    def current_variance(self, current: Array) -> Array | float:
        return 1.0 if self.floor == 1 else self.floor + (1 - self.floor) * current * current


@dataclass(frozen=True, eq=False)
class Prior:
    """A grid of noise models, a row per floor and a column per ratio, with −2·ln of a weak prior."""

    floors: Array
    log_ratios: Array
    terms: Array
    penalty: Array


def _prior(floors: list[float], floor_penalty: list[float], log_ratios: Array, penalty: Array) -> Prior:
    terms = np.array([(floor, 1 - floor, ratio) for floor in floors for ratio in np.exp(log_ratios)])
    return Prior(np.array(floors), log_ratios, terms, np.add.outer(floor_penalty, penalty))


# Meter ranges are chosen to suit the device, so both noises are probably similar shares of full scale. The prior
# holds the estimate near that when points are few. It has heavy tails (Cauchy), so many points override it.
_LIGHT_RATIOS: Array = np.arange(-10.0, 11.0)
_DARK_RATIOS = np.arange(-16.0, 5.0)
_MEASURED_VOLTAGE = _prior([1, 1e-2, 1e-4], [0, 6, 6], _LIGHT_RATIOS, 2 * np.log1p(_LIGHT_RATIOS**2))
_SET_VOLTAGE = _prior([1, 1e-2, 1e-4], [0, 6, 6], _LIGHT_RATIOS, np.where(_LIGHT_RATIOS > -7, 3.0, 0.0))
_DARK = _prior([10.0**-k for k in range(15)], [0] * 15, _DARK_RATIOS, np.zeros(_DARK_RATIOS.size))


def first_guess(kind: Kind) -> Noise:
    """A dark curve spans decades, so its errors are first taken as relative."""
    return Noise() if kind == "light" else Noise(floor=1e-4, ratio=1e-4)


def noise_prior(kind: Kind, voltage: Array) -> Prior:
    """Evenly spaced voltages were set rather than measured, so they are probably exact."""
    if kind == "dark":
        return _DARK
    gaps = voltage[1:] - voltage[:-1]
    gaps = gaps[gaps > 0]
    return _SET_VOLTAGE if gaps.size < 200 and gaps.max() < 1.002 * gaps.min() else _MEASURED_VOLTAGE


def estimate_noise(state: Residuals, freedom: Array, grid: Prior, resolution: float) -> Noise:
    """Restricted maximum likelihood on a grid. `freedom` is 1 − leverage, and 0 for a point to ignore."""
    errors = state.rows[5] * state.spread / state.stretch
    table = np.array([freedom, state.foot_current, state.conductance / state.stretch, errors * (freedom > 0)])
    table[1:] **= 2
    table[1:3] *= freedom
    if freedom.size > _GROUPS:
        # Neighbours have much the same variance, so they can be pooled.
        table = np.add.reduceat(table, np.arange(_GROUPS) * freedom.size // _GROUPS, axis=1)
    counts, squares = table[0] + 1e-12, table[3] + LEAST_SIGMA**2 * table[0]
    variance = grid.terms @ (table[:3] / counts) + 1e-20
    total, misses = counts.sum(), (1 / variance) @ squares
    # Readings that repeat one count look free of noise, yet each carries its rounding error.
    size = np.maximum(misses / total, resolution**2 / 12 / grid.terms[:, 0] + 1e-300)
    deviance = np.log(variance) @ counts + total * np.log(size) + misses / size
    deviance = deviance.reshape(grid.penalty.shape) + grid.penalty
    row = int(deviance.argmin()) // grid.log_ratios.size
    belief = np.exp(0.5 * (deviance[row].min() - deviance[row]))
    return Noise(float(grid.floors[row]), float(np.exp(belief @ grid.log_ratios / belief.sum())))
