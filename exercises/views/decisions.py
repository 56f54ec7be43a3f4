"""What the student's own choices did: the same device, measured in several ways."""

from dataclasses import replace

from exercises.quantities.diode_plots import plot_line
from exercises.quantities.slopes import rsh0
from exercises.quantities.tracers import curves_like, highest_power_of, rival_curves
from exercises.reference.inputs import Inputs
from exercises.reference.registry import view
from exercises.units import show, signed_per_cent
from exercises.views.curves import by_voltage
from exercises.views.result import Shown
from solver.curve import Curve
from solver.errors import DataError
from solver.figures import Table, Trace
from solver.figures.curves import power_figure

_MOST_WAYS = 4


def _way(curve: Curve) -> str:
    by_hand = " by hand" if curve.labels.get("load") == "by hand" else ""
    wiring = {"two-wire": ", two wires", "four-wire": ", four wires"}.get(curve.labels.get("wiring", ""), "")
    return f"{len(curve)} points{by_hand}{wiring}"


@view
def ways_of_measuring(inputs: Inputs) -> list[Shown]:
    """The power curves under the same conditions that differ in their points or their wiring, and what each misses."""
    ways = dict(list({_way(curve): curve for curve in curves_like(inputs)}.items())[-_MOST_WAYS:])
    figure = power_figure("Power against voltage", *(Trace(way, *by_voltage(c), "joined") for way, c in ways.items()))
    if len(ways) == 1:
        return [
            figure,
            "You have measured in one way only. Go back, and change the wiring or the points.",
        ]
    best = max(map(highest_power_of, ways.values()))
    rows = tuple((way, f"{100 * (1 - highest_power_of(curve) / best):.1f} %") for way, curve in ways.items())
    return [figure, Table("", ("Measurement", "Its highest power falls short by"), rows)]


def _werner_results(inputs: Inputs) -> tuple[float, float, float]:
    """Rs, a and the shunt's conductance."""
    slope, intercept = (plot_line(inputs, plot="werner", part=part).value for part in ("slope", "intercept"))
    return -slope / intercept, 1 / intercept, 1 / rsh0(inputs).value


@view
def werner_by_tracer(inputs: Inputs) -> list[Shown]:
    """How far the Werner plot's results from each tracer lie from those of the first, which is the yardstick."""
    found: dict[str, tuple[float, ...]] = {}
    notes: list[Shown] = []
    for label, curve in rival_curves(inputs).items():
        try:
            found[label] = _werner_results(replace(inputs, observations=(curve,)))
        except DataError as error:
            notes.append(f"{label}: {error}")
    if len(found) < 2:
        return [
            *notes,
            "To compare results, trace the module in full light with a second tracer, or once more.",
        ]
    (first, yardstick), *others = found.items()

    def departure(value: float, standard: float) -> str:
        return signed_per_cent(value / standard - 1) if standard else show(None, "")

    rows = tuple((label, *map(departure, values, yardstick)) for label, values in others)
    return [Table(f"Against “{first}”", ("Curve", "Rs", "n1", "1/Rsh"), rows), *notes]
