"""The flash fit that allows for capacitance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from solver.curve import Array
from solver.errors import DataError
from solver.flash.model import BUILT_IN_LABEL, depletion_shape
from solver.flash.quasi_stationary import fit_quasi_stationary
from solver.flash.result import FlashFit
from solver.flash.samples import MIN_IRRADIANCE_W_M2, Decay, Samples, noise, usable_samples
from solver.flash.scaled import LOWER, UPPER, Scaled, starting_values
from solver.flash.transient import Transient
from solver.measurements import FlashTrace
from solver.models.uncertainty import covariance

# Silicon's built-in voltage is about this many times its Voc.
_BUILT_IN_OVER_VOC = 1.4
_COUNT = len(Scaled._fields)


def fit_dynamic(
    traces: Sequence[FlashTrace],
    *,
    built_in_v: float | None = None,
    min_irradiance_w_m2: float = MIN_IRRADIANCE_W_M2,
    integrate: bool = True,
) -> FlashFit:
    """Fit cf, I0, a, Rs, Rsh, Cj0 and τ to all flashes together (Summhammer, eq. 1, 2 and 5), in SI units.

        I = cf·H − I0·(exp(Vj/a) − 1) − Vj/Rsh − C(Vj)·dVj/dt
        C = Cj0·(1 − Vj/Vbi)^(−1/2) + τ·I0·exp(Vj/a)/(2·a)

    The equation is integrated through each flash and matched to V, I and H, each weighted by its own noise. With
    `integrate=False` the fit is the paper's: it minimises the error in I, with H from an exponential, and with V and
    dVj/dt from the quasi-stationary fit, whose error it inherits but leaves out of its standard errors.

    `built_in_v` is Vbi of all cells together. By default it is what the traces state, or else 1.4 times the highest
    voltage. Samples are dropped as in `fit_quasi_stationary`.

    Args:
        traces: Flashes of one device, each into its own load.
        built_in_v: Vbi in V.
        min_irradiance_w_m2: Samples below this irradiance, in W/m², are dropped.
        integrate: Whether to integrate the equation, or to fit it as the paper does.

    Returns:
        A `FlashFit`, in SI units.
    """
    samples = usable_samples(traces, min_irradiance_w_m2)
    built_in_v, notes = _built_in_voltage(samples, built_in_v)
    if integrate:
        solution, errors, fitted = _fit_integrated(samples.decays, built_in_v / samples.volts)
    else:
        steady = fit_quasi_stationary(traces, min_irradiance_w_m2=min_irradiance_w_m2)
        solution, errors, fitted = _fit_smoothed(samples, steady, built_in_v / samples.volts)
    return FlashFit(
        method="dynamic" if integrate else "smoothed dynamic",
        fitted=samples.as_traces(fitted),
        _samples=samples,
        _solution=solution,
        _covariance=errors,
        _built_in_v=built_in_v,
        _notes=notes,
    )


def _built_in_voltage(samples: Samples, given: float | None) -> tuple[float, tuple[str, ...]]:
    stated = next((trace.labels[BUILT_IN_LABEL] for trace in samples.traces if BUILT_IN_LABEL in trace.labels), None)
    if given is None and stated is None:
        assumed = _BUILT_IN_OVER_VOC * samples.volts
        return assumed, (f"The built-in voltage is not given, so it is taken as {assumed:.3g} V. Cj0 depends on it.",)
    try:
        value = float(str(stated)) if given is None else given
    except ValueError:
        raise DataError(f"The traces state a built-in voltage of {stated!r}. Give it as a number of volts.") from None
    if not samples.volts < value < np.inf:
        raise DataError(
            f"The built-in voltage is {value:g} V, but it must exceed the highest voltage, {samples.volts:.3g} V. "
            "Give it for all cells in series together: about 0.85 V for each silicon cell."
        )
    return value, ()


def _fit_integrated(decays: Sequence[Decay], built_in: float) -> tuple[Array, Array, list[Decay]]:
    start = starting_values(decays, built_in)
    transients = [Transient(decay, built_in) for decay in decays]
    starts = [transient.start(start) for transient in transients]
    edges = _COUNT + np.cumsum([0, *map(len, starts)])
    own = [slice(edges[k], edges[k + 1]) for k in range(len(decays))]
    measured = [np.array([d.v, d.i, d.h]) for d in decays]
    spread = np.array([[noise(channel) for channel in channels] for channels in measured])
    # A channel that sits on one step of its converter looks free of noise, and must not outweigh the others.
    spread = np.maximum(spread, np.maximum(0.1 * spread.max(axis=0), 1e-4))[:, :, None]

    def residuals(x: Array) -> Array:
        p = Scaled(*x[:_COUNT])
        misfits = [(t.predict(p, x[own[k]]) - measured[k]) / spread[k] for k, t in enumerate(transients)]
        return np.concatenate(misfits, axis=None)

    def jacobian(x: Array) -> Array:
        blocks = []
        for k, transient in enumerate(transients):
            block = np.zeros((*measured[k].shape, x.size))
            block[..., np.r_[:_COUNT, own[k]]] = transient.derivatives(Scaled(*x[:_COUNT]), x[own[k]])
            blocks.append((block / spread[k, :, None]).reshape(-1, x.size))
        return np.concatenate(blocks)

    x = np.concatenate([start, *starts])
    lower, upper = np.full(x.size, -np.inf), np.full(x.size, np.inf)
    lower[:_COUNT], upper[:_COUNT], lower[edges[:-1] + 1] = LOWER, UPPER, 0
    with np.errstate(all="ignore"):
        if not np.isfinite(residuals(x)).all():
            raise DataError("No single diode with a capacitance follows these flashes. Check which column is which.")
        fit = least_squares(residuals, x, jacobian, bounds=(lower, upper), x_scale="jac", ftol=1e-7, max_nfev=80)
    p = Scaled(*fit.x[:_COUNT])
    fitted = [Decay(t.decay.t, *t.predict(p, fit.x[own[k]])) for k, t in enumerate(transients)]
    return fit.x[:_COUNT], covariance(fit.jac, fit.fun)[:_COUNT, :_COUNT], fitted


def _fit_smoothed(samples: Samples, steady: FlashFit, built_in: float) -> tuple[Array, Array, list[Decay]]:
    smooth = []
    for d in samples.decays:
        light = np.exp(np.polynomial.Polynomial.fit(d.t, np.log(d.h), 1, w=d.h)(d.t))
        load_ohm = samples.volts / samples.amperes / max(d.load_conductance, 1e-12)
        vj = steady.model.steady_junction_voltage(light * samples.w_m2, load_ohm)
        smooth.append(replace(d, h=light, v=vj / (1 + steady.model.resistance_series / load_ohm) / samples.volts))

    def currents(x: Array) -> list[Array]:
        p, result = Scaled(*x), []
        for d, raw in zip(smooth, samples.decays, strict=True):
            vj = d.v * (1 + p.rs * raw.load_conductance)
            capacitance = p.depletion * depletion_shape(vj, built_in) + p.lifetime * p.inverse_a / 2 * p.exponential(vj)
            result.append(p.conversion * d.h - p.lost_current(vj) - capacitance * np.gradient(vj, d.t, edge_order=2))
        return result

    current = np.concatenate([d.i for d in smooth])
    fit = least_squares(
        lambda x: np.concatenate(currents(x)) - current,
        np.append(steady._solution, [1e-3, 1e-3]),
        bounds=(LOWER, UPPER),
        x_scale="jac",
        max_nfev=100,
    )
    fitted = [replace(d, i=i) for d, i in zip(smooth, currents(fit.x), strict=True)]
    return fit.x, covariance(fit.jac, fit.fun), fitted
