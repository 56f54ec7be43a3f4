"""Columns that give the light as a lamp's distance or in lux. They become labels, as they are no irradiance."""

import re
from collections.abc import Iterable

import numpy as np

from solver.curve import Array
from solver.files.meaning.columns import Column
from solver.measurements import ROW_LABELS

_CENTIMETRES = {"mm": 0.1, "cm": 1.0, "m": 100.0, "in": 2.54, "inch": 2.54, "inches": 2.54, "ft": 30.48}
_LUX = re.compile(r"(?<![a-z])(k?)(?:lx|lux)(?![a-z])|illuminance(?!.*kl)|beleuchtungsst(?!.*kl)")


def light_columns(columns: Iterable[Column]) -> dict[str, tuple[Column, Array]]:
    """By label, the column and its values in cm or lx. A distance without a unit is taken to be in cm."""
    found: dict[str, tuple[Column, Array]] = {}
    for column in columns:
        heading = column.heading.text.lower()
        if column.quantity == "distance":
            units = [word for word in re.findall(r"[a-z]+", heading) if word in _CENTIMETRES]
            found.setdefault("lamp_distance_cm", (column, column.values * _CENTIMETRES[units[-1] if units else "cm"]))
        elif lux := _LUX.search(heading):
            found.setdefault("illuminance_lx", (column, column.values * (1000 if lux[1] else 1)))
    return found


def level_labels(columns: Iterable[Column], at: np.ndarray) -> dict[str, str]:
    """The lamp's distance or the illuminance of the curve in these rows, as labels."""
    levels = {name: values[at] for name, (_, values) in light_columns(columns).items()}
    return {name: f"{np.nanmedian(values):g}" for name, values in levels.items() if np.isfinite(values).any()}


def row_labels(columns: Iterable[Column], at: np.ndarray) -> dict[str, str]:
    """The lamp's distance or the illuminance of each of these rows, as labels with spaces between values."""
    levels = light_columns(columns).items()
    return {ROW_LABELS[name]: " ".join(f"{value:g}" for value in values[at]) for name, (_, values) in levels}
