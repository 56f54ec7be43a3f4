"""The steps from the numbers of a straight line to the quantity that is read off it."""

import math
from dataclasses import replace

import numpy as np

from exercises.reference.estimate import Estimate, attempts
from exercises.reference.formula import parse_formula
from exercises.reference.line_tool import DrawnLine
from exercises.reference.readings import ByLine
from grading.marking.slips.samples import FROM_ANSWERS, FROM_MARKS, constant, samples_of, with_own
from grading.marking.slips.step import Step, steps_of
from solver.constants import ZERO_CELSIUS_K
from solver.curve import Array


def line_steps(way: ByLine, own: DrawnLine | None, result: Array) -> Step:
    """The steps from a line's slope and intercept to a quantity.

    From the student's `own` line, and from one that gives `result`, the samples of the quantity.
    """
    slope, intercept = _line_that_gives(way, result)
    if own:
        slope, intercept = (
            with_own(slope, own.slope, FROM_ANSWERS, FROM_MARKS),
            with_own(intercept, own.intercept, FROM_ANSWERS, FROM_MARKS),
        )
    x = own.x if own else way.x[way.usual]

    def read(what: str, samples: Array) -> Step:
        return Step(samples=samples, text=f"the line's {what}", name=what)

    steepness, at_zero = read("slope", slope), read("value at zero", intercept)
    crossing = read("zero crossing", -intercept / slope)
    height = read(f"value at {way.at_text}", intercept + slope * way.at)
    middle = read("middle value", intercept + slope * x.mean())
    chord = Step(samples=middle.samples / x.mean(), text="y/x of one point", name="y over x")
    for_slope = [(at_zero, 1.0), (crossing, 0.3), (chord, 0.6)]
    for_intercept = [(steepness, 1.0), (crossing, 0.6)]
    for_height = [(at_zero, 1.0), (middle, 0.5)]
    for span in (x, way.x[way.usual]):
        first, last = (
            read(f"{end} value", intercept + slope * at) for end, at in (("first", span.min()), ("last", span.max()))
        )
        for_slope.append((read("whole-change", slope * np.ptp(span)), 0.7))
        for_intercept += [(first, 0.3), (last, 0.3)]
        for_height.append((last, 0.7))
    places = {way.at_text: way.at} | (
        {f"{way.at_text} in kelvin": way.at + ZERO_CELSIUS_K} if "°C" in way.at_text else {}
    )
    for_height += [(Step(samples=constant(at), text=f"{text} itself", name=text), 0.5) for text, at in places.items()]
    if way.log:
        for_slope.append((read("log10", slope / math.log(10)), 1.0))
        for_intercept.append((read("log10", intercept / math.log(10)), 0.7))
    steps = {
        "slope": replace(steepness, rivals=tuple(for_slope)),
        "intercept": replace(at_zero, rivals=tuple(for_intercept)),
        "height": replace(height, rivals=tuple(for_height)),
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
