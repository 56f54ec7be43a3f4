"""Werner's plots and the dark-curve plots, with no line drawn."""

import math

import numpy as np

from exercises.quantities.diode_plots import PlotName, branch_of, chords_of, semilog_plot, straight_plot
from exercises.reference.inputs import Inputs
from exercises.reference.registry import view
from exercises.views.curves import iv
from exercises.views.result import Control, Shown, with_controls
from solver.figures import Axis, Figure, Trace
from solver.figures.axes import VOLTAGE
from solver.methods.dark_plots import dark_plot_figure

_CONDUCTANCE = Axis("Conductance G", "S")
_PLOTS = {
    "werner": ("G/Id against G", _CONDUCTANCE, Axis("G/Id", "1/V")),
    "roc": ("Roc against 1/Isc", Axis("1/Isc", "1/A"), Axis("Roc", "Ω")),
}


@view
def diode_plot(inputs: Inputs, *, plot: PlotName) -> list[Shown]:
    """Points that a diode with series resistance puts on a line: dark-derivative, dark-log, werner or roc."""
    points = straight_plot(inputs.curves, plot)
    trace = Trace("Measured", points.x, points.y)
    return [Figure(*_PLOTS[plot], (trace,)) if plot in _PLOTS else dark_plot_figure(plot, trace)]


@view
def conductance(inputs: Inputs) -> list[Shown]:
    """The curve, and the diode's conductance along it."""
    chords = chords_of(inputs.curve)
    trace = Trace("Measured", chords.voltage, chords.conductance)
    return [*iv(inputs), Figure("Conductance against voltage", VOLTAGE, _CONDUCTANCE, (trace,))]


def _correction(inputs: Inputs) -> list[Control]:
    # The steepest slope is above Rs. Rounded up, the slider's end tells nothing.
    chords = chords_of(inputs.curve)
    steepest = 1 / float(np.median(chords.conductance[chords.diode_current >= chords.diode_current.max() / 2]))
    decade = 10.0 ** math.floor(math.log10(steepest))
    high = next(step * decade for step in (2, 5, 10, 20) if step * decade >= 1.2 * steepest)
    step = 10.0 ** math.floor(math.log10(high / 190))
    return [Control(id="resistance", label="Rs to correct for", unit="Ω", default=0.0, high=high, step=step)]


@view
@with_controls(_correction)
def corrected_semilog(inputs: Inputs) -> list[Shown]:
    """The diode's current on a logarithmic axis, with a slider that takes the drop across Rs out of the voltage."""
    branch, plot = branch_of(inputs.curve), semilog_plot(inputs.curve, float(inputs.chosen["resistance"]))
    traces = (
        Trace("Corrected", plot.x, branch.diode_current),
        Trace("At the terminals", branch.voltage, branch.diode_current, "guide"),
    )
    return [Figure("The semilog curve", VOLTAGE, Axis("Id", "A", log=True), traces)]
