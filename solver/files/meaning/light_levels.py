"""Columns that give the light as a lamp's distance or in lux. They become labels, as they are no irradiance."""

from collections.abc import Iterable

import numpy as np

from solver.curve import Array
from solver.files.meaning.columns import Column, level_unit
from solver.measurements import ROW_LABELS

_LABELS = {"length": "lamp_distance_cm", "illuminance": "illuminance_lx"}


def light_columns(columns: Iterable[Column]) -> dict[str, tuple[Column, Array]]:
    """By label, the column and its values in cm or lx."""
    found: dict[str, tuple[Column, Array]] = {}
    for column in columns:
        if unit := level_unit(column.heading):
            found.setdefault(_LABELS[unit.quantity], (column, unit.convert(column.values)))
    return found


def level_labels(columns: Iterable[Column], at: np.ndarray) -> dict[str, str]:
    """The lamp's distance or the illuminance of the curve in these rows, as labels."""
    levels = {name: values[at] for name, (_, values) in light_columns(columns).items()}
    return {name: f"{np.nanmedian(values):g}" for name, values in levels.items() if np.isfinite(values).any()}


def row_labels(columns: Iterable[Column], at: np.ndarray) -> dict[str, str]:
    """The lamp's distance or the illuminance of each of these rows, as labels with spaces between values."""
    levels = light_columns(columns).items()
    return {ROW_LABELS[name]: " ".join(f"{value:g}" for value in values[at]) for name, (_, values) in levels}
