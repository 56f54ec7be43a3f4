"""The solver's formulas that a lab file may call, with the units that they take and give."""

from collections.abc import Callable
from dataclasses import dataclass

from solver import methods
from solver.constants import thermal_voltage
from solver.efficiency import efficiency
from solver.thermistor import SteinhartHart


@dataclass(frozen=True)
class SolverFormula:
    """`takes` holds the unit of each argument, in order."""

    function: Callable[..., float]
    takes: dict[str, str]
    gives: str


def _thermistor_temperature(ohms: float, a: float, b: float, c: float) -> float:
    return SteinhartHart(a, b, c).temperature_c(ohms)


SOLVER_FORMULAS = {
    "efficiency": SolverFormula(
        efficiency, {"pmp": "W", "irradiance": "W/m²", "area": "cm²", "angle": "°"}, "fraction"
    ),
    "thermal_voltage": SolverFormula(thermal_voltage, {"temperature": "°C"}, "V"),
    "ideality_factor": SolverFormula(methods.ideality_factor, {"a": "V", "cells": "", "temperature": "°C"}, ""),
    "characteristic_resistance": SolverFormula(methods.characteristic_resistance, {"voc": "V", "isc": "A"}, "Ω"),
    "green_fill_factor": SolverFormula(methods.green_fill_factor, {"voc": "V", "a": "V"}, "fraction"),
    "specific_resistance": SolverFormula(
        methods.specific_resistance, {"resistance": "Ω", "cell_area": "cm²", "cells": ""}, "Ω·cm²"
    ),
    "cable_resistance": SolverFormula(methods.cable_resistance, {"length": "m", "section": "mm²"}, "Ω"),
    "thermistor_temperature": SolverFormula(
        _thermistor_temperature, {"resistance": "Ω", "a": "", "b": "", "c": ""}, "°C"
    ),
}
