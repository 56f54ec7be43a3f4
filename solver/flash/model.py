"""A device under changing light: a single diode whose photocurrent follows the lamp, with its capacitance."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from solver.checks import require_not_negative, require_positive
from solver.constants import STC_IRRADIANCE_W_M2, thermal_voltage
from solver.curve import Array, Conditions, Curve
from solver.single_diode import SingleDiode

BUILT_IN_LABEL = "built_in_v"
# The depletion formula diverges at Vbi, so the capacitance is held at its value at this share of Vbi.
_DEPLETION_LIMIT = 0.95


def depletion_shape(junction_voltage: Array, built_in_v: float) -> Array:
    """Cj/Cj0 = (1 − Vj/Vbi)^(−1/2)."""
    return 1 / np.sqrt(1 - np.minimum(junction_voltage / built_in_v, _DEPLETION_LIMIT))


def depletion_charge(junction_voltage: Array, built_in_v: float) -> Array:
    """The integral of `depletion_shape` from zero, in V."""
    held = np.minimum(junction_voltage, _DEPLETION_LIMIT * built_in_v)
    root = np.sqrt(1 - held / built_in_v)
    return 2 * held / (1 + root) + (junction_voltage - held) / root


@dataclass(frozen=True, kw_only=True)
class Capacitance:
    """Junction and diffusion capacitance of the whole device (Summhammer, eq. 2).

        C = Cj0·(1 − Vj/Vbi)^(−1/2) + τ·I0·exp(Vj/a)/(2·a)

    Cj0 is in F, the minority carriers' lifetime τ in s, and the built-in voltage Vbi of all cells together in V.
    The paper prints the first exponent without its minus sign.
    """

    junction_f: float
    lifetime_s: float
    built_in_v: float

    def __post_init__(self) -> None:
        require_not_negative(junction_f=self.junction_f, lifetime_s=self.lifetime_s)
        require_positive(built_in_v=self.built_in_v)

    def at(self, junction_voltage: ArrayLike, diode: SingleDiode) -> Array:
        """C in farads at each Vj."""
        vj, a = np.asarray(junction_voltage, dtype=np.float64), diode.nNsVth
        diffusion = self.lifetime_s * diode.saturation_current * np.exp(vj / a) / (2 * a)
        return self.junction_f * depletion_shape(vj, self.built_in_v) + diffusion


@dataclass(frozen=True, kw_only=True)
class FlashModel:
    """Summhammer's eq. 1, at the temperature of the measurement.

        I = cf·H − I0·(exp(Vj/a) − 1) − Vj/Rsh − C(Vj)·dVj/dt,    Vj = V + I·Rs

    The irradiance H is in W/m² and `conversion_factor` cf in A per W/m². With no capacitance it is quasi-stationary.
    """

    conversion_factor: float
    saturation_current: float
    nNsVth: float
    resistance_series: float = 0.0
    resistance_shunt: float = math.inf
    capacitance: Capacitance | None = None

    def __post_init__(self) -> None:
        require_positive(conversion_factor=self.conversion_factor)
        self.at(0.0)

    @classmethod
    def of(
        cls, diode: SingleDiode, irradiance_w_m2: float = STC_IRRADIANCE_W_M2, capacitance: Capacitance | None = None
    ) -> Self:
        """The device that is `diode` at this irradiance."""
        require_positive(irradiance_w_m2=irradiance_w_m2)
        parameters = diode.to_pvlib()
        conversion_factor = parameters.pop("photocurrent") / irradiance_w_m2
        return cls(conversion_factor=conversion_factor, capacitance=capacitance, **parameters)

    def at(self, irradiance_w_m2: float) -> SingleDiode:
        """The device in steady light (Summhammer, eq. 6)."""
        require_not_negative(irradiance_w_m2=irradiance_w_m2)
        return SingleDiode(
            photocurrent=self.conversion_factor * irradiance_w_m2,
            saturation_current=self.saturation_current,
            nNsVth=self.nNsVth,
            resistance_series=self.resistance_series,
            resistance_shunt=self.resistance_shunt,
        )

    def curve(self, irradiance_w_m2: float, points: int = 200) -> Curve:
        """The steady I-V curve, rebuilt from short circuit to open circuit."""
        require_positive(irradiance_w_m2=irradiance_w_m2)
        diode = self.at(irradiance_w_m2)
        voltage = np.linspace(0, float(diode.voltage(0.0)), points)
        return Curve(
            voltage,
            diode.current(voltage),
            name=f"Rebuilt at {irradiance_w_m2:g} W/m²",
            conditions=Conditions(irradiance_w_m2=irradiance_w_m2),
        )

    def steady_junction_voltage(self, irradiance_w_m2: ArrayLike, load_ohm: float) -> Array:
        """Vj in V at each irradiance, with a load and without capacitance (Summhammer, eq. 3, solved for Vj).

        cf·H = I0·(exp(Vj/a) − 1) + Vj·(1/Rsh + 1/(RT + Rs))
        """
        conductance = 1 / self.resistance_shunt + 1 / (load_ohm + self.resistance_series)
        loaded = SingleDiode(
            photocurrent=0.0,
            saturation_current=self.saturation_current,
            nNsVth=self.nNsVth,
            resistance_shunt=1 / conductance if conductance else math.inf,
        )
        return loaded.voltage(-self.conversion_factor * np.asarray(irradiance_w_m2, dtype=np.float64))


# Summhammer's table I: 82 multicrystalline cells at 21 °C. The paper gives no Vbi; 0.85 V a cell is our assumption.
# We read its Cj0 as that of one cell: for the whole module it would be 20 µF/cm², which no depletion layer has.
SUMMHAMMER_LOADS_OHM = (576.7, 15.67, 8.350, 2.639)
SUMMHAMMER_QUASI_STATIONARY = FlashModel(
    conversion_factor=5.741e-3,
    saturation_current=0.5689e-9,
    nNsVth=87.4 * thermal_voltage(21.0),
    resistance_series=0.2959,
    resistance_shunt=297.3,
)
SUMMHAMMER_DYNAMIC = FlashModel(
    conversion_factor=5.837e-3,
    saturation_current=5.1509e-9,
    nNsVth=94.4 * thermal_voltage(21.0),
    resistance_series=0.0713,
    resistance_shunt=215.1,
    capacitance=Capacitance(junction_f=43.41e-6 / 82, lifetime_s=152.21e-6, built_in_v=82 * 0.85),
)
