"""Time and memory of the default fit against the number of points and the number of curves.

python -m benchmarks.scaling [--quick]
"""

import argparse
import tracemalloc

import numpy as np

from benchmarks.fit_rigs import Sweep, cpu_clock, draw_device
from solver import SingleDiodeFit, fit_single_diode


def _sweeps(curves: int, points: int) -> list[Sweep]:
    """Twenty devices in turn, with fresh noise on every curve."""
    rng = np.random.default_rng(0)
    devices = [draw_device(rng) for _ in range(min(curves, 20))]
    exact = [(device, device.at(np.linspace(0, 1, points))) for device in devices]
    return [device.noisy(sweep, rng, 2e-3, 2e-3) for device, sweep in (exact[k % len(exact)] for k in range(curves))]


def _fit_all(sweeps: list[Sweep]) -> list[SingleDiodeFit]:
    return [fit_single_diode(*sweep) for sweep in sweeps]


def _seconds(sweeps: list[Sweep]) -> float:
    start = cpu_clock()
    _fit_all(sweeps)
    return cpu_clock() - start


def _peak_bytes(sweeps: list[Sweep]) -> int:
    """In a pass of its own, because tracing slows the fit. The results are kept, as a caller would keep them."""
    tracemalloc.start()
    try:
        _fit_all(sweeps)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _row(size: int, *figures: float) -> None:
    print(f"| {size:,} | " + " | ".join(f"{figure:.3g}" for figure in figures) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="stop at 10,000 points and 1,000 curves")
    stop = -1 if parser.parse_args().quick else None
    _fit_all(_sweeps(3, 100))
    print("| Points | ms a fit | microseconds a point | peak MB | bytes a point |\n" + "|---" * 5 + "|")
    for points in (100, 1_000, 10_000, 100_000)[:stop]:
        sweeps = _sweeps(5, points)
        seconds, peak = _seconds(sweeps) / len(sweeps), _peak_bytes(sweeps[:1])
        _row(points, 1e3 * seconds, 1e6 * seconds / points, peak / 1e6, peak / points)
    print("\n| Curves of 100 points | seconds | ms a curve | peak MB | kB a curve |\n" + "|---" * 5 + "|", flush=True)
    for curves in (100, 1_000, 10_000)[:stop]:
        sweeps = _sweeps(curves, 100)
        seconds, peak = _seconds(sweeps), _peak_bytes(sweeps)
        _row(curves, seconds, 1e3 * seconds / curves, peak / 1e6, peak / curves / 1e3)


if __name__ == "__main__":
    main()
