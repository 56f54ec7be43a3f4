"""The double-diode fit."""

import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares, nnls

from solver.constants import STC_TEMPERATURE_C, thermal_voltage
from solver.curve import Array, Curve
from solver.errors import DataError
from solver.fit_result import NormalErrors
from solver.fitting import fit_single_diode
from solver.models.double_diode import DoubleDiode
from solver.models.uncertainty import covariance, rms
from solver.orientation import Kind, orient
from solver.quantities import QUANTITIES

NAMES = (
    "photocurrent",
    "saturation_current_1",
    "ideality_1",
    "saturation_current_2",
    "ideality_2",
    "resistance_series",
    "resistance_shunt",
)
# The unknowns are Iph, ln I01, 1/a1, ln I02, 1/a2, Rs and 1/Rsh, with the largest voltage and current as units.
_LOGARITHMS, _RECIPROCALS = (1, 3), (2, 4, 6)
_DIODE_1, _DIODE_2 = slice(1, 3), slice(3, 5)
# With 1/a1, 1/a2 and Rs given, the other unknowns are linear.
_SHAPE = [2, 4, 5]
_SHAPE_NAMES = {NAMES[k] for k in _SHAPE}


@dataclass(frozen=True, kw_only=True)
class DoubleDiodeFit(NormalErrors):
    """The result of `fit_double_diode`.

    `parameters` and `standard_errors` are in SI units under `NAMES`, with idealities per cell.

    `rmse` is in A: of the implicit equation under that objective, else of the solved current.
    """

    model: DoubleDiode
    parameters: Mapping[str, float]
    standard_errors: Mapping[str, float]
    rmse: float
    kind: Kind
    at_bound: tuple[str, ...]
    undetermined: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        texts = (
            (self.at_bound, "The fit ended on a limit for {}, so the limit sets the value and the data do not."),
            (self.undetermined, "This curve does not determine {}. Fix the idealities at 1 and 2, or use one diode."),
        )
        return tuple(text.format(", ".join(QUANTITIES[n].symbol for n in names)) for names, text in texts if names)


def fit_double_diode(
    voltage: ArrayLike,
    current: ArrayLike,
    *,
    cells_in_series: int = 1,
    temperature_c: float = STC_TEMPERATURE_C,
    objective: Literal["current", "implicit"] = "current",
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    kind: Kind | None = None,
) -> DoubleDiodeFit:
    """Fit `DoubleDiode` (Sadia et al. 2021, section 3.7) to volts and amperes in any order and sign.

        I = Iph − I01·(exp(Vj/a1) − 1) − I02·(exp(Vj/a2) − 1) − Vj/Rsh,    Vj = V + I·Rs

    `current` minimises the error of the solved current; `implicit` puts the measured current on both sides, as most
    papers do. A dark curve has Iph = 0, and its errors count relative to the current, down to the noise, since each
    diode rules its own decades. `fixed` and `bounds` take `NAMES`. An ideality without bounds stays between a third
    of the single diode's and four times it. Unless limits tell the diodes apart, the first has the lower ideality.

    Args:
        voltage: Volts, in any order and either sign.
        current: Amperes, one for each voltage.
        cells_in_series: The number of cells in series.
        temperature_c: The cells' temperature in °C.
        objective: What to minimise, as described above.
        fixed: Values at which to hold parameters, by name, in SI units.
        bounds: (low, high) for parameters, by name, in SI units.
        kind: `light` or `dark`; by default it is recognised from the points.

    Returns:
        A `DoubleDiodeFit`, in A, V and Ω, with idealities per cell.
    """
    if objective not in ("current", "implicit"):
        raise DataError(f"The double diode has no objective called {objective!r}. Choose current or implicit.")
    single = fit_single_diode(voltage, current, cells_in_series=cells_in_series, temperature_c=temperature_c, kind=kind)
    points = Curve(np.asarray(voltage), np.asarray(current))
    v, i, kind = orient(points.voltage, points.current, single.kind)
    order = np.lexsort((i, v))
    volts, amperes = float(v.max()), float(i.max() if kind == "light" else -i.min())
    v, i = v[order] / volts, i[order] / amperes
    per_volt = 1 / (cells_in_series * thermal_voltage(temperature_c))
    units = np.array([amperes, amperes, volts * per_volt, amperes, volts * per_volt, volts / amperes, volts / amperes])

    fixed, bounds = dict(fixed or {}), dict(bounds or {})
    if kind == "dark" and "photocurrent" not in bounds:
        fixed.setdefault("photocurrent", 0.0)
    low, high = _limits(fixed, bounds, units, volts / single.nNsVth)
    free = low < high
    if np.unique(v).size <= free.sum():
        raise DataError(
            f"{np.unique(v).size} different voltages are too few for {free.sum()} parameters. "
            "Measure more points, or fix the idealities at 1 and 2."
        )
    problem = _Problem(v, i, _dark_weights(i) if kind == "dark" else np.ones_like(i), objective, low, high)
    with np.errstate(all="ignore"), _refusing_overflow():
        starts = problem.starts(volts / single.nNsVth, single.resistance_series / units[5])
        if fixed.keys() | bounds.keys() <= _SHAPE_NAMES and kind == "light":
            x = min((*starts, *map(problem.settle, starts)), key=problem.cost)
            x = problem.refine(x, 40)
        else:
            x = min((problem.refine(start, 60) for start in starts), key=problem.cost)
            x = problem.refine(x, 600)
    alike = all(np.array_equal(limit[_DIODE_1], limit[_DIODE_2]) for limit in (low, high))
    if alike and x[2] < x[4]:
        x = x[[0, 3, 4, 1, 2, 5, 6]]
    return _result(problem, x, units, per_volt, fixed, kind)


@contextmanager
def _refusing_overflow() -> Iterator[None]:
    """SciPy raises `ValueError` when points that are nothing like a diode drive the model to infinity."""
    try:
        yield
    except DataError:
        raise
    except ValueError:
        raise DataError("No double-diode curve comes near these points. Check that they are an I-V curve.") from None


@dataclass(frozen=True, eq=False)
class _Problem:
    v: Array
    i: Array
    weights: Array
    objective: str
    low: Array
    high: Array

    def residuals(self, x: Array) -> Array:
        model = _scaled_model(x)
        if self.objective == "implicit":
            return (model.current_at_junction(self.v + self.i * x[5]) - self.i) * self.weights
        return (model.current(self.v) - self.i) * self.weights

    def cost(self, x: Array) -> float:
        return float(np.nan_to_num(np.sum(self.residuals(x) ** 2), nan=np.inf))

    def jacobian(self, x: Array) -> Array:
        model, implicit = _scaled_model(x), self.objective == "implicit"
        i = self.i if implicit else model.current(self.v)
        vj = self.v + i * x[5]
        conductance = model.junction_conductance(vj)
        columns = [np.ones_like(vj)]
        for log_saturation, inverse_a in (x[_DIODE_1], x[_DIODE_2]):
            exponential = np.exp(log_saturation + inverse_a * vj)
            columns += [math.exp(log_saturation) - exponential, -exponential * vj]
        factor = self.weights if implicit else self.weights / (1 + x[5] * conductance)
        return np.column_stack([*columns, -conductance * i, -vj]) * factor[:, None]

    def starts(self, inverse_a: float, rs: float) -> list[Array]:
        """Starting values: the best few of a grid around the single-diode fit."""
        some = slice(None, None, 1 + self.v.size // 300)
        sample = _Problem(self.v[some], self.i[some], self.weights[some], self.objective, self.low, self.high)
        candidates = set()
        for steep, soft, more in itertools.product((1, 1.15, 1.4, 2), (0.3, 0.55, 0.8), (0.8, 1, 1.3, 2)):
            x = np.clip([0, 0, steep * inverse_a, 0, soft * inverse_a, more * rs + 1e-4, 0], self.low, self.high)
            candidates.add(tuple(sample.complete(x, sample.weights)[0]))
        ranked = sorted((sample.cost(np.array(x)), x) for x in candidates)
        if not ranked[0][0] < 1e30:
            raise DataError("No double-diode curve within these limits comes near the points. Check the limits' units.")
        return [np.array(x) for cost, x in ranked[:4] if cost < 1e30]

    def complete(self, shape: Array, weights: Array) -> tuple[Array, Array]:
        """The unknowns that enter linearly, solved for this `shape` (1/a1, 1/a2, Rs), and the implicit residuals."""
        x = shape.copy()
        vj = self.v + self.i * x[5]
        diodes = [np.exp(-b) - np.exp(np.minimum(b * (vj - 1), 50)) for b in x[[2, 4]]]
        columns = np.column_stack([np.full_like(vj, self.high[0] > 0), *diodes, -vj]) * weights[:, None]
        linear = nnls(columns, self.i * weights, maxiter=200)[0]
        x[0], first, second, x[6] = linear
        x[[1, 3]] = np.log(np.maximum([first, second], 1e-4 * (first + second) + 1e-12)) - x[[2, 4]]
        return np.clip(x, self.low, self.high), columns @ linear - self.i * weights

    def settle(self, start: Array) -> Array:
        """Improve a start by searching 1/a1, 1/a2 and Rs alone, and solving for the rest (variable projection).

        A search among all seven unknowns is slow, since the minimum lies in a long, curved valley.
        """
        free = [k for k in _SHAPE if self.low[k] < self.high[k]]
        conductance = _scaled_model(start).junction_conductance(self.v + self.i * start[5])

        def completed(values: Array) -> tuple[Array, Array]:
            x = start.copy()
            x[free] = values
            # To first order, this turns the error of the implicit equation into that of the current.
            damping = 1 if self.objective == "implicit" else 1 + x[5] * conductance
            return self.complete(x, self.weights / damping)

        if not free:
            return start
        fit = least_squares(
            lambda values: completed(values)[1],
            start[free],
            bounds=(self.low[free], self.high[free]),
            x_scale="jac",
            ftol=1e-6,
            gtol=1e-15,  # at a gradient of exactly zero, SciPy's next step would be NaN
            max_nfev=20,
        )
        return completed(fit.x)[0]

    def refine(self, start: Array, evaluations: int) -> Array:
        free = self.low < self.high

        def full(values: Array) -> Array:
            x = start.copy()
            x[free] = values
            return x

        if not free.any():
            return start
        fit = least_squares(
            lambda values: self.residuals(full(values)),
            start[free],
            lambda values: self.jacobian(full(values))[:, free],
            bounds=(self.low[free], self.high[free]),
            x_scale="jac",
            ftol=1e-12,
            xtol=1e-12,
            gtol=None,
            max_nfev=evaluations,
        )
        return full(fit.x)


def _scaled_model(x: Array) -> DoubleDiode:
    return _model(_physical(x, np.ones(len(NAMES))), 1.0)


def _model(values: Array, per_volt: float) -> DoubleDiode:
    photocurrent, saturation_1, ideality_1, saturation_2, ideality_2, series, shunt = values.tolist()
    return DoubleDiode(
        photocurrent=photocurrent,
        saturation_current_1=saturation_1,
        nNsVth_1=ideality_1 / per_volt,
        saturation_current_2=saturation_2,
        nNsVth_2=ideality_2 / per_volt,
        resistance_series=series,
        resistance_shunt=shunt,
    )


def _physical(x: Array, units: Array) -> Array:
    values = x.copy()
    values[[*_LOGARITHMS]] = np.exp(x[[*_LOGARITHMS]])
    with np.errstate(divide="ignore", over="ignore"):
        values[[*_RECIPROCALS]] = 1 / x[[*_RECIPROCALS]]
        return values * units


def _limits(
    fixed: Mapping[str, float], bounds: Mapping[str, tuple[float, float]], units: Array, inverse_a: float
) -> tuple[Array, Array]:
    low = np.array([0, -300, inverse_a / 4, -300, inverse_a / 4, 0, 0])
    high = np.array([np.inf, 5, inverse_a * 3, 5, inverse_a * 3, np.inf, np.inf])
    if twice := sorted(fixed.keys() & bounds.keys()):
        raise DataError(f"{twice[0]} is both fixed and bounded. Give it once.")
    for name, (least, most) in ({name: (value, value) for name, value in fixed.items()} | dict(bounds)).items():
        if name not in NAMES:
            raise DataError(f"There is no parameter called {name!r}. Choose from {', '.join(NAMES)}.")
        k = NAMES.index(name)
        impossible = (most == 0 and k in _RECIPROCALS) or (least == math.inf and name != "resistance_shunt")
        if not 0 <= least <= most or impossible:
            raise DataError(f"{name} cannot be from {least:g} to {most:g}. Give positive values, the lower one first.")
        ends = np.array([least, most]) / units[k]
        with np.errstate(divide="ignore"):
            if k in _LOGARITHMS:
                ends = np.log(ends).clip(-300, 5)
            elif k in _RECIPROCALS:
                ends = 1 / ends[::-1] if name == "resistance_shunt" else (1 / ends[::-1]).clip(1e-2, 300)
        low[k], high[k] = ends
    return low, high


def _dark_weights(current: Array) -> Array:
    """The weights of a dark curve's points: an error of 1 % of the reading, plus the noise of the smallest currents."""
    smallest = current[: max(current.size // 3, 5)]
    noise = np.median(np.abs(np.diff(smallest, 3))) / 3
    return 1 / np.hypot(current, max(100 * noise, 1e-8))


def _result(
    problem: _Problem, x: Array, units: Array, per_volt: float, fixed: Mapping[str, float], kind: Kind
) -> DoubleDiodeFit:
    free = problem.low < problem.high
    on_limit = free & (np.minimum(x - problem.low, problem.high - x) < 1e-7 * np.maximum(np.abs(x), 0.01))
    x = np.where(on_limit & (problem.low == 0) & (x < 1e-9), 0, x)
    values = np.array([fixed.get(name, value) for name, value in zip(NAMES, _physical(x, units), strict=True)], float)
    residuals, spread = problem.residuals(x), np.zeros(len(NAMES))
    if free.any():
        spread[free] = np.sqrt(np.abs(np.diag(covariance(problem.jacobian(x)[:, free], residuals))))
    with np.errstate(all="ignore"):
        relative = np.where(np.isin(range(len(NAMES)), _LOGARITHMS), spread, spread / x)
        errors = np.where(free, np.where(values == 0, spread * units, relative * values), 0)
    return DoubleDiodeFit(
        model=_model(values, per_volt),
        parameters=dict(zip(NAMES, values.tolist(), strict=True)),
        standard_errors=dict(zip(NAMES, errors.tolist(), strict=True)),
        rmse=rms(residuals / problem.weights * units[0]),
        kind=kind,
        at_bound=tuple(itertools.compress(NAMES, on_limit)),
        undetermined=tuple(itertools.compress(NAMES, free & ~on_limit & (relative > 1))),
    )
