"""Telling a flash trace from a sweep, and reading it."""

import numpy as np

from solver.curve import MIN_POINTS
from solver.files.errors import ReadError
from solver.files.meaning.columns import Column, condition_values
from solver.files.meaning.context import Context
from solver.files.meaning.points import Points
from solver.files.notes import Notes
from solver.measurements import FlashTrace


def is_flash(points: Points, settings: dict[str, Column], context: Context) -> bool:
    """Whether this is a flash into a fixed load, in which voltage and current fade together with the light."""
    if context.options.kind is not None or not {"time", "irradiance"} <= settings.keys():
        return context.options.kind == "flash"
    light = np.nan_to_num(settings["irradiance"].values[points.at])
    if points.at.size < MIN_POINTS or np.ptp(light) < 0.3 * light.max() or np.unique(light).size < light.size / 50:
        return False
    together = np.sign(np.diff(np.abs(points.voltage))) * np.sign(np.diff(np.abs(points.current)))
    return bool(together.mean() > 0 or np.corrcoef(np.abs(points.voltage), np.abs(points.current))[0, 1] > 0.9)


def read_flash(points: Points, name: str, settings: dict[str, Column], context: Context, notes: Notes) -> FlashTrace:
    if not {"time", "irradiance"} <= settings.keys():
        raise ReadError("A flash trace needs columns headed like “Time (ms)” and “Irradiance (W/m²)”. Add them.")
    conditions = context.conditions(notes)
    if points.unit == "A/cm2" and conditions.area_cm2 is None:
        raise ReadError("The flash trace holds a current density. Give the area.")
    time, light = (condition_values(settings[quantity], notes)[points.at] for quantity in ("time", "irradiance"))
    load = context.stated_value("load_ohm")
    if "resistance" in settings:
        load = float(np.nanmedian(condition_values(settings["resistance"], notes)[points.at]))
    current = points.current * (conditions.area_cm2 if points.unit == "A/cm2" and conditions.area_cm2 else 1.0)
    notes.assume("The voltage and the current fade with the irradiance, so this is a flash trace.")
    signed = []
    for quantity, values in (("voltage", points.voltage), ("current", current)):
        sign = getattr(context.options, f"{quantity}_sign") or ("flip" if np.median(values) < 0 else "keep")
        signed.append(-values if sign == "flip" else values)
        if sign == "flip":
            notes.assume(f"The sign of the {quantity} was flipped.")
    return FlashTrace(
        time, signed[0], signed[1], light, load_ohm=load, name=name, conditions=conditions, warnings=tuple(notes.doubts)
    )
