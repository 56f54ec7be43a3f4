"""The solver's formulas that a lab file may call, with the units that they take and give."""

from collections.abc import Callable
from dataclasses import dataclass

from solver import methods
from solver.constants import thermal_voltage
from solver.efficiency import efficiency
from solver.methods.formulas import COPPER_RESISTIVITY_OHM_M
from solver.thermistor import SteinhartHart


@dataclass(frozen=True)
class SolverFormula:
    """`takes` holds the unit of each argument, in order. `by_hand` spells it out, for finding slips within it."""

    function: Callable[..., float]
    takes: dict[str, str]
    gives: str
    by_hand: str


def _thermistor_temperature(ohms: float, a: float, b: float, c: float) -> float:
    return SteinhartHart(a, b, c).temperature_c(ohms)


SOLVER_FORMULAS = {
    "efficiency": SolverFormula(
        efficiency,
        {"pmp": "W", "irradiance": "W/m²", "area": "cm²", "angle": "°"},
        "fraction",
        "pmp / (irradiance * (area / 1e4) * cos(radians(angle)))",
    ),
    "thermal_voltage": SolverFormula(
        thermal_voltage, {"temperature": "°C"}, "V", "k_over_q * (temperature + zero_celsius)"
    ),
    "ideality_factor": SolverFormula(
        methods.ideality_factor,
        {"a": "V", "cells": "", "temperature": "°C"},
        "",
        "a / (cells * thermal_voltage(temperature))",
    ),
    "characteristic_resistance": SolverFormula(
        methods.characteristic_resistance, {"voc": "V", "isc": "A"}, "Ω", "voc / isc"
    ),
    "green_fill_factor": SolverFormula(
        methods.green_fill_factor, {"voc": "V", "a": "V"}, "fraction", "(voc / a - ln(voc / a + 0.72)) / (voc / a + 1)"
    ),
    "specific_resistance": SolverFormula(
        methods.specific_resistance,
        {"resistance": "Ω", "cell_area": "cm²", "cells": ""},
        "Ω·cm²",
        "resistance / cells * cell_area",
    ),
    "cable_resistance": SolverFormula(
        methods.cable_resistance,
        {"length": "m", "section": "mm²"},
        "Ω",
        f"{COPPER_RESISTIVITY_OHM_M} * length / (section / 1e6)",
    ),
    "thermistor_temperature": SolverFormula(
        _thermistor_temperature,
        {"resistance": "Ω", "a": "", "b": "", "c": ""},
        "°C",
        "1 / (a + b * ln(resistance) + c * ln(resistance)^3) - zero_celsius",
    ),
}
