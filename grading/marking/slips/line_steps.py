"""The steps from the numbers of a straight line to the quantity that is read off it."""

import math
from dataclasses import replace

import numpy as np

from exercises.reference.estimate import Estimate, attempts
from exercises.reference.formula import parse_formula
from exercises.reference.line_tool import DrawnLine
from exercises.reference.readings import ByLine
from grading.marking.slips.samples import constant, samples_of
from grading.marking.slips.step import Step, steps_of
from solver.curve import Array


def line_steps(way: ByLine, own: DrawnLine | None, result: Array) -> Step:
    """The steps from a line's slope and intercept to a quantity.

    From the student's `own` line, or else from one that gives `result`, the samples of the reference.
    """
    slope, intercept = (constant(own.slope), constant(own.intercept)) if own else _line_that_gives(way, result)
    x = own.x if own else way.x[way.usual]

    def read(what: str, samples: Array) -> Step:
        return Step(samples=samples, text=f"the line's {what}", name=what)

    steepness, at_zero = read("slope", slope), read("value at zero", intercept)
    first, middle, last = (
        read(f"{place} value", intercept + slope * at)
        for place, at in (("first", x.min()), ("middle", x.mean()), ("last", x.max()))
    )
    crossing, rise = read("zero crossing", -intercept / slope), read("whole-change", slope * np.ptp(x))
    in_decades = [(read("log10", slope / math.log(10)), 1.0)] if way.log else []
    height = read(f"value at {way.at_text}", intercept + slope * way.at)
    steps = {
        "slope": replace(steepness, rivals=((at_zero, 1.0), (crossing, 0.3), (rise, 0.7), *in_decades)),
        "intercept": replace(at_zero, rivals=((steepness, 1.0), (crossing, 0.5), (first, 0.15), (last, 0.15))),
        "height": replace(height, rivals=((at_zero, 1.0), (last, 0.5), (middle, 0.3))),
    }
    return steps_of(parse_formula(way.formula).tree, steps.__getitem__)


def _line_that_gives(way: ByLine, result: Array) -> tuple[Array, Array]:
    """The usual line, tilted to agree with the reference, which may come from a better method than a ruler."""
    slope, intercept = (samples_of(_usual(way, part)) for part in ("slope", "intercept"))
    if "slope" not in way.formula:
        return slope, result if way.formula == "intercept" else intercept
    gives = np.array([way.value_of(*line) for line in zip(slope, intercept, strict=True)])
    grows_with_slope = abs(way.value_of(1.01 * slope[0], intercept[0])) > abs(gives[0])
    return slope * (result / gives if grows_with_slope else gives / result), intercept


def _usual(way: ByLine, part: str) -> Estimate:
    """The usual line's slope or intercept, and those of lines that leave out a quarter at either end."""
    low, high = np.quantile(way.x[way.usual], (0.25, 0.75))
    ranges = {"left of the line": way.usual & (way.x <= high), "right of the line": way.usual & (way.x >= low)}
    return Estimate(getattr(way.fit(way.usual), part), attempts(lambda used: getattr(way.fit(used), part), ranges))
