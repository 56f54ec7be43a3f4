"""One flash into a fixed load."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import odeint

from solver.checks import require_not_negative, require_positive
from solver.curve import Array
from solver.errors import DataError
from solver.flash.model import BUILT_IN_LABEL, Capacitance, FlashModel
from solver.measurements import FlashTrace


@dataclass(frozen=True, kw_only=True)
class FlashLamp:
    """A strobe whose peak is at t = 0; times in s.

        H = H_peak·((1 − b)·exp(−t/decay) + b)

    b is the `afterglow`. The defaults give Summhammer's lamp: half after 1.4 ms, a tenth after 5 ms, and off at
    5.2 ms. The paper does not record the rise; ours is a sine squared.
    """

    peak_w_m2: float = 1600.0
    decay_s: float = 1.944e-3
    afterglow: float = 0.0256
    rise_s: float = 1e-3
    cutoff_s: float = 5.2e-3

    def __post_init__(self) -> None:
        require_positive(peak_w_m2=self.peak_w_m2, decay_s=self.decay_s, rise_s=self.rise_s, cutoff_s=self.cutoff_s)
        require_not_negative(afterglow=self.afterglow)

    def irradiance(self, time_s: ArrayLike) -> Array:
        """H in W/m² at each time."""
        return np.vectorize(self.irradiance_at, otypes=[np.float64])(time_s)

    def irradiance_at(self, time_s: float) -> float:
        if not -self.rise_s < time_s <= self.cutoff_s:
            return 0.0
        if time_s < 0:
            return self.peak_w_m2 * math.cos(math.pi / 2 * time_s / self.rise_s) ** 2
        return self.peak_w_m2 * ((1 - self.afterglow) * math.exp(-time_s / self.decay_s) + self.afterglow)


def simulate_flash(
    model: FlashModel,
    load_ohm: float,
    *,
    lamp: FlashLamp = FlashLamp(),
    samples: int = 128,
    duration_s: float | None = None,
) -> FlashTrace:
    """What a perfect oscilloscope records from the lamp's peak until `duration_s`, by default its cutoff.

        C(Vj)·dVj/dt = cf·H(t) − I0·(exp(Vj/a) − 1) − Vj/Rsh − Vj/(RT + Rs)

    This is Summhammer's eq. 1 with the load RT in Ω, integrated from the dark before the flash. A model without
    capacitance follows the light at once.

    Args:
        model: The device.
        load_ohm: The load in Ω.
        lamp: How the flash rises and decays.
        samples: The number of samples.
        duration_s: The length of the record in s.

    Returns:
        A `FlashTrace`, in s, V, A and W/m².
    """
    duration_s = lamp.cutoff_s if duration_s is None else duration_s
    require_positive(load_ohm=load_ohm, duration_s=duration_s, samples=samples)
    time = np.linspace(0, duration_s, samples)
    irradiance = lamp.irradiance(time)
    capacitance = model.capacitance
    if capacitance and (capacitance.junction_f or capacitance.lifetime_s):
        junction_voltage = _integrate(model, capacitance, load_ohm, lamp, time)
    else:
        junction_voltage = model.steady_junction_voltage(irradiance, load_ohm)
    current = junction_voltage / (load_ohm + model.resistance_series)
    return FlashTrace(
        time,
        current * load_ohm,
        current,
        irradiance,
        load_ohm=load_ohm,
        name=f"Flash into {load_ohm:g} Ω",
        labels={BUILT_IN_LABEL: f"{capacitance.built_in_v:.6g}"} if capacitance else {},
    )


def _integrate(model: FlashModel, capacitance: Capacitance, load_ohm: float, lamp: FlashLamp, time: Array) -> Array:
    dark = model.at(0.0)
    conductance = 1 / model.resistance_shunt + 1 / (load_ohm + model.resistance_series)
    highest = float(model.steady_junction_voltage(lamp.peak_w_m2, load_ohm))
    # A time constant of a millionth of the rise changes nothing, and keeps the equation from becoming algebraic.
    least_capacitance = 1e-6 * lamp.rise_s * model.conversion_factor * lamp.peak_w_m2 / highest

    def rate(state: Array, t: float) -> float:
        vj = min(state[0], highest + 5 * model.nNsVth)  # trial steps overshoot
        diode = model.saturation_current * math.expm1(vj / model.nNsVth)
        charging = model.conversion_factor * lamp.irradiance_at(t) - diode - conductance * vj
        return charging / max(float(capacitance.at(vj, dark)), least_capacitance)

    solution, report = odeint(
        rate,
        [0.0],
        np.concatenate([[-lamp.rise_s], time]),
        rtol=1e-8,
        atol=1e-9 * highest,
        hmax=lamp.rise_s / 4,
        mxstep=20_000,
        full_output=True,
    )
    if report["message"] != "Integration successful.":
        raise DataError("This flash could not be simulated. Check the units of the capacitance and of the lamp.")
    return solution[1:, 0]
