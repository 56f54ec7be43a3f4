"""Moving a curve to another irradiance and temperature by IEC 60891 (2009 edition)."""

import math
from dataclasses import replace

from solver.checks import require_positive
from solver.constants import STC_IRRADIANCE_W_M2, STC_TEMPERATURE_C
from solver.curve import Array, Conditions, Curve
from solver.errors import DataError
from solver.fitting.fit import default_fit
from solver.methods.smoothing import light_key_points
from solver.orientation import upright

_TRUSTED_CHANGE = 0.3


def _change(curve: Curve, irradiance_w_m2: float, temperature_c: float, rs: float) -> tuple[float, float]:
    """The ratio G2/G1 of the irradiances, and the difference T2 − T1 of the temperatures."""
    measured = curve.conditions
    if not measured.irradiance_w_m2 or measured.temperature_c is None:
        raise DataError("A curve can be translated only if its irradiance and its temperature are known. Give both.")
    require_positive(irradiance_w_m2=irradiance_w_m2)
    if not 0 <= rs < math.inf:
        raise DataError(f"The series resistance is {rs:g} Ω. It must be zero or more.")
    return irradiance_w_m2 / measured.irradiance_w_m2, temperature_c - measured.temperature_c


def _moved(curve: Curve, voltage: Array, current: Array, target: Conditions, ratio: float, procedure: int) -> Curve:
    warnings = curve.warnings
    if abs(1 / ratio - 1) > _TRUSTED_CHANGE:
        warnings += ("The curve was measured more than 30 % from the irradiance it was moved to: expect some error.",)
    labels = {**curve.labels, "translated": f"IEC 60891 procedure {procedure}"}
    return replace(curve, voltage=voltage, current=current, labels=labels, warnings=warnings).with_conditions(target)


def translate_procedure_1(
    curve: Curve,
    *,
    irradiance_w_m2: float = STC_IRRADIANCE_W_M2,
    temperature_c: float = STC_TEMPERATURE_C,
    alpha: float,
    beta: float,
    resistance_series: float,
    kappa: float = 0.0,
) -> Curve:
    """IEC 60891 procedure 1, from the curve's own conditions. α is in A/K, β in V/K, Rs in Ω and κ in Ω/K.

        I2 = I1 + Isc·(G2/G1 − 1) + α·ΔT
        V2 = V1 − Rs·(I2 − I1) − κ·I2·ΔT + β·ΔT

    The whole curve shifts, so a curve moved to more light no longer reaches open circuit.

    Args:
        curve: A light curve whose conditions state its irradiance and temperature.
        irradiance_w_m2: The irradiance to move to, in W/m².
        temperature_c: The temperature to move to, in °C.
        alpha: α of Isc in A/K.
        beta: β of Voc in V/K.
        resistance_series: Rs in Ω.
        kappa: The curve correction factor κ in Ω/K.

    Returns:
        A new curve, under the new conditions.
    """
    ratio, warming = _change(curve, irradiance_w_m2, temperature_c, resistance_series)
    isc, curve = light_key_points(curve).isc, upright(curve)
    current = curve.current + isc * (ratio - 1) + alpha * warming
    voltage = curve.voltage - resistance_series * (current - curve.current) + (beta - kappa * current) * warming
    target = Conditions(irradiance_w_m2=irradiance_w_m2, temperature_c=temperature_c)
    return _moved(curve, voltage, current, target, ratio, 1)


def translate_procedure_2(
    curve: Curve,
    *,
    irradiance_w_m2: float = STC_IRRADIANCE_W_M2,
    temperature_c: float = STC_TEMPERATURE_C,
    alpha_relative: float,
    beta_relative: float,
    resistance_series: float,
    irradiance_factor: float = 0.06,
    kappa: float = 0.0,
) -> Curve:
    """IEC 60891 procedure 2, from the curve's own conditions. α and β are in 1/K, Rs in Ω and κ in Ω/K.

        I2 = I1·(1 + α·ΔT)·G2/G1
        V2 = V1 + Voc·(β·ΔT + f·ln(G2/G1)) − Rs·(I2 − I1) − κ·I2·ΔT

    The irradiance factor f is close to a/Voc; 0.06 is the customary value for silicon.

    Args:
        curve: A light curve whose conditions state its irradiance and temperature.
        irradiance_w_m2: The irradiance to move to, in W/m².
        temperature_c: The temperature to move to, in °C.
        alpha_relative: α of Isc in 1/K.
        beta_relative: β of Voc in 1/K.
        resistance_series: Rs in Ω.
        irradiance_factor: f, which has no unit.
        kappa: The curve correction factor κ in Ω/K.

    Returns:
        A new curve, under the new conditions.
    """
    ratio, warming = _change(curve, irradiance_w_m2, temperature_c, resistance_series)
    voc, curve = light_key_points(curve).voc, upright(curve)
    current = curve.current * (1 + alpha_relative * warming) * ratio
    shift = voc * (beta_relative * warming + irradiance_factor * math.log(ratio))
    voltage = curve.voltage + shift - resistance_series * (current - curve.current) - kappa * current * warming
    target = Conditions(irradiance_w_m2=irradiance_w_m2, temperature_c=temperature_c)
    return _moved(curve, voltage, current, target, ratio, 2)


def absolute_coefficients(
    curve: Curve, alpha_relative: float, beta_relative: float, irradiance_w_m2: float
) -> tuple[float, float]:
    """Procedure 1's α in A/K and β in V/K, from coefficients in 1/K that refer to Isc and Voc at 25 °C.

    α is that at the irradiance to which the curve is moved.
    """
    ratio, cooling = _change(curve, irradiance_w_m2, STC_TEMPERATURE_C, 0.0)
    isc_gain, voc_gain = 1 - alpha_relative * cooling, 1 - beta_relative * cooling
    if min(isc_gain, voc_gain) <= 0:
        raise DataError("These coefficients would take Isc or Voc below zero. Check their size and unit.")
    key = light_key_points(curve)
    return alpha_relative * key.isc * ratio / isc_gain, beta_relative * key.voc / voc_gain


def irradiance_factor_of(curve: Curve) -> float:
    """Procedure 2's irradiance factor, a/Voc, from the curve's single-diode fit."""
    return default_fit(curve).nNsVth / light_key_points(curve).voc
