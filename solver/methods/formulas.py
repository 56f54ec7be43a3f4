"""One-line conversions between the quantities of cells and modules."""

import math

from solver.checks import require_positive
from solver.constants import STC_TEMPERATURE_C, ZERO_CELSIUS_K, thermal_voltage
from solver.errors import DataError

COPPER_RESISTIVITY_OHM_M = 1.72e-8


def ideality_factor(nNsVth: float, cells_in_series: int | None = 1, temperature_c: float | None = 25.0) -> float:
    """n = a/(Ns·k·T/q) per cell, with a in volts. `None` stands for one cell, and for 25 °C.

    Args:
        nNsVth: a = n·Ns·k·T/q in V.
        cells_in_series: The number of cells in series.
        temperature_c: The cells' temperature in °C.

    Returns:
        The ideality of one cell, which has no unit.

    Source: the definition of a in the single-diode model.
    """
    cells = 1 if cells_in_series is None else cells_in_series
    temperature_c = STC_TEMPERATURE_C if temperature_c is None else temperature_c
    require_positive(cells_in_series=cells, temperature_k=temperature_c + ZERO_CELSIUS_K)
    return nNsVth / (cells * thermal_voltage(temperature_c))


def characteristic_resistance(voc: float, isc: float) -> float:
    """Rch = Voc/Isc in ohms: about the load that draws the most power.

    Args:
        voc: The open-circuit voltage in V.
        isc: The short-circuit current in A.

    Returns:
        Rch in Ω.

    Source: Nyanamah 2023.
    """
    require_positive(voc=voc, isc=isc)
    return voc / isc


def green_fill_factor(voc: float, nNsVth: float) -> float:
    """FF0 = (v − ln(v + 0.72))/(v + 1), v = Voc/a: the fill factor with no resistive loss.

    Both arguments are in volts. Good to about 1e-4 for v above 10 (Green, as given by Nyanamah 2023).

    Args:
        voc: The open-circuit voltage in V.
        nNsVth: a = n·Ns·k·T/q in V.

    Returns:
        FF0, from 0 to 1.
    """
    require_positive(voc=voc, nNsVth=nNsVth)
    v = voc / nNsVth
    return (v - math.log(v + 0.72)) / (v + 1)


def fill_factor_with_resistance(ff0: float, rs: float, voc: float, isc: float) -> float:
    """FF ≈ FF0·(1 − Rs/Rch), for Rs in ohms well below Rch = Voc/Isc (Nyanamah 2023).

    Args:
        ff0: The fill factor with no resistive loss, from 0 to 1.
        rs: The series resistance in Ω.
        voc: The open-circuit voltage in V.
        isc: The short-circuit current in A.

    Returns:
        The fill factor, from 0 to 1.
    """
    share = rs / characteristic_resistance(voc, isc)
    if not 0 <= share < 1:
        raise DataError(f"Rs is {share:g} times Voc/Isc. This estimate needs it between 0 and Voc/Isc.")
    return ff0 * (1 - share)


def module_resistance(specific_ohm_cm2: float, cell_area_cm2: float, cells_in_series: int, strings: int = 1) -> float:
    """R = (r/area)·Ns/Np in ohms, for a series or a shunt resistance (Nyanamah 2023, table 5.2).

    Args:
        specific_ohm_cm2: A cell's resistance times its area, in Ω·cm².
        cell_area_cm2: The area of one cell in cm².
        cells_in_series: The number of cells in series.
        strings: The number of strings in parallel.

    Returns:
        The module's resistance in Ω.
    """
    require_positive(cell_area_cm2=cell_area_cm2, cells_in_series=cells_in_series, strings=strings)
    return specific_ohm_cm2 / cell_area_cm2 * cells_in_series / strings


def specific_resistance(module_ohm: float, cell_area_cm2: float, cells_in_series: int, strings: int = 1) -> float:
    """r = R·area·Np/Ns in Ω·cm²: the inverse of `module_resistance`.

    Args:
        module_ohm: The module's resistance in Ω.
        cell_area_cm2: The area of one cell in cm².
        cells_in_series: The number of cells in series.
        strings: The number of strings in parallel.

    Returns:
        A cell's resistance times its area, in Ω·cm².

    Source: Nyanamah 2023, table 5.2.
    """
    return module_ohm / module_resistance(1.0, cell_area_cm2, cells_in_series, strings)


def cable_resistance(length_m: float, section_mm2: float, resistivity_ohm_m: float = COPPER_RESISTIVITY_OHM_M) -> float:
    """R = ρ·l/A in ohms for one conductor, by default copper at 20 °C (Nyanamah 2023).

    Args:
        length_m: The conductor's length in m.
        section_mm2: Its cross-section in mm².
        resistivity_ohm_m: Its resistivity in Ω·m.

    Returns:
        The resistance in Ω.
    """
    require_positive(length_m=length_m, section_mm2=section_mm2, resistivity_ohm_m=resistivity_ohm_m)
    return resistivity_ohm_m * length_m / (section_mm2 * 1e-6)
