"""The bias and scatter of every series-resistance method, on simulated curves whose Rs is known.

    python -m benchmarks.rs_bias [--repeats N] [--seed N]

pvlib computes the curves. The methods are given the true ideality factor, but not the true shunt.
"""

import argparse
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from pvlib import pvsystem

from solver.constants import thermal_voltage
from solver.curve import Array, Curve
from solver.measurements import IscVocSeries
from solver.methods import RS_METHODS, RsData, all_series_resistances


@dataclass(frozen=True)
class Device:
    photocurrent: float
    saturation_current: float
    rs: float
    shunt: float
    ideality: float
    cells: int

    def parameters(self, suns: float) -> tuple[float, ...]:
        a = self.ideality * self.cells * thermal_voltage(25)
        return suns * self.photocurrent, self.saturation_current, self.rs, self.shunt, a

    def isc(self, suns: float) -> float:
        return float(pvsystem.i_from_v(0.0, *self.parameters(suns)))

    def voltage(self, suns: float, current: float = 0.0) -> float:
        return float(pvsystem.v_from_i(current, *self.parameters(suns)))


@dataclass(frozen=True)
class Rig:
    """Noise is a share of the highest voltage and current of each sweep."""

    points: int = 101
    voltage_noise: float = 0.0
    current_noise: float = 0.0
    glitches: int = 0


MODULE = Device(8.0, 1e-9, 0.35, 300.0, 1.05, 60)
NO_SHUNT = replace(MODULE, shunt=math.inf)
TEACHING_CELL = Device(0.329, 2.45e-6, 0.12, 250.0, 1.9, 1)
EXACT = Rig()
SOURCE_METER = Rig(current_noise=5e-4)
DAQ = Rig(voltage_noise=2e-3, current_noise=2e-3)
LIGHT_LEVELS = (1.0, 0.8, 0.6, 0.4, 0.2)


def sweep(device: Device, suns: float, rig: Rig, rng: np.random.Generator) -> Curve:
    """From 0 V to open circuit, or in the dark to a forward current of 1.2 Isc."""
    top = device.voltage(suns) if suns else device.voltage(0, -1.2 * device.photocurrent)
    voltage = np.linspace(0, top, rig.points)
    current = pvsystem.i_from_v(voltage, *device.parameters(suns))
    full = np.abs(current).max()
    current = current + rng.normal(0, rig.current_noise * full, rig.points)
    hit = rng.choice(rig.points, rig.glitches, replace=False)
    current[hit] += rng.choice([-1, 1], rig.glitches) * rng.uniform(0.1, 0.4, rig.glitches) * full
    voltage = voltage + rng.normal(0, rig.voltage_noise * top, rig.points)
    return Curve(voltage, current, kind="light" if suns else "dark")


def measure(device: Device, rig: Rig = EXACT, seed: int = 0) -> RsData:
    """Five light curves, a dark curve and an Isc-Voc series from 2 to 110 % of full light."""
    rng = np.random.default_rng(seed)
    levels = np.geomspace(0.02, 1.1, 25)

    def readings(read: Callable[[float], float], noise: float) -> Array:
        return np.array([read(suns) for suns in levels]) * (1 + rng.normal(0, noise, levels.size))

    return RsData(
        curves=[sweep(device, suns, rig, rng) for suns in LIGHT_LEVELS],
        dark=sweep(device, 0, rig, rng),
        suns_voc=IscVocSeries(readings(device.isc, rig.current_noise), readings(device.voltage, rig.voltage_noise)),
        ideality=device.ideality,
        cells_in_series=device.cells,
        temperature_c=25,
    )


Ratios: TypeAlias = dict[str, Array]


def ratios(device: Device, rig: Rig, repeats: int, seed: int = 0) -> Ratios:
    """Estimate over truth for each method and repeat, with its sign. NaN where the method refused the data."""
    runs = [all_series_resistances(measure(device, rig, seed + k)) for k in range(repeats)]
    table = np.array([[result.estimate for result in run] for run in runs], dtype=np.float64) / device.rs
    return dict(zip(RS_METHODS, table.T, strict=True))


def _summary(values: Array) -> str:
    answered = values[np.isfinite(values)]
    if not answered.size:
        return "refused"
    if values.size == 1:
        return f"{answered[0]:.3f}"
    low, median, high = np.percentile(answered, [16, 50, 84])
    failed = np.mean(~(values >= 0))
    return f"{median:.2f} ± {(high - low) / 2:.2f}" + (f" ({failed:.0%})" if failed else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    tables = {
        "Exact curves: estimate over truth": {
            "Module, no shunt": (NO_SHUNT, EXACT),
            "Module": (MODULE, EXACT),
            "Module, Rsh 50 Ω": (replace(MODULE, shunt=50.0), EXACT),
            "Teaching cell": (TEACHING_CELL, EXACT),
        },
        "Noisy curves: median ± half the central 68 % (share with no value)": {
            "Module, source meter": (MODULE, SOURCE_METER),
            "Module, DAQ": (MODULE, DAQ),
            "Module, DAQ with glitches": (MODULE, replace(DAQ, glitches=3)),
            "Teaching cell, DAQ": (TEACHING_CELL, DAQ),
        },
    }
    for title, cases in tables.items():
        columns = [ratios(d, rig, 1 if rig == EXACT else options.repeats, options.seed) for d, rig in cases.values()]
        print(f"\n{title}\n\n| Method | {' | '.join(cases)} |\n|---{'|---' * len(cases)}|")
        for method in RS_METHODS:
            print(f"| `{method}` | {' | '.join(_summary(column[method]) for column in columns)} |")


if __name__ == "__main__":
    main()
