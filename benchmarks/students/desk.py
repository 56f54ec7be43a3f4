"""What a simulated student works with: raw points, a ruler, and SciPy on pvlib's model."""

from dataclasses import dataclass, field

import numpy as np
from pvlib import pvsystem
from scipy.optimize import least_squares

from exercises.work import DeviceData
from exercises.working import PanelWorking
from solver.curve import Array, Curve

K_OVER_Q = 8.617e-5


@dataclass(frozen=True)
class Slip:
    """A planted mistake: the value that it gives for one answer, and the id that the feedback should carry."""

    answer: str
    mistake: str
    value: float | str


@dataclass(frozen=True)
class Worksheet:
    """Honest answers in each answer's unit (or an option's key), and the slips that this lab invites."""

    answers: dict[str, float | str]
    slips: list[Slip] = field(default_factory=list)
    uncertainties: dict[str, float] = field(default_factory=dict)
    working: dict[str, PanelWorking] = field(default_factory=dict)


@dataclass(frozen=True)
class ReadOff:
    isc: float
    voc: float
    imp: float
    vmp: float

    @property
    def pmp(self) -> float:
        return self.imp * self.vmp


def rounded(value: float, figures: int = 3) -> float:
    return float(f"{value:.{figures}g}")


def light_curves(data: DeviceData) -> list[Curve]:
    return [m for m in data.measurements if isinstance(m, Curve) and m.kind == "light"]


def stated(value: float | None) -> float:
    assert value is not None, "the simulator states its conditions"
    return value


def read_off(curve: Curve, rng: np.random.Generator, figures: int = 3) -> ReadOff:
    """Click the nearest point, or lay a line through the nearest few; the peak may be missed by a point."""
    v, i = curve.voltage, curve.current
    neighbours = 1 if rng.random() < 0.6 else 4

    def at_zero(x: Array, y: Array) -> float:
        nearest = np.argsort(np.abs(x))[:neighbours]
        spans_enough = np.ptp(x[nearest]) > np.abs(x[nearest]).min()
        return float(np.polyfit(x[nearest], y[nearest], 1)[1] if spans_enough else y[nearest[0]])

    power = np.where(v > 0, v * i, 0)
    peak = rng.choice(np.flatnonzero(power >= 0.9995 * power.max()))
    return ReadOff(*(rounded(value, figures) for value in (at_zero(v, i), at_zero(i, v), i[peak], v[peak])))


def scipy_fit(curve: Curve, *, quadrant: bool = False) -> tuple[float, float, float, float, float]:
    """Iph, I0, Rs, Rsh and a by bounded least squares on the current, of all points or those that give power."""
    volts, amps = curve.voltage.max(), np.quantile(curve.current, 0.9)
    used = (curve.voltage >= 0) & (curve.current >= 0) if quadrant else slice(None)
    v, i = curve.voltage[used] / volts, curve.current[used] / amps

    def misfit(p: Array) -> Array:
        return pvsystem.i_from_v(v, p[0], np.exp(-p[1] / p[4]), p[2], 1 / p[3], p[4]) - i

    bounds = ([0.5, 0.5, 0, 1e-9, 0.01], [2, 1.6, 1, 2, 0.5])
    p = least_squares(misfit, [1, 1, 0.03, 0.02, 0.07], bounds=bounds, x_scale="jac").x
    return p[0] * amps, np.exp(-p[1] / p[4]) * amps, p[2] * volts / amps, volts / amps / p[3], p[4] * volts
