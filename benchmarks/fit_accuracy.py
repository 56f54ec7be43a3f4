"""Accuracy and speed of the default fit against SciPy and pvlib, on the same simulated curves in one run.

python -m benchmarks.fit_accuracy [--count 100] [--seed 0] [--rig NAME ...]
"""

import argparse
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from pvlib import ivtools, pvsystem
from scipy.optimize import least_squares

from benchmarks.fit_rigs import RIGS, Device, cpu_clock, draw_curves
from solver import fit_single_diode
from solver.curve import Array

# The five parameters in pvlib's order, and the 95 % interval of Rs if the fitter gives one.
Estimate: TypeAlias = tuple[tuple[float, ...], tuple[float, float] | None]
Fitter: TypeAlias = Callable[[Array, Array], Estimate]


def with_ivlab(voltage: Array, current: Array) -> Estimate:
    fit = fit_single_diode(voltage, current)
    return tuple(fit.to_pvlib().values()), fit.intervals["resistance_series"]


def with_scipy(voltage: Array, current: Array) -> Estimate:
    """Bounded least squares in the current on pvlib's model, in scaled units, from a typical cell."""
    ampere = float(np.median(current[voltage <= np.quantile(voltage, 0.2)]))
    volt = float(voltage[current > 0].max())
    ohm = volt / ampere

    def parameters(x: Array) -> tuple[float, ...]:
        return x[0] * ampere, np.exp(-x[1]) * ampere, x[2] * ohm, ohm / x[3], x[4] * volt

    result = least_squares(
        lambda x: (pvsystem.i_from_v(voltage, *parameters(x)) - current) / ampere,
        x0=[1, 18, 0.05, 0.01, 1 / 18],
        bounds=([0.3, 1, 0, 1e-10, 0.01], [3, 70, 1, 1, 0.4]),
        x_scale="jac",
    )
    covariance = np.linalg.pinv(result.jac.T @ result.jac) * np.sum(result.fun**2) / (voltage.size - 5)
    resistance, reach = result.x[2] * ohm, 1.96 * np.sqrt(covariance[2, 2]) * ohm
    return parameters(result.x), (resistance - reach, resistance + reach)


def with_pvlib(voltage: Array, current: Array) -> Estimate:
    return ivtools.sde.fit_sandia_simple(*ivtools.utils.rectify_iv_curve(voltage, current)), None


FITTERS: dict[str, Fitter] = {"ivlab": with_ivlab, "SciPy": with_scipy, "pvlib": with_pvlib}


@dataclass(frozen=True)
class Outcome:
    """`usable` means physical parameters whose Pmp is within 1 % of the truth."""

    seconds: float
    usable: bool = False
    rs_error: float = np.inf
    covered: bool = False


def attempt(fitter: Fitter, device: Device, voltage: Array, current: Array) -> Outcome:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        start = cpu_clock()
        try:
            parameters, interval = fitter(voltage, current)
        except (RuntimeError, TypeError, ValueError):
            return Outcome(cpu_clock() - start)
        seconds = cpu_clock() - start
        if not all(value >= 0 for value in parameters):
            return Outcome(seconds)
        grid = np.linspace(0, device.voc, 500)
        pmp = np.max(grid * pvsystem.i_from_v(grid, *parameters))
    truth = device.parameters["resistance_series"]
    covered = interval is not None and interval[0] <= truth <= interval[1]
    return Outcome(seconds, abs(pmp / device.pmp - 1) < 0.01, abs(parameters[2] / truth - 1), covered)


def _cell(outcomes: list[Outcome], has_intervals: bool) -> str:
    error = np.median([outcome.rs_error for outcome in outcomes])
    parts = [f"{100 * np.mean([o.usable for o in outcomes]):.0f}", f"{100 * error:.2g}" if error < 0.995 else "100+"]
    if has_intervals:
        parts.append(f"{100 * np.mean([outcome.covered for outcome in outcomes]):.0f}")
    return " / ".join(parts)


def main() -> None:
    rigs = {rig.__name__: rig for rig in RIGS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100, help="curves per rig")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rig", nargs="+", choices=rigs, default=list(rigs))
    args = parser.parse_args()
    print("Per cent: usable fits / median error of Rs / 95 % intervals that hold the true Rs. Median CPU time.\n")
    print(
        "| Rig | ivlab | SciPy | pvlib | ivlab, ms | SciPy's time / ours | pvlib's time / ours |\n" + "|---" * 7 + "|"
    )
    for rig in map(rigs.__getitem__, args.rig):
        # The fitters take turns curve by curve, so that a busy machine slows them alike.
        outcomes: dict[str, list[Outcome]] = {name: [] for name in FITTERS}
        for curve in draw_curves(rig, args.count, args.seed):
            for name, fitter in FITTERS.items():
                outcomes[name].append(attempt(fitter, *curve))
        ours, scipy, pvlib = (np.median([o.seconds for o in outcomes[name]]) for name in FITTERS)
        cells = " | ".join(_cell(outcomes[name], name != "pvlib") for name in FITTERS)
        print(f"| {rig.__name__} | {cells} | {1e3 * ours:.1f} | {scipy / ours:.0f} | {pvlib / ours:.1f} |", flush=True)


if __name__ == "__main__":
    main()
