"""Key points of simulated cells that no single diode describes, against a ruler laid on the same points."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from solver import Curve, DataError, key_points
from solver.curve import Array
from solver.fitting.fit import default_fit

Sweep: TypeAlias = tuple[Array, Array]
Cell: TypeAlias = Callable[[Generator], Sweep]

# Each cell gives a dense, exact curve of about 1 A and 0.6 V, in order of rising voltage.
_JUNCTION_V = np.linspace(-0.6, 0.84, 4000)
_THERMAL_V = 0.0257


def _junction(rng: Generator, second_diode: float = 0.0, light: Array | float = 1.0, voc: float = 0.0) -> Array:
    """The current at `_JUNCTION_V`. `second_diode` is the share of the dark current at Voc that has n = 2."""
    voc = voc or rng.uniform(0.5, 0.68)
    first, second = (np.expm1(_JUNCTION_V / a) / np.expm1(voc / a) for a in (_THERMAL_V, 2 * _THERMAL_V))
    return light - (1 - second_diode) * first - second_diode * second - _JUNCTION_V / 10 ** rng.uniform(1.3, 3.3)


def _behind_resistance(rng: Generator, current: Array, voltage: Array = _JUNCTION_V) -> Sweep:
    return voltage - current * rng.uniform(0.01, 0.09), current


def two_diodes(rng: Generator) -> Sweep:
    return _behind_resistance(rng, _junction(rng, rng.uniform(0.05, 0.6)))


def distributed_resistance(rng: Generator) -> Sweep:
    """Ten strips in parallel, each further from the contact."""
    strip, furthest_ohm = _junction(rng, rng.uniform(0, 0.4)), rng.uniform(0.05, 0.6)
    voltage = np.linspace(-0.1, 1.3, 4000)
    strips = [np.interp(voltage, _JUNCTION_V - strip * ohm, strip) for ohm in np.linspace(0.03, 1, 10) * furthest_ohm]
    return _behind_resistance(rng, np.mean(strips, axis=0), voltage)


def poor_collection(rng: Generator) -> Sweep:
    """The photocurrent falls with the field in the absorber, by Hecht's law."""
    drift = rng.uniform(3, 20) * (0.85 - _JUNCTION_V)
    return _behind_resistance(rng, _junction(rng, rng.uniform(0, 0.5), -drift * np.expm1(-1 / drift)))


def contact_barrier(rng: Generator) -> Sweep:
    """A leaky diode at a contact opposes the photocurrent, and makes an S."""
    current = _junction(rng, rng.uniform(0, 0.3))
    drop = rng.uniform(0.02, 0.07) * np.arcsinh(current / 10 ** rng.uniform(-1.3, -0.3))
    return _behind_resistance(rng, current, _JUNCTION_V - drop)


def roll_over(rng: Generator) -> Sweep:
    """A back contact that blocks forward current, so that the curve levels off beyond Voc."""
    current, barrier_v = _junction(rng, rng.uniform(0, 0.3)), np.linspace(-0.3, 1.5, 4000)
    passed = -rng.uniform(0.15, 1.5) * np.expm1(-barrier_v / 0.035) + barrier_v / rng.uniform(0.5, 5)
    return _behind_resistance(rng, current, _JUNCTION_V + np.interp(-current, passed, barrier_v))


def sagging_top(rng: Generator) -> Sweep:
    """A perovskite whose photocurrent relaxes by a few per cent early in the sweep."""
    light = 1 + rng.uniform(0.02, 0.08) * np.exp(-np.maximum(_JUNCTION_V + 0.05, 0) / rng.uniform(0.06, 0.2))
    return _behind_resistance(rng, _junction(rng, rng.uniform(0.2, 0.9), light))


def _in_series(rng: Generator, lights: Array, lowest_v: float) -> Sweep:
    """The mean voltage of cells that carry one current. Each is held above `lowest_v` by its bypass diode."""
    current = np.concatenate((np.linspace(1.1, -0.2, 12000), np.linspace(-0.21, -12, 500)))
    cells = [_junction(rng, 0.2, light, 0.6) for light in lights]
    volts = [np.maximum(np.interp(-current, -cell, _JUNCTION_V), lowest_v) for cell in cells]
    return _behind_resistance(rng, current, np.mean(volts, axis=0))


def mismatched_cells(rng: Generator) -> Sweep:
    return _in_series(rng, 1 - rng.uniform(0, rng.uniform(0.03, 0.15), 8), -0.6)


def mismatched_strings(rng: Generator) -> Sweep:
    """Two strings in parallel behind blocking diodes, one of them short of some cells."""
    (v1, i1), (v2, i2) = two_diodes(rng), two_diodes(rng)
    weak = np.maximum(np.interp(v1, v2 * rng.uniform(0.55, 0.8), i2), 0)
    return v1, (i1 + weak) / 2


def shaded_steps(rng: Generator) -> Sweep:
    return _in_series(rng, np.array([1, rng.choice([1, rng.uniform(0.5, 0.9)]), rng.uniform(0.2, 0.8)]), -0.03)


CELLS: tuple[Cell, ...] = (
    two_diodes,
    distributed_resistance,
    poor_collection,
    contact_barrier,
    roll_over,
    sagging_top,
    mismatched_cells,
    mismatched_strings,
    shaded_steps,
)


@dataclass(frozen=True)
class Case:
    """`truth` holds Isc, Voc and Pmp."""

    voltage: Array
    current: Array
    truth: Array


def ruler(voltage: Array, current: Array) -> Array:
    """Isc and Voc by joining the two nearest points, and Pmp as the best point's power."""
    past = int(np.argmax(current <= 0))
    voc = np.interp(0, current[[past, past - 1]], voltage[[past, past - 1]])
    return np.array([np.interp(0, voltage, current), voc, np.max(voltage * current)])


def draw_cases(cell: Cell, count: int, seed: int) -> list[Case]:
    """Even sweeps of 46 to 201 points through both axes, some far past Voc, with noise of 0.03 to 0.2 % of Isc."""
    rng, cases = np.random.default_rng([seed, CELLS.index(cell)]), []
    for _ in range(count):
        v, i = cell(rng)
        truth = ruler(v, i)
        end = min(np.interp(rng.choice([0.1, 1, 5]) * truth[0], -i, v), 1.8 * truth[1])
        voltage = np.linspace(-0.02, end, rng.choice([46, 101, 201]))
        current = rng.normal(np.interp(voltage, v, i), rng.choice([3e-4, 1e-3, 2e-3]) * truth[0])
        cases.append(Case(voltage, current, truth))
    return cases


def outcome(case: Case) -> tuple[float, float, bool]:
    """Our largest relative error, the ruler's, and whether the fit left out more than two of these good points."""
    by_ruler = float(np.abs(ruler(case.voltage, case.current) / case.truth - 1).max())
    curve = Curve(case.voltage, case.current)
    try:
        key, fit = key_points(curve), default_fit(curve)
    except DataError:
        return np.inf, by_ruler, False
    error = np.abs([key.isc, key.voc, key.pmp] / case.truth - 1).max()
    return float(error), by_ruler, len(fit.rejected + fit.clipped) > 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="curves per kind of cell")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print("| Cell | Over 1 % off | Worst | Good points left out | Ruler: over 1 % off | Ruler: worst |")
    print("|---" * 6 + "|")
    for cell in CELLS:
        ours, by_ruler, blamed = np.array([outcome(case) for case in draw_cases(cell, args.count, args.seed)]).T
        shares = np.mean(ours > 0.01), ours.max(), blamed.mean(), np.mean(by_ruler > 0.01), by_ruler.max()
        print(f"| {cell.__name__} |", " | ".join(f"{100 * share:.2f} %" for share in shares), "|", flush=True)


if __name__ == "__main__":
    main()
