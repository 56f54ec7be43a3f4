"""A single diode that follows irradiance and temperature."""

import math
from dataclasses import dataclass, replace
from typing import Self

from solver.checks import require_finite, require_positive
from solver.constants import STC_IRRADIANCE_W_M2, STC_TEMPERATURE_C, thermal_voltage
from solver.curve import Conditions
from solver.errors import DataError
from solver.single_diode import SingleDiode

SILICON_BAND_GAP_EV = 1.121
SILICON_BAND_GAP_SLOPE = -0.0002677
# The powers of G_ref/G diverge in the dark, so they stop growing below this share of the reference light.
_DIMMEST_SHARE = 0.01


@dataclass(frozen=True, kw_only=True)
class DeviceModel:
    """The five- and seven-parameter models (Sadia et al. 2021, eq. 3.12 and 3.13; Spataru et al. 2014).

        Iph = (G/G_ref)·(Iph_ref + α·(T − T_ref))
        I0  = I0_ref·(G_ref/G)^m·(T/T_ref)³·exp((Eg_ref/T_ref − Eg/T)/k),    Eg = Eg_ref·(1 + s·(T − T_ref))
        a   = a_ref·T/T_ref
        Rs  = Rs_ref·exp(δ·(T − T_ref))
        Rsh = Rsh_ref·(G_ref/G)^x

    G is in W/m² and T in kelvin, though arguments are in °C. `alpha_isc` is α in A/K, `band_gap_ev` is Eg_ref of one
    junction, `band_gap_slope` is s in 1/K, `delta` is δ in 1/K and `shunt_exponent` is x. With δ = m = 0 this is
    the five-parameter model. `gap_over_ideality` divides I0's exponent by n, which keeps Voc's temperature
    coefficient realistic when n is far from 1.
    """

    reference: SingleDiode
    cells_in_series: int = 1
    alpha_isc: float = 0.0
    band_gap_ev: float = SILICON_BAND_GAP_EV
    band_gap_slope: float = 0.0
    gap_over_ideality: bool = False
    shunt_exponent: float = 0.0
    delta: float = 0.0
    m: float = 0.0
    reference_irradiance_w_m2: float = STC_IRRADIANCE_W_M2
    reference_temperature_c: float = STC_TEMPERATURE_C

    def __post_init__(self) -> None:
        Conditions(cells_in_series=self.cells_in_series, temperature_c=self.reference_temperature_c)
        require_positive(band_gap_ev=self.band_gap_ev, reference_irradiance_w_m2=self.reference_irradiance_w_m2)
        require_finite(alpha_isc=self.alpha_isc, band_gap_slope=self.band_gap_slope, delta=self.delta, m=self.m)
        require_finite(shunt_exponent=self.shunt_exponent)

    @classmethod
    def de_soto(cls, reference: SingleDiode, *, cells_in_series: int = 1, alpha_isc: float = 0.0) -> Self:
        """The form of pvlib's `calcparams_desoto`: silicon's gap narrows with heat, and Rsh is proportional to 1/G."""
        return cls(
            reference=reference,
            cells_in_series=cells_in_series,
            alpha_isc=alpha_isc,
            band_gap_slope=SILICON_BAND_GAP_SLOPE,
            shunt_exponent=1.0,
        )

    @property
    def ideality(self) -> float:
        """n of one junction."""
        return self.reference.nNsVth / (self.cells_in_series * thermal_voltage(self.reference_temperature_c))

    def at(self, irradiance_w_m2: float, temperature_c: float) -> SingleDiode:
        """The five parameters under these conditions."""
        Conditions(irradiance_w_m2=irradiance_w_m2, temperature_c=temperature_c)
        reference = self.reference
        light = irradiance_w_m2 / self.reference_irradiance_w_m2
        dimming = 1 / max(light, _DIMMEST_SHARE)
        warming = temperature_c - self.reference_temperature_c
        kt, kt_reference = thermal_voltage(temperature_c), thermal_voltage(self.reference_temperature_c)
        activation = self.band_gap_ev * (1 / kt_reference - (1 + self.band_gap_slope * warming) / kt)
        if self.gap_over_ideality:
            activation /= self.ideality
        try:
            growth = dimming**self.m * (kt / kt_reference) ** 3 * math.exp(activation)
            return SingleDiode(
                photocurrent=light * (reference.photocurrent + self.alpha_isc * warming),
                saturation_current=reference.saturation_current * growth,
                nNsVth=reference.nNsVth * kt / kt_reference,
                resistance_series=reference.resistance_series * math.exp(self.delta * warming),
                resistance_shunt=reference.resistance_shunt * dimming**self.shunt_exponent,
            )
        except (OverflowError, DataError):
            raise DataError(
                f"The model does not reach {irradiance_w_m2:g} W/m² and {temperature_c:g} °C. "
                "Stay nearer its reference conditions, and check the units of its temperature coefficients."
            ) from None

    def voc_coefficient(self) -> float:
        """dVoc/dT in V/K at the reference conditions."""
        step = 0.05
        cooler, warmer = (
            float(self.at(self.reference_irradiance_w_m2, self.reference_temperature_c + change).voltage(0.0))
            for change in (-step, step)
        )
        return (warmer - cooler) / (2 * step)

    def with_voc_coefficient(self, beta_voc: float) -> Self:
        """A copy with the effective band gap that gives dVoc/dT = `beta_voc`, in V/K. dVoc/dT is linear in Eg."""
        present = self.voc_coefficient()
        per_ev = replace(self, band_gap_ev=self.band_gap_ev + 1).voc_coefficient() - present
        band_gap = self.band_gap_ev + (beta_voc - present) / per_ev
        if not band_gap > 0:
            raise DataError(f"No band gap gives a Voc coefficient of {beta_voc:g} V/K. Check its sign and its unit.")
        return replace(self, band_gap_ev=band_gap)


def series_resistance_at(
    resistance_stc: float, irradiance_w_m2: float, temperature_c: float, beta: float = 0.217
) -> float:
    """Rs in Ω under other conditions than the standard ones (Sadia et al. 2021, eq. 4.21).

        Rs = Rs_stc·(T/T_stc)·(1 − β·ln(G/G_stc))

    T is in kelvin and β has no unit. The rule is empirical.

    Args:
        resistance_stc: Rs in Ω at 1000 W/m² and 25 °C.
        irradiance_w_m2: The irradiance in W/m².
        temperature_c: The cells' temperature in °C.
        beta: How strongly Rs follows the light.

    Returns:
        Rs in Ω.
    """
    Conditions(temperature_c=temperature_c)
    require_positive(irradiance_w_m2=irradiance_w_m2)
    light_factor = 1 - beta * math.log(irradiance_w_m2 / STC_IRRADIANCE_W_M2)
    if not light_factor > 0:
        raise DataError(f"At {irradiance_w_m2:g} W/m² this rule gives a negative Rs. Use it nearer to 1000 W/m².")
    return resistance_stc * thermal_voltage(temperature_c) / thermal_voltage(STC_TEMPERATURE_C) * light_factor
