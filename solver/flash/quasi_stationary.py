"""The flash fit that ignores capacitance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from solver.curve import Array
from solver.flash.result import FlashFit
from solver.flash.samples import MIN_IRRADIANCE_W_M2, usable_samples
from solver.flash.scaled import LOWER, STEADY_COUNT, UPPER, Scaled, starting_values
from solver.measurements import FlashTrace
from solver.models.uncertainty import covariance


def fit_quasi_stationary(traces: Sequence[FlashTrace], *, min_irradiance_w_m2: float = MIN_IRRADIANCE_W_M2) -> FlashFit:
    """Fit cf, I0, a, Rs and Rsh to all flashes together, minimising the error in H (Summhammer, eq. 3 and 4).

        cf·H = I0·(exp(V·(1 + Rs/RT)/a) − 1) + V·(RT + Rs + Rsh)/(RT·Rsh)

    H is in W/m², cf in A per W/m², and each load RT in Ω is the flash's mean V over its mean I. Samples before the
    peak, below `min_irradiance_w_m2` or clipped by the oscilloscope are dropped.

    Args:
        traces: Flashes of one device, each into its own load.
        min_irradiance_w_m2: Samples below this irradiance, in W/m², are dropped.

    Returns:
        A `FlashFit`, in SI units.
    """
    samples = usable_samples(traces, min_irradiance_w_m2)
    decays = samples.decays
    v, h = np.concatenate([d.v for d in decays]), np.concatenate([d.h for d in decays])
    load = np.concatenate([np.full(d.v.size, d.load_conductance) for d in decays])

    def residuals(x: Array, load: Array = load) -> Array:
        p = Scaled(*x)
        return (p.lost_current(v * (1 + p.rs * load)) + v * load) / p.conversion - h

    fit = least_squares(
        residuals,
        starting_values(decays)[:STEADY_COUNT],
        bounds=(LOWER[:STEADY_COUNT], UPPER[:STEADY_COUNT]),
        x_scale="jac",
        ftol=1e-12,
        xtol=1e-12,
        gtol=1e-14,
        max_nfev=200,
    )
    # Each load comes from the same noisy samples, so their noise reaches the parameters through it as well.
    ends = np.cumsum([d.v.size for d in decays])[:-1]
    by_load = fit.jac * ((residuals(fit.x, load + 1e-7) - fit.fun) / 1e-7)[:, None]
    load_scores = np.concatenate(
        [
            np.outer((d.i - d.load_conductance * d.v) / d.v.sum(), part.sum(axis=0))
            for d, part in zip(decays, np.split(by_load, ends), strict=True)
        ]
    )
    fitted = [
        replace(d, i=d.v * d.load_conductance, h=d.h + misfit)
        for d, misfit in zip(decays, np.split(fit.fun, ends), strict=True)
    ]
    return FlashFit(
        method="quasi-stationary",
        fitted=samples.as_traces(fitted),
        _samples=samples,
        _solution=fit.x,
        _covariance=covariance(fit.jac, fit.fun, load_scores),
    )
