"""One fit to curves at several irradiances and temperatures."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import least_squares

from solver.constants import STC_IRRADIANCE_W_M2, STC_TEMPERATURE_C, thermal_voltage
from solver.curve import Array, Curve
from solver.errors import DataError
from solver.fit_result import NormalErrors
from solver.fitting import fit_curve
from solver.models.translation import SILICON_BAND_GAP_EV, DeviceModel
from solver.models.uncertainty import covariance, rms
from solver.orientation import orient
from solver.quantities import DIODE_PARAMETERS
from solver.single_diode import SingleDiode

NAMES = (*DIODE_PARAMETERS, "alpha_isc", "band_gap_ev", "delta", "m", "shunt_exponent")
_DEFAULTS = {"alpha_isc": 0.0, "band_gap_ev": SILICON_BAND_GAP_EV, "delta": 0.0, "m": 0.0, "shunt_exponent": 0.0}
# Limits of the unknowns, which are Iph, ln I0, 1/n, Rs and 1/Rsh in the device's own scale, and then the rest.
_LOW = np.array([1e-3, -300, 0.05, 0, 0, -0.01, 1e-3, -0.1, -3, -1])
_HIGH = np.array([np.inf, 5, 20, np.inf, np.inf, 0.01, 10, 0.1, 3, 3])


@dataclass(frozen=True, kw_only=True)
class DeviceModelFit(NormalErrors):
    """The result of `fit_device_model`.

    `parameters` and `standard_errors` are under `NAMES`, at standard conditions. A held one has no error.

    `rmse` is the error of the solved current in A over all curves, and `rmse_by_curve` is for each.
    """

    model: DeviceModel
    parameters: Mapping[str, float]
    standard_errors: Mapping[str, float]
    rmse: float
    rmse_by_curve: tuple[float, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Sweep:
    """One curve without its glitches. `weights` turn errors of current into distances in units of Isc and Voc."""

    name: str
    v: Array
    i: Array
    weights: Array
    irradiance: float
    temperature: float
    alone: SingleDiode

    def errors(self, model: DeviceModel) -> Array:
        return model.at(self.irradiance, self.temperature).current(self.v) - self.i


def fit_device_model(
    curves: Sequence[Curve], *, parameters: Literal[5, 7] = 5, fixed: Mapping[str, float] | None = None
) -> DeviceModelFit:
    """Fit one `DeviceModel`, whose docstring has the equations and units, to light curves of one device.

    Five parameters are Iph, I0, n, Rs and Rsh at 1000 W/m² and 25 °C. Seven add δ and m (Sadia et al. 2021, eq. 3.12
    and 3.13). α and the effective band gap are fitted too if the temperature varies, and the exponent of Rsh if the
    irradiance does. `fixed` holds any of `NAMES`. The fit minimises the distance of the points from the curves in
    units of each one's Isc and Voc, so a dim curve counts as much as a bright one.

    Args:
        curves: Light curves of one device, each with its conditions.
        parameters: 5 or 7.
        fixed: Values at which to hold parameters, by name, in SI units.

    Returns:
        A `DeviceModelFit`, with the parameters at 1000 W/m² and 25 °C in SI units.
    """
    fixed = dict(fixed or {})
    if parameters not in (5, 7):
        raise DataError(f"There is no joint model with {parameters} parameters. Choose 5 or 7, and fix any of them.")
    if unknown := sorted(fixed.keys() - set(NAMES)):
        raise DataError(f"There is no parameter called {unknown[0]!r}. Choose from {', '.join(NAMES)}.")
    cells = _cells_in_series(curves)
    sweeps = [_sweep(curve, number) for number, curve in enumerate(curves, 1)]
    unseen, warnings = _not_shown_by(sweeps, parameters, fixed)
    held = {name: _DEFAULTS[name] for name in unseen} | fixed
    free = np.array([name not in held for name in NAMES])
    if not free.any():
        raise DataError("Every parameter is fixed, so there is nothing to fit. Leave at least one free.")

    brightest = max(sweeps, key=lambda sweep: (sweep.irradiance, -sweep.temperature))
    first = brightest.alone
    amperes = first.photocurrent * STC_IRRADIANCE_W_M2 / brightest.irradiance
    ohms = float(first.voltage(0.0)) / amperes
    ideality = first.nNsVth / (cells * thermal_voltage(brightest.temperature))
    # Recombination makes I0 grow as exp(−Eg/nkT), which is the better start when n is far from 1.
    band_gap = held.get("band_gap_ev", min(2 * ohms * amperes / cells / ideality, 5))
    warmed = _model({"photocurrent": 1, "saturation_current": 1, "ideality": 1, "band_gap_ev": band_gap}, 1)
    saturation = first.saturation_current / warmed.at(1000, brightest.temperature).saturation_current
    scaled = [1, math.log(saturation / amperes), 1, first.resistance_series / ohms, ohms / first.resistance_shunt]
    start = np.clip([*scaled, 0, band_gap, 0, 0, 0], _LOW + 1e-5, _HIGH - 1e-5)

    def named(unknowns: Array) -> dict[str, float]:
        x = start.copy()
        x[free] = unknowns
        shunt = ohms / x[4] if x[4] > 1e-12 else math.inf
        values = (x[0] * amperes, math.exp(x[1]) * amperes, ideality / x[2], x[3] * ohms, shunt, x[5] * amperes, *x[6:])
        return dict(zip(NAMES, map(float, values), strict=True)) | held

    def residuals(unknowns: Array) -> Array:
        model = _model(named(unknowns), cells)
        return np.concatenate([sweep.errors(model) * sweep.weights for sweep in sweeps])

    with np.errstate(all="ignore"):
        if not np.isfinite(residuals(start[free])).all():
            raise DataError("With these fixed values the model comes nowhere near the curves. Check their units.")
        bounds = (_LOW[free], _HIGH[free])
        fit = least_squares(residuals, start[free], bounds=bounds, x_scale="jac", ftol=1e-10, gtol=1e-14, max_nfev=100)
    values = named(fit.x)
    model = _model(values, cells)
    spread = np.zeros(len(NAMES))
    spread[free] = np.sqrt(np.abs(np.diag(covariance(fit.jac, fit.fun))))
    slopes = [amperes, values["saturation_current"], values["ideality"] ** 2 / ideality, ohms]
    slopes += [values["resistance_shunt"] ** 2 / ohms, amperes, 1, 1, 1, 1]
    errors = [sweep.errors(model) for sweep in sweeps]
    return DeviceModelFit(
        model=model,
        parameters=values,
        standard_errors={name: float(spread[k] * slopes[k]) if free[k] else 0.0 for k, name in enumerate(NAMES)},
        rmse=rms(np.concatenate(errors)),
        rmse_by_curve=tuple(map(rms, errors)),
        warnings=(*warnings, *_misfit_warnings(sweeps, errors)),
    )


def _model(values: Mapping[str, float], cells: int) -> DeviceModel:
    diode = {name: values[name] for name in DIODE_PARAMETERS if name in values}
    diode["nNsVth"] = diode.pop("ideality") * cells * thermal_voltage(STC_TEMPERATURE_C)
    rest = _DEFAULTS | dict(values)
    return DeviceModel(
        reference=SingleDiode(**diode),
        cells_in_series=cells,
        alpha_isc=rest["alpha_isc"],
        band_gap_ev=rest["band_gap_ev"],
        delta=rest["delta"],
        m=rest["m"],
        shunt_exponent=rest["shunt_exponent"],
    )


def _cells_in_series(curves: Sequence[Curve]) -> int:
    if len(curves) < 2:
        raise DataError("A joint fit needs at least two curves. Measure at another irradiance or temperature.")
    counts = {curve.conditions.cells_in_series for curve in curves if curve.conditions.cells_in_series}
    if len(counts) > 1 or len({curve.current_unit for curve in curves}) > 1:
        raise DataError("The curves differ in cells in series or in the unit of current. Use curves of one device.")
    return counts.pop() if counts else 1


def _sweep(curve: Curve, number: int) -> _Sweep:
    name, conditions = curve.name or f"Curve {number}", curve.conditions
    if curve.kind == "dark":
        raise DataError(f"{name} is a dark curve, and the joint fit takes light curves only. Leave it out.")
    if not conditions.irradiance_w_m2 or conditions.temperature_c is None:
        raise DataError(f"{name} does not state its irradiance and temperature. A joint fit needs both on every curve.")
    if conditions.angle_deg:
        raise DataError(f"{name} was measured at {conditions.angle_deg:g}°. A joint fit needs curves facing the lamp.")
    alone = fit_curve(curve)
    v, i, _ = orient(curve.voltage, curve.current, "light")
    v, i = (np.delete(values, [*alone.rejected, *alone.clipped]) for values in (v, i))
    diode = alone.model
    if not diode.photocurrent > 0:
        raise DataError(f"{name} shows no photocurrent, and the joint fit takes light curves only. Leave it out.")
    slope = 1 / (diode.resistance_series + 1 / diode.junction_conductance(v + i * diode.resistance_series))
    weights = 1 / np.hypot(diode.photocurrent, slope * diode.voltage(0.0))
    return _Sweep(name, v, i, weights, conditions.irradiance_w_m2, conditions.temperature_c, diode)


def _not_shown_by(sweeps: Sequence[_Sweep], parameters: int, fixed: Mapping[str, float]) -> tuple[set[str], list[str]]:
    """The parameters to hold: those that the model lacks, and those whose condition is the same in all curves."""
    unseen, warnings = (set() if parameters == 7 else {"delta", "m"}), []
    light, heat = np.log([sweep.irradiance for sweep in sweeps]), np.array([sweep.temperature for sweep in sweeps])
    for steady, condition, names in (
        (np.ptp(heat) < 5, "temperature", ("alpha_isc", "band_gap_ev", "delta")),
        (np.ptp(light) < 0.15, "irradiance", ("m", "shunt_exponent")),
    ):
        assumed = [name for name in names if steady and name not in unseen and name not in fixed]
        if assumed:
            unseen.update(assumed)
            listed = ", ".join(f"{name} = {_DEFAULTS[name]:g}" for name in assumed)
            warnings.append(f"The {condition} hardly varies between these curves, so the fit assumes {listed}.")
    if not warnings and np.ptp(heat) and np.ptp(light) and abs(np.corrcoef(light, heat)[0, 1]) > 0.98:
        warnings.append("Irradiance and temperature change together, so their effects mix. Vary one of them alone.")
    return unseen, warnings


def _misfit_warnings(sweeps: Sequence[_Sweep], errors: Sequence[Array]) -> list[str]:
    missed = [
        sweep.name
        for sweep, error in zip(sweeps, errors, strict=True)
        if rms(error * sweep.weights) > max(0.005, 3 * rms((sweep.alone.current(sweep.v) - sweep.i) * sweep.weights))
    ]
    if not missed:
        return []
    return [
        f"One model misses these curves by more than noise explains: {'; '.join(missed)}. Either their conditions "
        "are stated wrongly, or the device changes in a way that the model lacks. Treat the parameters with caution."
    ]
