"""Mark a fit by hand, from where the student left its sliders."""

import numpy as np

from exercises.lab import HandFit
from exercises.panels import panel_inputs
from exercises.reference.hand_model import hand_model, lowest_rmse
from exercises.reference.inputs import Inputs, NotMeasured
from exercises.reference.keypoints import key_point, reference_fit
from exercises.reference.values import Reference
from exercises.working import PanelWorking, Working
from grading.marking.results import Finding
from solver.curve import Array
from solver.errors import DataError
from solver.methods import rmse

TIMES_THE_BEST = 3.0  # this close to the least-squares fit earns full marks, however noisy the curve
HALF_MARKS = 3.0  # times the goal


def hand_fit_goal(reference: Reference, asked: HandFit) -> float:
    """The RMSE in A that earns full marks."""
    curve = _inputs(reference, asked, {}).curve
    return max(asked.within * key_point(curve, "isc").value, TIMES_THE_BEST * lowest_rmse(curve))


def judge_hand_fit(reference: Reference, asked: HandFit, working: Working) -> Finding:
    positions = working.get(asked.panel, PanelWorking()).controls
    if not positions:
        return Finding("missing", "The sliders have not been moved.")
    try:
        inputs = _inputs(reference, asked, working)
        curve, model = inputs.curve, hand_model(inputs)
        goal = hand_fit_goal(reference, asked)
    except DataError as error:
        return Finding("missing" if isinstance(error, NotMeasured) else "needs_review", str(error))
    modelled = model.current(curve.voltage)
    if (misfit := rmse(curve.current, modelled)) <= goal:
        return Finding("correct", "Your model lies on your data.")
    advice = _what_to_move(inputs, curve.current - modelled, goal)
    return Finding("partial", f"Close. {advice}") if misfit <= HALF_MARKS * goal else Finding("wrong", advice)


def fitted_by_hand(reference: Reference, asked: HandFit) -> PanelWorking:
    """The sliders at the least-squares fit."""
    fit = reference_fit(_inputs(reference, asked, {}).curve, "current")
    positions = {"iph": fit.photocurrent, "i0": fit.saturation_current, "n": fit.ideality, "rs": fit.resistance_series}
    return PanelWorking(controls={**positions, "rsh": min(fit.resistance_shunt, 1e30), "tied": False})


def _inputs(reference: Reference, asked: HandFit, working: Working) -> Inputs:
    panel = next(panel for panel in reference.lab.analysis if panel.id == asked.panel)
    return panel_inputs(reference, panel, working.get(panel.id, PanelWorking()).controls)


def _what_to_move(inputs: Inputs, residuals: Array, goal: float) -> str:
    """The first part of the curve that misses, in the order in which a hand fit is made."""
    share = inputs.curve.voltage / key_point(inputs.curve, "voc").value
    end = np.argmin(np.abs(share - 1))
    parts = (
        (residuals[share < 0.15], "The model misses the height of the flat part. Begin with Iph."),
        (residuals[share < 0.5], "The model misses the tilt of the flat part, which Rsh sets."),
        (residuals[end : end + 1] / HALF_MARKS, "The model does not end at Voc. Move I0, or let it follow."),
    )
    misses = (advice for part, advice in parts if part.size and np.abs(part).mean() > goal)
    return next(misses, "The model misses the knee. Let I0 follow, and trade n against Rs.")
