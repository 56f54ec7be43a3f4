"""Two specimens side by side, A and B: their connections, and what changes when a reading is repeated."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.random import Generator

from hardware.request import Connection, Method
from hardware.simulator.network import Tabulated
from hardware.simulator.specimen import Seed, Specimen, random_stream
from solver.constants import thermal_voltage
from solver.curve import Array

METER_UNCERTAINTY = (0.005, 0.015)  # standard uncertainties of the voltmeter's and the ammeter's scale
SENSOR_UNCERTAINTY = 0.03  # of the light sensor's scale
_SCHOTTKY_A, _SCHOTTKY_IDEALITY = 2e-6, 1.1  # 0.34 V at 0.3 A
_GRID = np.concatenate([np.linspace(-1.3, 0, 700, endpoint=False), np.linspace(0, 1.25, 1500)])  # shares of Voc


@dataclass(frozen=True)
class Trial:
    """The errors of one repeated reading: its share of the light, extra warmth, and the meters' scale factors."""

    light: float = 1.0
    warming_k: float = 0.0
    voltmeter: float = 1.0
    ammeter: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Pair:
    """B makes `mismatch` more photocurrent than A, and keeps `light_in_shade` of it under the card.

    The bench has one weak spot: a lamp with an `uneven_beam`, or else one that is hot. `scales` are the factors by
    which the voltmeter, the ammeter and the light sensor are off, the same at every reading.
    """

    specimen: Specimen
    mismatch: float
    light_in_shade: float
    uneven_beam: bool
    scales: tuple[float, float, float]

    @classmethod
    def of(cls, specimen: Specimen, seed: Seed) -> Self:
        random = random_stream(seed, specimen.device.id, "pair")
        # Cells of one batch: a third are twins, and most others differ by less than a careless reading can tell.
        size = random.choice([0.0, random.uniform(0.012, 0.025), random.uniform(0.04, 0.06)], p=[0.35, 0.45, 0.2])
        of_one_batch = size * random.choice([-1, 1])
        limits = np.sqrt(3) * np.array([*METER_UNCERTAINTY, SENSOR_UNCERTAINTY])
        voltmeter, ammeter, sensor = (1 + random.uniform(-limits, limits)).tolist()
        return cls(
            specimen=specimen,
            mismatch=float(-random.uniform(0.12, 0.2) if specimen.device.model.cells_in_series > 1 else of_one_batch),
            light_in_shade=float(random.uniform(0.2, 0.3)),
            uneven_beam=bool(random.integers(2)),
            scales=(voltmeter, ammeter, sensor),
        )

    def trial(self, method: Method | None, random: Generator) -> Trial:
        """Draw the errors of putting a cell in the holder afresh. With no `method` there are none of these."""
        if method is None:
            return Trial()
        placing = 0.02 if self.uneven_beam and method != "placed against a stop" else 0.003
        warmest_k = 16.0 if not self.uneven_beam and method != "shaded between readings" else 2.0
        flicker = random.normal(1, 5e-5 if method == "finer meter" else 5e-4, 2).tolist()
        voltmeter, ammeter, sensor = self.scales
        return Trial(
            light=random.normal(1, placing) / sensor,
            warming_k=random.uniform(0, warmest_k),
            voltmeter=voltmeter * flicker[0],
            ammeter=ammeter * flicker[1],
        )

    def circuit(
        self, connection: Connection, trial: Trial, irradiance_w_m2: float, temperature_c: float, series_ohm: float
    ) -> Tabulated:
        """The curve that the meters show, behind `series_ohm`."""
        light, temperature_c = trial.light * irradiance_w_m2, temperature_c + trial.warming_k
        light_on_b = light * (1 + self.mismatch) * (self.light_in_shade if "shaded" in connection else 1)
        voltages = self.specimen.device.nameplate.voc * _GRID[::-1]
        a, b = (self.specimen.circuit(level, temperature_c).current(voltages) for level in (light, light_on_b))
        if "bypassed" in connection:
            exponent = np.minimum(-voltages / (_SCHOTTKY_IDEALITY * thermal_voltage(temperature_c)), 30)
            b = b + _SCHOTTKY_A * np.expm1(exponent)
        if connection.startswith("in series"):
            joined = _in_series(voltages, a, b)
        else:
            currents = a + b if connection.startswith("in parallel") else a if connection == "A alone" else b
            joined = Tabulated(voltages, currents)
        sensed = joined.voltages - series_ohm * joined.currents
        return replace(joined, voltages=trial.voltmeter * sensed, currents=trial.ammeter * joined.currents)


def _in_series(voltages: Array, a: Array, b: Array) -> Tabulated:
    """At every current that both tables reach, the voltages add."""
    currents = np.unique(np.concatenate([a, b]).clip(max(a[0], b[0]), min(a[-1], b[-1])))
    return Tabulated(np.interp(currents, a, voltages) + np.interp(currents, b, voltages), currents)
