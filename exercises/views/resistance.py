"""The series-resistance methods side by side: on the data, against an added resistor, and on a known truth."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from exercises.quantities.resistance import rs_data
from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import in_amperes, reference_fit
from exercises.reference.memo import memoised
from exercises.reference.registry import view
from exercises.units import show, signed_per_cent
from exercises.views.result import Control, Shown, with_controls
from exercises.work import Observation, setting_of
from hardware.simulator.network import Imperfections, Network, Tabulated
from hardware.simulator.tracers import spread_along
from solver import methods
from solver.curve import Curve
from solver.errors import DataError
from solver.figures import Table
from solver.measurements import IscVocSeries
from solver.methods import RS_METHODS, RsResult
from solver.single_diode import SingleDiode

FITTED = "From the fit"
_IDEALITY = Control(
    id="ideality", label="n for the methods that need one", default=FITTED, choices=(FITTED, "1.0", "1.2", "1.5", "2.0")
)
_SHUNT = Control(id="shunt", label="Keep the shunt", default=True)
_REAL = Control(id="real", label="Second diode, distributed Rs", default=True)
_ASSUMPTIONS = Control(id="assumptions", label="Show what each assumes", default=False)
_LIKE_A_REAL_CELL = Imperfections(idealities=(0.8, 1.5))  # as shares of the fitted ideality

_all_results = memoised(methods.all_series_resistances)


def _results(observations: Sequence, inputs: Inputs) -> list[RsResult]:
    chosen = inputs.chosen.get("ideality", FITTED)
    data = rs_data(observations, inputs.cells_in_series, None if chosen == FITTED else float(chosen))
    return _all_results(data)


def method_name(method: str) -> str:
    """With its number in Sadia et al., if it has one."""
    known = RS_METHODS[method]
    return f"{known.title} (no. {known.thesis_number})" if known.thesis_number else known.title


def _value(result: RsResult) -> str:
    """Three digits and no prefix, so that a column can be compared at a glance."""
    if result.estimate is None:
        return "fails"
    digits = np.format_float_positional(result.estimate, precision=3, unique=False, fractional=False)
    ohms = f"{digits.rstrip('.').replace('-', '−')} Ω"
    return ohms if result.resistance_series is not None else f"fails: {ohms}"


@view
@with_controls(lambda inputs: [_IDEALITY])
def rs_methods(inputs: Inputs, *, hide: list[str] | None = None) -> list[Shown]:
    """Rs by every method that the measurements allow. `hide` lists the methods that the student works by hand."""
    results = _results(inputs.observations, inputs)
    shown = (r for r in results if not r.missing_data and r.method not in (hide or ()))
    rows = tuple((method_name(r.method), RS_METHODS[r.method].needs, _value(r)) for r in shown)
    parts: list[Shown] = [Table("", ("Method", "Needs", "Rs"), rows)]
    if waiting := sum(bool(r.missing_data) for r in results):
        parts.append(f"{waiting} more of the methods need other measurements, such as dimmer light or a dark curve.")
    return parts


@view
def added_resistor(inputs: Inputs, *, hide: list[str] | None = None) -> list[Shown]:
    """Each method on a curve without and a curve with a known resistor, in that order, and the share that it finds."""
    bare, loaded = inputs.curves[0], inputs.curves[-1]
    before, after = (float(setting_of(curve, "added_resistance_ohm") or 0) for curve in (bare, loaded))
    if after <= before:
        raise DataError("This needs a second curve with a resistor in series. State its value with the measurement.")

    def row(first: RsResult, second: RsResult) -> tuple[str, ...]:
        found = "–"
        if first.resistance_series is not None and second.resistance_series is not None:
            share = methods.added_resistor_recovery(first.resistance_series, second.resistance_series, after - before)
            found = f"{100 * share:.0f} %"
        return method_name(first.method), _value(first), _value(second), found

    pairs = zip(_results([bare], inputs), _results([loaded], inputs), strict=True)
    rows = tuple(row(a, b) for a, b in pairs if not a.missing_data and a.method not in (hide or ()))
    return [Table("", ("Method", "Without", f"With {show(after, 'Ω', 3)}", "Share found"), rows)]


@memoised
def _computed_twin(curve: Curve, keep_shunt: bool, like_a_real_cell: bool) -> tuple[Observation, ...]:
    """Noise-free curves in three lights, a dark curve and an Isc-Voc series of a device that has the fitted Rs."""
    model = reference_fit(curve).model
    model = model if keep_shunt else replace(model, resistance_shunt=math.inf)
    network = Network(full_sun=model, ideality=1.0, imperfections=_LIKE_A_REAL_CELL, second_share=0.3)

    def device(share: float) -> SingleDiode | Tabulated:
        lit = replace(model, photocurrent=share * model.photocurrent)
        return network.curve(lit) if like_a_real_cell else lit

    def swept(share: float) -> Curve:
        twin, top = device(share), (0.1 * share or 1.3) * model.photocurrent
        fine = np.linspace(0, float(twin.voltage(-top)), 400)
        voltage = spread_along(fine, twin.current(fine), 110)
        conditions = replace(curve.conditions, irradiance_w_m2=share * (curve.conditions.irradiance_w_m2 or 1000))
        return Curve(voltage, twin.current(voltage), kind="light" if share else "dark", conditions=conditions)

    levels = [device(share) for share in np.geomspace(1, 0.02, 16)]
    isc, voc = np.array([(twin.current(0.0), twin.voltage(0.0)) for twin in levels]).T
    return *map(swept, (1.0, 0.7, 0.4, 0.0)), IscVocSeries(isc, voc, conditions=curve.conditions)


@view
@with_controls(lambda inputs: [_IDEALITY, _SHUNT, _REAL, _ASSUMPTIONS])
def known_truth(inputs: Inputs) -> list[Shown]:
    """The methods in order of their error, on noise-free data computed for a device whose Rs is known."""
    curve = in_amperes(inputs.curve)
    truth = reference_fit(curve).resistance_series
    if truth <= 0:
        raise DataError("The fit finds no series resistance in this curve, so there is nothing to compare with.")
    results = _results(_computed_twin(curve, bool(inputs.chosen["shunt"]), bool(inputs.chosen["real"])), inputs)
    errors = {
        r.method: math.inf if r.resistance_series is None else methods.error_against_truth(r.resistance_series, truth)
        for r in results
    }

    def text(error: float) -> str:
        return "fails" if math.isinf(error) else signed_per_cent(error)

    ranked = sorted(errors, key=lambda method: abs(errors[method]))
    rows = tuple((method_name(method), text(errors[method]), RS_METHODS[method].assumes) for method in ranked)
    columns = 3 if inputs.chosen["assumptions"] else 2
    return [Table("", ("Method, best first", "Error", "It assumes")[:columns], tuple(row[:columns] for row in rows))]
