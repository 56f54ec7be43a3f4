"""The series resistance by any of the solver's methods, with the other ways in which each may honestly be worked."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from exercises.quantities.diode_plots import branch_of
from exercises.quantities.fitted import OTHER_OBJECTIVES
from exercises.quantities.slopes import FLAT_SHARES, STEEP_SHARES
from exercises.reference.estimate import Estimate, attempts, combine
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import in_amperes, key_point, reference_fit
from exercises.reference.memo import memoised
from exercises.reference.registry import quantity
from exercises.work import KeyPointRow, Observation
from solver import methods
from solver.curve import MIN_POINTS, Curve
from solver.errors import DataError
from solver.measurements import IscVocSeries
from solver.methods import Choices, RsData
from solver.methods.lines import span
from solver.single_diode import KeyPoints

_KEY_POINTS = ("isc", "voc", "imp", "vmp")
_DIODE_SHARES = (0.1, 0.2, 0.35, 0.5)
_TWO_CURRENTS = ((0.1, 0.5), (0.3, 0.85), (0.2, 1.0))  # shares of Imp
_DELTA_SHARES = (0.3, 0.7, 0.9)  # of the dim curve's Isc


def _key_points(read: Mapping[str, float]) -> KeyPoints:
    return KeyPoints(isc=read["isc"], voc=read["voc"], imp=read["imp"], vmp=read["vmp"])


def rs_data(observations: Sequence[Observation], cells: int, ideality: float | None = None) -> RsData:
    """The methods' view of a lab's measurements. A row of key points serves if there is no light curve."""
    measured = [
        in_amperes(o) if isinstance(o, Curve) else o for o in observations if isinstance(o, Curve | IscVocSeries)
    ]
    data = RsData.of(measured, ideality=ideality, cells_in_series=cells)
    rows = [o for o in observations if isinstance(o, KeyPointRow)]
    if data.curve or not rows:
        return data
    key = _key_points({name: key_point(rows[-1], name).value for name in _KEY_POINTS})
    return replace(data, key_points=key, temperature_c=rows[-1].conditions.temperature_c)


def _ohms(method: str, data: RsData, choices: Choices | None = None) -> float:
    result = methods.series_resistance(method, data, choices)
    if result.resistance_series is None:
        raise DataError(f"{methods.RS_METHODS[method].title}: {result.reason}")
    return result.resistance_series


def _windows(method: str, data: RsData) -> dict[str, Choices]:
    """The ranges and points that a person might pick instead of the solver's."""
    ways: dict[str, Choices] = {}
    source = data.dark if method.startswith("dark") else data.curve or data.dark
    if source and method in ("dark-log", "dark-derivative", "werner-conductance"):
        voltage, diode = branch_of(source).voltage, branch_of(source).diode_current
        ways = {f"diode {s}": Choices(diode_window=span(voltage[diode >= s * diode.max()])) for s in _DIODE_SHARES}
    if (curve := data.curve) is None:
        return ways
    isc, voc, imp = (key_point(curve, name).value for name in ("isc", "voc", "imp"))
    if method in ("slope", "analytical"):
        for name, share in STEEP_SHARES.items():
            if (near := curve.voltage[np.abs(curve.current) <= share * isc]).size > 2:
                ways[name] = Choices(open_circuit_window=span(near))
    if method in ("mpp-match", "analytical"):
        start = max(float(curve.voltage.min()), 0.0)
        ways |= {name: Choices(short_circuit_window=(start, start + s * voc)) for name, s in FLAT_SHARES.items()}
    if method == "two-point":
        ways = {f"points {a} {b}": Choices(two_currents=(a * imp, b * imp)) for a, b in _TWO_CURRENTS}
    if method == "two-curve":
        dim = methods.series_resistance(method, data).numbers["isc_dim"].value
        ways = {f"delta {share}": Choices(delta_current=share * dim) for share in _DELTA_SHARES}
    return ways


def _other_workings(method: str, data: RsData) -> dict[str, float]:
    found = attempts(lambda choices: _ohms(method, data, choices), _windows(method, data))
    if method == "slope" and (lit := data.curve):
        # The line tool fits current to voltage, which noisy readings at open circuit tilt the other way.
        ranges = {f"{name}, by the tool": way.open_circuit_window for name, way in _windows(method, data).items()}
        found |= attempts(lambda window: -1 / methods.fit_line(lit.voltage, lit.current, window=window).slope, ranges)
    if method == "werner-roc":
        found |= attempts(
            lambda share: methods.werner_roc(data.curves, open_circuit_share=share).resistance_series, STEEP_SHARES
        )
    if method == "curve-fit" and (curve := data.curve or data.dark):
        found |= attempts(lambda objective: reference_fit(curve, objective).resistance_series, OTHER_OBJECTIVES)
    return found


@memoised
def _half(curve: Curve, first: int) -> Curve:
    if len(curve) < 2 * MIN_POINTS:
        raise DataError("The curve has too few points to be split.")
    return Curve(curve.voltage[first::2], curve.current[first::2], kind=curve.kind, conditions=curve.conditions)


def _noise(method: str, data: RsData) -> float:
    """Half the gap between the results from the odd and from the even points is about one standard error."""
    with suppress(DataError):
        even, odd = (
            _ohms(
                method, replace(data, curves=[_half(c, k) for c in data.curves], dark=data.dark and _half(data.dark, k))
            )
            for k in (0, 1)
        )
        return abs(even - odd) / 2
    return 0.0


@memoised
def _estimate(method: str, data: RsData) -> Estimate:
    value = _ohms(method, data)
    choices = _other_workings(method, data)
    if data.curve is None or not methods.RS_METHODS[method].needs.startswith("key points"):
        return Estimate.measured(value, _noise(method, data), choices)
    read = combine(
        lambda points: _ohms(method, replace(data, key_points=_key_points(points))),
        {name: key_point(data.curve, name) for name in _KEY_POINTS},
    )
    return Estimate(value, {**read.choices, **choices}, read.noise)


@quantity.giving("Ω")
def series_resistance(inputs: Inputs, *, method: str, ideality: str = "") -> Estimate:
    """Rs in Ω by a method of `ivlab rs`, from all the measurements in `of`. `ideality` names the value that holds n
    for the methods that need it; without it they take the fitted one."""
    n = inputs.estimate(ideality).value if ideality else None
    return _estimate(method, rs_data(inputs.observations, inputs.cells_in_series, n))
