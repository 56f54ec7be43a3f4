"""Rows of numbers that are no readings: totals, counts, padding, and slips of the keyboard."""

import numpy as np
from numpy.typing import NDArray

from solver.curve import MIN_POINTS, Array
from solver.files.layout.grid import NUMBER
from solver.files.layout.tables import NumberTable, Rows
from solver.files.meaning.pairing import Pair
from solver.files.notes import Notes, listed

Mask = NDArray[np.bool_]

_NO_READING = (999, 999.9, 999.99, 9999, 9999.9, 99999)  # what loggers write, with either sign


def stray_rows(table: NumberTable, rows: Rows, pair: Pair, voltage: Array, current: Array, notes: Notes) -> Mask:
    """Find the rows that are no readings. One of them could flip the curve's signs, or cut it into two sweeps."""
    usable = np.isfinite(voltage) & np.isfinite(current)
    strays = np.zeros(rows.size, bool)
    if usable.sum() <= MIN_POINTS:
        return strays

    def leave_out(found: Mask, why: str) -> None:
        found = found & usable
        if found.any() and (usable & ~found).sum() >= MIN_POINTS:
            notes.doubt(f"Left out line {listed((rows[found] + 1).tolist())}: {why}.")
            strays[found], usable[found] = True, False

    leave_out(_split_decimals(table, rows, pair), "a decimal comma seems to have split a number in two")
    if not pair.through_load:
        marks = _no_reading(pair.voltage.values) | _no_reading(pair.other.values)
        leave_out(marks, "a row of nines marks a missing reading")
    leave_out(_padding(voltage, current, usable), "a lit device cannot give 0 V and 0 A at once")
    leave_out(_far_off(voltage, current, usable), "its voltage lies far from all the others, as a total or count would")
    return strays


def _split_decimals(table: NumberTable, rows: Rows, pair: Pair) -> Mask:
    """Rows with a cell too many, and two whole numbers where the other rows have one with decimals."""
    grid = table.grid
    full = [at for at in table.columns if (grid.codes[rows, at] >= NUMBER).mean() > 0.5]
    beyond = max(*full, pair.voltage.position, pair.other.position) + 1
    split = np.zeros(rows.size, bool)
    if beyond == grid.codes.shape[1]:
        return split
    for at in full:
        whole = grid.values[rows, at : at + 2] % 1 == 0
        if at <= max(pair.voltage.position, pair.other.position) and whole[:, 0].mean() < 0.5:
            split |= whole.all(axis=1)
    return split & (grid.codes[rows, beyond] == NUMBER)


def _no_reading(values: Array) -> Mask:
    size = np.abs(values)
    nines = np.isin(size, _NO_READING)
    return nines & (size > 10 * np.nanmax(size[~nines], initial=0)) if nines.any() else nines


def _padding(voltage: Array, current: Array, usable: Mask) -> Mask:
    """Rows of zeros, unless the curve heads for the origin as a dark one does."""
    zeros = (voltage == 0) & (current == 0)
    rest = usable & ~zeros
    if not zeros.any() or not rest.any():
        return zeros
    distance, size = np.abs(voltage[rest]), np.abs(current[rest])
    is_lit = size[distance.argmin()] > 0.2 * size.max() and size[distance.argmin()] > 2 * size.min()
    return zeros & is_lit


def _far_off(voltage: Array, current: Array, usable: Mask) -> Mask:
    """The few voltages that are several times any other, unless they may be the open circuit of a sparse sweep."""
    volts, amperes = (np.where(usable, np.abs(values), 0) for values in (voltage, current))
    highest = np.sort(volts)[::-1][: 2 + min(5, int(usable.sum()) // 10)]
    gaps = np.flatnonzero(highest[:-1] > 4 * highest[1:])
    if not gaps.size:
        return np.zeros(voltage.size, bool)
    others = highest[gaps[-1] + 1]
    may_be_open = amperes < 0.5 * amperes[volts <= others].max()
    same_side = voltage * voltage[(volts == others).argmax()] > 0  # a point far in reverse bias is a reading
    return same_side & (volts > np.where(may_be_open, 25, 4) * others)
