"""A field curve, corrected to standard conditions and laid over its datasheet."""

from contextlib import suppress

import numpy as np

from exercises.reference.inputs import Inputs
from exercises.reference.keypoints import in_amperes
from exercises.reference.registry import view
from exercises.views.curves import by_voltage
from exercises.views.result import Shown
from solver import methods
from solver.errors import DataError
from solver.figures import Axis, Figure, Trace
from solver.models import from_datasheet

_SILICON_CELL_V = 0.62


@view
def against_datasheet(inputs: Inputs, *, rated: list[str], alpha: str, beta: str, rs: str) -> list[Shown]:
    """The curve before and after IEC 60891's procedure 2, in per cent of the datasheet's Isc and Voc.

    `rated` names the datasheet's Isc, Voc, Imp and Vmp; `alpha` and `beta` its coefficients in 1/K; `rs` a resistance.
    """
    if len(rated) != 4:
        raise DataError("`rated` must name four values: Isc, Voc, Imp and Vmp.")
    isc, voc, imp, vmp = (inputs.estimate(name).value for name in rated)
    if not (0 < imp < isc and 0 < vmp < voc):
        raise DataError("The datasheet's Imp and Vmp must be positive, and below its Isc and Voc. Check the four.")
    measured = in_amperes(inputs.curve)
    corrected = methods.translate_procedure_2(
        measured,
        alpha_relative=inputs.estimate(alpha).value,
        beta_relative=inputs.estimate(beta).value,
        resistance_series=inputs.estimate(rs).value,
    )
    traces = []
    for label, curve in (("As measured", measured), ("Corrected", corrected)):
        voltage, current = by_voltage(curve)
        traces.append(Trace(label, 100 * voltage / voc, 100 * current / isc, "line"))
    traces.append(Trace("Datasheet", 100 * np.array([0, vmp / voc, 1]), 100 * np.array([1, imp / isc, 0]), "marks"))
    with suppress(DataError):  # The three points remain if no diode passes through them.
        cells = max(1, round(voc / _SILICON_CELL_V))
        model = from_datasheet(isc=isc, voc=voc, imp=imp, vmp=vmp, cells_in_series=cells).reference
        share = np.linspace(0, 1, 120)
        traces.append(Trace("Datasheet", 100 * share, 100 * model.current(share * voc) / isc, "guide"))
    x, y = Axis("Voltage over the datasheet's Voc", "%"), Axis("Current over the datasheet's Isc", "%")
    return [Figure("Against the datasheet", x, y, tuple(traces)), *corrected.warnings[len(measured.warnings) :]]
