"""A sweep that finds its own range and puts its points at the knee, whatever the load's response.

The load is a drive from 0, the lightest, to 1, the heaviest. Often the whole curve lies in a small part of that
range, so a survey first divides the wide gaps in the curve until its shape is known. The sweep itself then runs in
one direction, through drives interpolated from the survey.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from hardware.rig import Observer, Point, RigError, SweepStopped
from solver.curve import Array

_SURVEY_GAP = 0.1
_SURVEY_LIMIT = 60
_MOST_PARTS = 6
_KNEE_WEIGHT = 3.0


class Sweep:
    """`measure` yields the point of each drive in a list, and the load resolves `steps` drives.

    `points` holds what has been measured so far, which a fault or a stop leaves to the user.
    """

    def __init__(
        self, measure: Callable[[list[float]], Iterator[Point]], *, steps: int, noise_floor: Point, observer: Observer
    ) -> None:
        self._measure, self._steps, self._floor, self._observer = measure, steps, noise_floor, observer
        self.points: list[Point] = []

    def run(self, count: int, *, dark: bool) -> list[Point]:
        self._observer.on_status("Finding the range", 0.0)
        survey = self._survey(dark)
        plan = self._plan(survey, count, dark)
        self._observer.on_status("Sweeping", 0.0)
        taken: list[Point] = []
        for _, point in self._take(plan):
            taken.append(point)
            self.points = taken
            self._observer.on_point(*point, len(taken) / len(plan))
        return taken

    def _take(self, steps: list[int]) -> Iterator[tuple[int, Point]]:
        points = self._measure([step / self._steps for step in steps])
        for step in steps:
            if self._observer.should_stop():
                raise SweepStopped("The sweep was stopped.")
            yield step, next(points)

    def _survey(self, dark: bool) -> dict[int, Point]:
        found: dict[int, Point] = {}

        def visit(steps: list[int]) -> None:
            for step, point in self._take(steps):
                found[step] = point
                self.points = sorted(found.values())

        visit([0])
        if not dark:
            check_open_circuit(found[0], self._floor)
        visit([self._steps])
        _check_response(found[0], found[self._steps], self._floor, dark)
        while len(found) < _SURVEY_LIMIT and (steps := self._steps_in_wide_gaps(found)):
            visit(steps[:: 1 + len(steps) // _SURVEY_LIMIT])
        return found

    def _steps_in_wide_gaps(self, found: dict[int, Point]) -> list[int]:
        """The drives for the next round of the survey.

        Rounds are kept few, since over a network each waits for the one before.
        """
        steps = sorted(found)
        gaps = self._gaps(np.array([found[step] for step in steps]))
        # Beside a stretch where the load does nothing, look closer: the curve ends somewhere in this gap.
        still = np.pad(gaps == 0, 1)
        parts = np.minimum(np.ceil(gaps * np.where(still[:-2] | still[2:], 8, 1) / _SURVEY_GAP), _MOST_PARTS)
        between = {
            low + (high - low) * part // count
            for (low, high), count in zip(pairwise(steps), map(int, parts), strict=True)
            for part in range(1, count)
        }
        return sorted(between - found.keys())

    def _gaps(self, points: Array) -> Array:
        """The distance between neighbours in a plot of unit width and height, less what noise explains."""
        change = np.maximum(np.abs(np.diff(points, axis=0)) - self._floor, 0)
        return np.hypot(*(change / np.maximum(np.abs(points).max(axis=0), self._floor)).T)

    def _plan(self, survey: dict[int, Point], count: int, dark: bool) -> list[int]:
        steps = sorted(survey, reverse=True)
        points = np.array([survey[step] for step in steps])
        weights = self._gaps(points)
        if dark:
            _check_diode(points)
        else:
            power = np.maximum(points.prod(axis=1), 1e-30)
            weights *= 1 + _KNEE_WEIGHT * ((power[:-1] + power[1:]) / (2 * power.max())) ** 8
        along = np.concatenate([[0], np.cumsum(weights + 1e-12)])
        planned = np.interp(np.linspace(0, along[-1], count), along, steps)
        return sorted({round(step) for step in planned}, reverse=True)


def check_polarity(point: Point, floor: Point) -> None:
    # A sensor that cannot read below zero still sees the current through the load's protection diode.
    if point[0] < -10 * floor[0] or point[1] < -10 * floor[1]:
        raise RigError(
            f"The device is connected the wrong way round: the rig reads {point[0]:.3g} V and {point[1]:.3g} A. "
            "Swap its two leads and try again."
        )


def check_open_circuit(point: Point, floor: Point) -> None:
    check_polarity(point, floor)
    if point[0] < 10 * floor[0]:
        raise RigError("The device gives no voltage. Check that it is lit and connected, with its + lead on +.")


def _check_response(lightest: Point, heaviest: Point, floor: Point, dark: bool) -> None:
    if dark and lightest[1] > -5 * floor[1]:
        raise RigError(
            "No current flows into the device. Check that it is covered, that its leads are not reversed, "
            "and that the rig's bias supply is on."
        )
    if heaviest[1] - lightest[1] < 3 * floor[1]:
        raise RigError(
            "The current does not change with the load. Check the load's wiring and supply, and load.mode in the "
            "profile. In dim light, use a larger shunt."
        )


def _check_diode(points: Array) -> None:
    voltage, current = points[np.argsort(points[:, 0])].T
    if np.interp(voltage[-1] / 2, voltage, current) < 0.4 * current[-1]:
        raise RigError("The device conducts like a resistor, not a diode. Its leads may be reversed: swap them.")


def coverage_warnings(points: list[Point], *, dark: bool) -> list[str]:
    voltage, current = np.array(sorted(points)).T
    if dark:
        lit = current[0] > 0.02 * np.abs(current).max()
        return ["Light reached the device during the dark sweep. Cover it and sweep again."] if lit else []
    warnings = []
    if voltage[0] > 0.25 * voltage[-1]:
        warnings.append(
            f"The load could not pull the voltage below {voltage[0]:.3g} V, so Isc is uncertain. "
            "Use shorter, thicker leads, a smaller shunt or less light."
        )
    if current[-1] > 0.1 * current.max():
        warnings.append("The load never let go of the device, so Voc is uncertain. Its range is too small.")
    gaps = np.hypot(np.diff(voltage) / voltage[-1], np.diff(current) / current.max())
    if len(points) >= 20 and gaps.max() > 0.25:
        warnings.append("The curve has a gap. The load's range is too small for this device, or its steps too coarse.")
    return warnings
