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
from exercises.units import show
from exercises.views.result import Control, Shown, with_controls
from exercises.work import setting_of
from solver import methods
from solver.curve import Curve
from solver.errors import DataError
from solver.figures import Table
from solver.methods import RS_METHODS, RsResult

FITTED = "From the fit"
_IDEALITY = Control(
    id="ideality", label="n for the methods that need one", default=FITTED, choices=(FITTED, "1.0", "1.2", "1.5", "2.0")
)
_SHUNT = Control(id="shunt", label="Keep the shunt", default=True)
_YOURS = "yours to work out"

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
    rows = tuple(
        (method_name(r.method), RS_METHODS[r.method].needs, _YOURS if r.method in (hide or ()) else _value(r))
        for r in results
        if not r.missing_data
    )
    parts: list[Shown] = [Table("", ("Method", "Needs", "Rs"), rows)]
    if waiting := len(results) - len(rows):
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
def _computed_twin(curve: Curve, keep_shunt: bool) -> Curve:
    """The fitted model's own curve, with its points spread over the flat and the steep part."""
    model = reference_fit(curve).model
    model = model if keep_shunt else replace(model, resistance_shunt=math.inf)
    key = model.key_points()
    steep = model.voltage(np.linspace(key.imp, -0.1 * key.isc, 50))
    voltage = np.concatenate([np.linspace(0, key.vmp, 60, endpoint=False), steep])
    return Curve(voltage, model.current(voltage), conditions=curve.conditions)


@view
@with_controls(lambda inputs: [_IDEALITY, _SHUNT])
def known_truth(inputs: Inputs) -> list[Shown]:
    """Each method's error on a noise-free curve computed from the fitted model, whose Rs is therefore known."""
    curve = in_amperes(inputs.curve)
    truth = reference_fit(curve).resistance_series
    if truth <= 0:
        raise DataError("The fit finds no series resistance in this curve, so there is nothing to compare with.")

    def error(result: RsResult) -> str:
        if result.resistance_series is None:
            return "fails"
        percent = round(100 * methods.error_against_truth(result.resistance_series, truth))
        return f"{percent:+d} %".replace("-", "−") if percent else "0 %"

    results = _results([_computed_twin(curve, bool(inputs.chosen["shunt"]))], inputs)
    rows = tuple((method_name(r.method), error(r), RS_METHODS[r.method].assumes) for r in results if not r.missing_data)
    return [Table("", ("Method", "Error", "It assumes"), rows)]
