"""What a flash fit found, and how far it can be trusted."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from solver.constants import STC_IRRADIANCE_W_M2, thermal_voltage
from solver.curve import Array, Conditions
from solver.fit_result import NormalErrors
from solver.flash.model import FlashModel
from solver.flash.samples import Samples, noise
from solver.flash.scaled import Scaled
from solver.measurements import KEY_POINT_COLUMNS, FlashTrace
from solver.models.uncertainty import propagated_errors, rms
from solver.quantities import QUANTITIES
from solver.single_diode import KeyPoints

_NAMES = (
    "conversion_factor",
    "saturation_current",
    "nNsVth",
    "resistance_series",
    "resistance_shunt",
    "junction_capacitance",
    "lifetime",
)
PARAMETER_LABELS = {name: (QUANTITIES[name].symbol, QUANTITIES[name].unit) for name in _NAMES}


def _parameters(model: FlashModel) -> dict[str, float]:
    values = {name: getattr(model, name) for name in PARAMETER_LABELS if hasattr(model, name)}
    if model.capacitance:
        values |= {"junction_capacitance": model.capacitance.junction_f, "lifetime": model.capacitance.lifetime_s}
    return values


@dataclass(frozen=True, eq=False, kw_only=True)
class FlashFit(NormalErrors):
    """The result of `fit_quasi_stationary` or `fit_dynamic`.

    `fitted` holds the model's values at the samples in `measured`, from the largest load to the smallest.

    Standard errors are those of the noise. They leave out the error of the method, such as the capacitance that a
    quasi-stationary fit ignores.
    """

    method: str
    fitted: tuple[FlashTrace, ...]
    _samples: Samples = field(repr=False)
    _solution: Array = field(repr=False)
    _covariance: Array = field(repr=False)
    _built_in_v: float | None = None
    _notes: tuple[str, ...] = ()

    @cached_property
    def model(self) -> FlashModel:
        return self._model(self._solution)

    @property
    def parameters(self) -> dict[str, float]:
        """In SI units, under the names of `PARAMETER_LABELS`."""
        return _parameters(self.model)

    @cached_property
    def standard_errors(self) -> dict[str, float]:
        """The standard error of each parameter.

        They are of first order, so error over value is also the error of ln I0 and of ln Rsh.
        """
        errors = self._errors(lambda model: _parameters(model) | {"resistance_shunt": 0.0})
        shunt = self.model.resistance_shunt
        return errors | {"resistance_shunt": self.shunt_conductance_error * shunt**2 if shunt < math.inf else math.inf}

    @cached_property
    def shunt_conductance_error(self) -> float:
        """The standard error of 1/Rsh in S, which keeps its meaning when Rsh is too large to measure."""
        return self._errors(lambda model: {"conductance": 1 / model.resistance_shunt})["conductance"]

    @property
    def conditions(self) -> Conditions:
        return self.measured[0].conditions

    @property
    def ideality(self) -> float | None:
        """n of one cell, if the traces state their cells in series and their temperature."""
        cells, temperature = self.conditions.cells_in_series, self.conditions.temperature_c
        if cells is None or temperature is None:
            return None
        return self.model.nNsVth / (cells * thermal_voltage(temperature))

    def key_points(self, irradiance_w_m2: float = STC_IRRADIANCE_W_M2) -> KeyPoints:
        """The key points of the steady curve, rebuilt at this irradiance in W/m² and the measured temperature."""
        return self.model.at(irradiance_w_m2).key_points()

    def key_point_errors(self, irradiance_w_m2: float = STC_IRRADIANCE_W_M2) -> dict[str, float]:
        def values(model: FlashModel) -> dict[str, float]:
            points = model.at(irradiance_w_m2).key_points()
            return {name: getattr(points, name) for name in KEY_POINT_COLUMNS}

        return self._errors(values)

    @property
    def measured(self) -> tuple[FlashTrace, ...]:
        return self._samples.traces

    @property
    def samples_used(self) -> int:
        """How many samples were fitted. Where a long record was averaged in blocks, each block counts as one."""
        return sum(len(trace) for trace in self.measured)

    @property
    def samples_dim(self) -> int:
        return self._samples.dim

    @property
    def samples_clipped(self) -> int:
        return self._samples.clipped

    @property
    def rmse(self) -> float:
        """The RMSE: of the irradiance in W/m² for the quasi-stationary fit, else of the current in A."""
        return rms(np.concatenate(self._misfits("current" if self.model.capacitance else "irradiance_w_m2")))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        warnings = [*self._samples.warnings, *self._notes]
        loose = [
            PARAMETER_LABELS[name][0]
            for name, value in self.parameters.items()
            if not self.standard_errors[name] < value * (1 if name == "saturation_current" else 0.5)
        ]
        misses = self._misses_systematically()
        # A model that misses has large errors whatever the loads, and a Cj0 too small to see does no harm.
        if loose and loose != ["Cj0"] and not (misses and len(self.measured) > 1):
            advice = "Loads far above, near and far below Voc/Isc together determine the most."
            if len(self.measured) == 1:
                advice = "One load cannot tell the shunt's current from its own: add flashes into other loads."
            elif set(loose) <= {"Cj0", "τ"}:
                advice = "That capacitance is lost in the noise, so it hardly matters to the rebuilt curve."
            warnings.append(f"These flashes do not determine {', '.join(loose)}. {advice}")
        if misses:
            advice = "The dynamic fit allows for capacitance, which is the usual cause."
            if self.model.capacitance:
                advice = "Check that all are of one device under even light, and check the built-in voltage."
            warnings.append(f"The {self.method} fit misses the flashes by more than their noise. {advice}")
        return tuple(warnings)

    def _misses_systematically(self) -> bool:
        samples = self._samples
        scales = {"voltage": samples.volts, "current": samples.amperes, "irradiance_w_m2": samples.w_m2}
        for channel, scale in scales.items():
            misfits = self._misfits(channel)
            scatter = rms(np.array([noise(misfit) for misfit in misfits]))
            if rms(np.concatenate(misfits)) > max(2 * scatter, 1e-3 * scale):
                return True
        return False

    def _misfits(self, channel: str) -> list[Array]:
        pairs = zip(self.fitted, self.measured, strict=True)
        return [getattr(fitted, channel) - getattr(measured, channel) for fitted, measured in pairs]

    def _model(self, solution: Array) -> FlashModel:
        return Scaled(*solution).model(self._samples, self._built_in_v)

    def _errors(self, quantities: Callable[[FlashModel], dict[str, float]]) -> dict[str, float]:
        step, base = 1e-6, quantities(self.model)
        moved = [quantities(self._model(self._solution + change)) for change in step * np.eye(self._solution.size)]
        gradient = np.array([[(values[name] - base[name]) / step for values in moved] for name in base])
        return dict(zip(base, propagated_errors(gradient, self._covariance).tolist(), strict=True))
