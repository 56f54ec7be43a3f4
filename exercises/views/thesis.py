"""The fifteen modules of Sadia et al. 2021, as printed and with the signs that the equations give."""

import math
from functools import cache
from itertools import zip_longest

import numpy as np

from exercises.quantities.thesis import made_by, module_called, modules, printed
from exercises.reference.inputs import Inputs
from exercises.reference.registry import view
from exercises.views.result import Control, Shown, with_controls
from solver import methods
from solver.figures import Axis, Figure, Table, Trace
from solver.methods import FIFTEEN_MODULES_CITATION, RS_METHODS

_THEORETICAL = ("mpp-match", "compound")


def _numbered(method: str) -> str:
    return f"No. {RS_METHODS[method].thesis_number}"


@cache
def signed(name: str, method: str) -> float:
    """The printed value, with the sign that the method's equation gives for the printed key points."""
    module = module_called(name)
    result = methods.series_resistance(method, module.data())
    recomputed = result.numbers["first_step"].value if "first_step" in result.numbers else result.estimate
    return math.copysign(module.printed[method], recomputed or 1.0)


def _controls(inputs: Inputs) -> list[Control]:
    makers = tuple(dict.fromkeys(module.maker for module in modules()))
    return [
        Control(id="maker", label="Maker", default=makers[-1], choices=makers),
        Control(id="signs", label="Show the signs that the equations give", default=False),
    ]


@view
@with_controls(_controls)
def thesis_modules(inputs: Inputs, *, hide: str = "") -> list[Shown]:
    """One maker's modules by six methods. The module `hide` is left out while the signs are shown."""
    with_signs = bool(inputs.chosen["signs"])
    group = [module for module in made_by(str(inputs.chosen["maker"])) if not (with_signs and module.name == hide)]
    ids = list(group[0].printed)
    values = {m.name: [signed(m.name, method) if with_signs else m.printed[method] for method in ids] for m in group}
    numbers = np.array([RS_METHODS[method].thesis_number for method in ids], dtype=np.float64)
    traces = tuple(Trace(name, numbers, np.array(ohms), "joined") for name, ohms in values.items())
    rows = tuple((name, *(f"{value:.2f}".replace("-", "−") for value in ohms)) for name, ohms in values.items())
    return [
        Figure("Six methods on each module", Axis("Method number"), Axis("Rs", "Ω"), traces),
        Table("Rs in Ω", ("Module", *map(_numbered, ids)), rows),
        f"From {FIFTEEN_MODULES_CITATION}.",
    ]


@view
def thesis_regression(inputs: Inputs, *, maker: str, method: str, standard: str) -> list[Shown]:
    """One method's printed values against another's, for one maker's modules."""
    group = made_by(maker)
    x, y = printed(group, standard), printed(group, method)
    across, up = (Axis(f"Rs by {_numbered(name).lower()}", "Ω") for name in (standard, method))
    rows = tuple((_numbered(name), *(f"{r:.3f}" for r in ohms)) for name, ohms in ((standard, x), (method, y)))
    return [
        Figure(f"The {maker} modules", across, up, (Trace("As printed", x, y),)),
        Table("", ("Rs (Ω)", *(module.name for module in group)), rows),
    ]


def _ranked(scores: dict[str, float]) -> list[str]:
    return sorted(scores, key=scores.__getitem__)


def _maker(inputs: Inputs) -> list[Control]:
    return _controls(inputs)[:1]


@view
@with_controls(_maker)
def thesis_rankings(inputs: Inputs, *, hide: list[str] | None = None) -> list[Shown]:
    """One maker's order of the methods by relative error and by mean squared error, from the printed values.

    `hide` is a maker and a method whose mean squared error the student works out.
    """
    maker = str(inputs.chosen["maker"])
    group = made_by(maker)
    # Section 5.3.1: for each module, the lower of the two theoretical methods is the standard of the other four.
    lower = np.minimum(*(printed(group, method) for method in _THEORETICAL))
    graphical = [method for method in group[0].printed if method not in _THEORETICAL]
    errors = {m: float(np.mean(list(map(methods.relative_error, printed(group, m), lower)))) for m in graphical}
    # Section 5.4: the method with the lowest values is the standard of the other five.
    standard = min(group[0].printed, key=lambda method: printed(group, method).sum())
    others = [method for method in group[0].printed if method != standard]
    squares = {m: methods.regression_mse(printed(group, standard), printed(group, m)) for m in others}
    by_error = [f"{_numbered(m)}: {100 * errors[m]:.0f} %" for m in _ranked(errors)]
    by_square = [
        f"{_numbered(m)}: " + ("yours to work out" if [maker, m] == hide else f"{squares[m]:.3g} Ω²")
        for m in _ranked(squares)
    ]
    rows = tuple((str(rank), *cells) for rank, cells in enumerate(zip_longest(by_error, by_square), 1))
    second = f"Mean squared error, against {_numbered(standard).lower()}"
    return [Table("", ("Rank", "Mean relative error, against no. 5 or 6", second), rows)]
