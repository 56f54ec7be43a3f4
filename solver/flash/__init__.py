"""Summhammer's flash method: a device's parameters from short flashes into fixed loads."""

from solver.flash.dynamic import fit_dynamic
from solver.flash.figures import fit_figure, rebuilt_figure
from solver.flash.model import (
    SUMMHAMMER_DYNAMIC,
    SUMMHAMMER_LOADS_OHM,
    SUMMHAMMER_QUASI_STATIONARY,
    Capacitance,
    FlashModel,
)
from solver.flash.quasi_stationary import fit_quasi_stationary
from solver.flash.result import FlashFit
from solver.flash.simulation import FlashLamp, simulate_flash

__all__ = [
    "SUMMHAMMER_DYNAMIC",
    "SUMMHAMMER_LOADS_OHM",
    "SUMMHAMMER_QUASI_STATIONARY",
    "Capacitance",
    "FlashFit",
    "FlashLamp",
    "FlashModel",
    "fit_dynamic",
    "fit_figure",
    "fit_quasi_stationary",
    "rebuilt_figure",
    "simulate_flash",
]
