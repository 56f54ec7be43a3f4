"""Curves whose truth comes from pvlib, a paper or a public benchmark."""

import json

import numpy as np
from pvlib import pvsystem

from tests.support.outside import reference_file

MODULE = {
    "photocurrent": 8.0,
    "saturation_current": 1e-9,
    "resistance_series": 0.35,
    "resistance_shunt": 300.0,
    "nNsVth": 1.62,
}
MODULE_KEY = {name: float(value) for name, value in pvsystem.singlediode(**MODULE, method="newton").items()}
ISC, VOC, PMP = MODULE_KEY["i_sc"], MODULE_KEY["v_oc"], MODULE_KEY["p_mp"]


def module_sweep(points=101, noise=0.0, start=0.0, stop=1.0, seed=0, **changes):
    """Noise and ends are shares of Voc and Isc."""
    rng = np.random.default_rng(seed)
    voltage = np.linspace(start, stop, points) * VOC
    current = pvsystem.i_from_v(voltage, **{**MODULE, **changes})
    return rng.normal(voltage, noise * VOC), rng.normal(current, noise * ISC)


def _resampled(voltage, current, points, noise, seed):
    rng, grid = np.random.default_rng(seed), np.linspace(0, voltage[0], points)
    sweep = rng.normal(grid, noise * voltage[0]), rng.normal(np.interp(grid, voltage[::-1], current[::-1]), noise * ISC)
    return sweep, {"voc": voltage[0], "pmp": (voltage * current).max()}


def shaded_sweep(light, points=120, noise=0.0, seed=0):
    """Three substrings with bypass diodes under the given shares of full light, and the true Voc and Pmp."""
    current = np.linspace(0, 8.2, 4000)
    voltage = sum(np.maximum(pvsystem.v_from_i(current, 8 * share, 1e-9, 0.12, 100, 0.54), -0.5) for share in light)
    return _resampled(voltage, current, points, noise, seed)


def s_shaped_sweep(points=120, noise=0.0, seed=0):
    """The module behind a contact barrier: a second diode that opposes the photocurrent."""
    current = np.linspace(0, 8, 8000)
    voltage = pvsystem.v_from_i(current, **MODULE) - 3 * np.log1p(current / 0.3)
    return _resampled(voltage, current, points, noise, seed)


def literature(name):
    path = reference_file(f"data/literature/{name}.csv")
    return np.loadtxt(path, delimiter=",", skiprows=1, encoding="utf-8-sig").T


def ivcurves(case):
    """Voltages and currents, a row per curve, and the true parameters, a record per device."""
    curves = json.loads(reference_file(f"data/ivcurves/case{case}.json").read_text(encoding="utf-8"))["IV Curves"]
    truth = np.genfromtxt(reference_file(f"data/ivcurves/case{case}.csv"), delimiter=",", names=True, ndmin=1)
    voltages, currents = (np.array([curve[key] for curve in curves], dtype=float) for key in ("Voltages", "Currents"))
    return voltages, currents, truth
