"""Repeated readings of two devices, A and B."""

from typing import Literal

import numpy as np

from exercises.reference.estimate import Estimate
from exercises.reference.inputs import Inputs, NotMeasured
from exercises.reference.keypoints import key_point
from exercises.reference.registry import quantity, unit_by_name
from exercises.work import Observation, setting_of
from hardware.request import CONNECTIONS, Connection
from solver.curve import Array
from solver.errors import DataError

Repeated = Literal["isc", "voc", "pmp", "fill_factor"]

CELLS = CONNECTIONS[:2]
DIGITS = 5  # of a reading, so that the student's table holds the very numbers that are used here
_BY_EYE = 0.3  # how well the width of a scatter is judged from a chart


def connected(observations: tuple[Observation, ...], connection: str) -> list[Observation]:
    found = [o for o in observations if setting_of(o, "connection") == connection]
    if not found:
        raise NotMeasured(f"This needs a measurement first: {connection}.")
    return found


def readings(observations: tuple[Observation, ...], connection: str, name: str) -> Array:
    """One key point of each repeat, in the order measured."""
    values = [float(f"{key_point(o, name).value:.{DIGITS}g}") for o in connected(observations, connection)]
    if len(values) < 2:
        raise NotMeasured(f"One reading has no scatter. Measure {connection} again.")
    if min(values) <= 0:
        raise DataError(f"A reading of {connection} is zero or negative. Correct or remove it.")
    return np.array(values)


def pooled_scatter(observations: tuple[Observation, ...], name: str) -> float:
    """The standard deviation of both cells' readings about their own means, as a share of those means."""
    both = [readings(observations, cell, name) for cell in CELLS]
    return float(np.concatenate([values / values.mean() for values in both]).std(ddof=len(both)))


@quantity.giving(unit_by_name)
def mean_of(inputs: Inputs, *, name: Repeated, connection: Connection) -> Estimate:
    """The mean of the repeated readings of isc, voc, pmp or fill_factor."""
    return Estimate(float(readings(inputs.observations, connection, name).mean()))


@quantity.giving(unit_by_name)
def scatter_of(inputs: Inputs, *, name: Repeated, connection: Connection) -> Estimate:
    """The sample standard deviation of the repeated readings, with N − 1."""
    return Estimate(float(readings(inputs.observations, connection, name).std(ddof=1)))


@quantity.giving("")
def reading_count(inputs: Inputs, *, connection: Connection) -> Estimate:
    """How many repeated readings there are."""
    return Estimate(len(connected(inputs.observations, connection)))


@quantity.giving("fraction")
def relative_scatter(inputs: Inputs, *, name: Repeated) -> Estimate:
    """The scatter of the readings of A and of B together, as a share of their means."""
    scatter = pooled_scatter(inputs.observations, name)
    return Estimate.measured(scatter, _BY_EYE * scatter)
