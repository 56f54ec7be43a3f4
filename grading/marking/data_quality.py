"""Whether the measurements behind an answer are poor, so that measuring again would help."""

from exercises.lab import Answer
from exercises.reference.values import Reference, measurements_behind
from solver.curve import Curve
from solver.robust import robust_sigma, scatter, voltage_order

NOISY = 0.002  # the current's scatter, as a share of its highest reading; a source meter has a tenth of this


def weakness(reference: Reference, answer: Answer) -> str:
    """What to do better, or nothing. A method that is touchy on good data is no fault of the data."""
    selections = [reference.selections[need] for need in measurements_behind(reference.lab, answer.id)]
    for selection in selections:
        if selection.observations and selection.advice:
            return selection.advice
    for selection in selections:
        prescribed = {request.tracer for request in selection.need.series if request.tracer}  # noise and all
        curves = (o for o in selection.observations if isinstance(o, Curve))
        if any(_is_noisy(curve) for curve in curves if curve.labels.get("tracer") not in prescribed):
            return "The readings scatter. Measure again with more points, or with less noise."
    return ""


def _is_noisy(curve: Curve) -> bool:
    order = voltage_order(curve.voltage, curve.current)
    return bool(robust_sigma(scatter(curve.voltage[order], curve.current[order])) > NOISY * abs(curve.current).max())
