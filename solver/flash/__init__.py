"""Summhammer's flash method: a device's parameters from short flashes into fixed loads."""

from solver.flash.model import (
    SUMMHAMMER_DYNAMIC,
    SUMMHAMMER_LOADS_OHM,
    SUMMHAMMER_QUASI_STATIONARY,
    Capacitance,
    FlashModel,
)
from solver.flash.simulation import FlashLamp, simulate_flash

__all__ = [
    "SUMMHAMMER_DYNAMIC",
    "SUMMHAMMER_LOADS_OHM",
    "SUMMHAMMER_QUASI_STATIONARY",
    "Capacitance",
    "FlashLamp",
    "FlashModel",
    "simulate_flash",
]
