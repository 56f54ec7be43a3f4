"""Simulated flashes as an oscilloscope would record them."""

from dataclasses import replace

import numpy as np

from solver.flash import SUMMHAMMER_DYNAMIC, SUMMHAMMER_LOADS_OHM, simulate_flash

CHANNELS = ("voltage", "current", "irradiance_w_m2")


def flashes(model=SUMMHAMMER_DYNAMIC, loads=SUMMHAMMER_LOADS_OHM, **options):
    return [simulate_flash(model, load, **options) for load in loads]


def with_noise(traces, share, seed=0):
    """White noise on every channel, as a share of its largest value in any flash."""
    rng = np.random.default_rng(seed)
    spread = {name: share * max(getattr(trace, name).max() for trace in traces) for name in CHANNELS}
    return [
        replace(trace, **{name: rng.normal(getattr(trace, name), spread[name]) for name in CHANNELS})
        for trace in traces
    ]
