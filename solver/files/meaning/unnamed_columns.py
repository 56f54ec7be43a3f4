"""Voltage and current where no heading names them, from the shape that two columns make."""

from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from solver.curve import MIN_POINTS, Array
from solver.files.errors import AmbiguityError, Choice, ReadError
from solver.files.meaning.columns import Column
from solver.files.meaning.sweeps import cuts_at_restarts
from solver.files.notes import Notes, listed
from solver.orientation import orient

_MOST_COLUMNS = 10
_SAMPLE_POINTS = 2000
_MOST_SCATTER = 0.06  # of the curve's size, across the curve
_CLEAR_LEAD = 0.02
_LEAST_VOLTS = 0.2  # less than any solar cell gives


@dataclass(frozen=True)
class KneeShape:
    """A bent, falling curve. `lead` is Imp/Isc − Vmp/Voc: a solar cell's flatter branch is the one at Isc.

    It is zero for a curve that stops short of either end or is badly shunted, where it could mislead.
    """

    lead: float


def iv_shape(x: Array, y: Array) -> KneeShape | None:
    """How the first sweep of y against x looks as an I-V curve, or `None` if it cannot be one."""
    usable = np.isfinite(x) & np.isfinite(y)
    x, y = x[usable], y[usable]
    if x.size < MIN_POINTS:
        return None
    end = next(iter(cuts_at_restarts(x)), x.size)
    x, y = (values[: end : max(1, end // _SAMPLE_POINTS)] for values in (x, y))
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        return None
    v, i, kind = orient(x, y)
    if kind == "light":
        voc, isc = _intercept(i, v), _intercept(v, i)
        if voc <= 0 or isc <= 0 or v.min() > 0.7 * voc or i.min() > 0.7 * isc:
            return None
        v, i = v / voc, i / isc
    else:
        v, i = (v - v.min()) / np.ptp(v), (i - i.min()) / np.ptp(i)
    # Seen along the diagonal, a falling curve is a smooth function however steep or flat its branches are.
    order = np.argsort(v - i)
    v, i = v[order], i[order]
    scatter = np.mean(np.maximum(np.abs(np.diff(v + i)) - 1.02 * np.diff(v - i), 0))
    if scatter > _MOST_SCATTER * min(1, v.size / 30) or np.corrcoef(v, i)[0, 1] > -0.2:
        return None
    reaches_the_ends = max(v.min(), i.min()) < 0.15
    if v.size > 100:
        v, i = (np.convolve(values, np.ones(5) / 5, "valid") for values in (v, i))
    knee = int(np.argmax(v * i))
    if v[knee] * i[knee] < 0.27:
        return None
    sees_the_knee = v.size - 1 > knee > 0 and np.abs(np.diff(v - i)[knee - 1 : knee + 1]).max() < 0.5
    is_telling = reaches_the_ends and sees_the_knee and v[knee] * i[knee] > 0.5
    return KneeShape(float(i[knee] - v[knee]) if is_telling else 0.0)


def is_light_curve(voltage: Array, current: Array) -> bool:
    usable = np.isfinite(voltage) & np.isfinite(current)
    return iv_shape(voltage, current) is not None and orient(voltage[usable], current[usable])[2] == "light"


def _intercept(x: Array, y: Array) -> float:
    """y where x is zero, or as near to it as the points come."""
    near = np.abs(x) <= np.abs(x).min() + 0.05 * x.max()
    order = np.argsort(x)
    return float(np.median(y[near]) if near.sum() > 10 else np.interp(0, x[order], y[order]))


def _evenly_stepped(values: Array) -> bool:
    steps = np.abs(np.diff(values[np.isfinite(values)]))
    typical = np.median(steps)
    return bool(typical > 0 and np.mean(np.abs(steps - typical) < 0.05 * typical) > 0.8)


def _counts_rows(values: Array) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _is_product(product: Array, x: Array, y: Array) -> bool:
    """Whether a column is the power of two others, in any unit."""
    expected = np.abs(x * y)
    large = expected > 0.2 * np.nanmax(expected, initial=0)
    ratio = np.abs(product[large]) / expected[large]
    ratio = ratio[np.isfinite(ratio) & (ratio > 0)]
    if ratio.size < 3:
        return False
    thousands = np.log10(ratio) / 3
    return bool(np.mean(np.abs(thousands - np.round(np.median(thousands))) < 0.005) > 0.9)


def _choice(voltage: Column, current: Column) -> Choice:
    changes = {"voltage_column": voltage.number, "current_columns": (current.number,)}
    return Choice(f"Voltage in {voltage}, current in {current}", changes)


def guess_pair(columns: list[Column], notes: Notes) -> tuple[Column, Column]:
    """The voltage and the current among columns with no telling heading. Asks unless the evidence agrees."""
    columns = columns[:_MOST_COLUMNS]
    pairs = [
        (a, b) for a, b in combinations(columns, 2) if iv_shape(a.values, b.values) or iv_shape(b.values, a.values)
    ]
    if not pairs:
        headings = [column.heading.text for column in columns if column.heading.text]
        seen = f"Its columns are {listed(headings)}" if headings else "Its columns have no headings"
        raise ReadError(
            f"This does not look like I-V data. {seen}, and no two of them form an I-V curve. "
            "If it is, head the columns like “Voltage (V)” and “Current (mA)”, or choose them by hand."
        )
    confirmed = [
        p for p in pairs if any(_is_product(c.values, p[0].values, p[1].values) for c in columns if c not in p)
    ]
    pairs = confirmed or [pair for pair in pairs if not any(_counts_rows(c.values) for c in pair)] or pairs
    named = any(column.heading.text for column in columns)
    if len(pairs) == 1 and (not named or len(columns) == 2):
        for voltage, current in permutations(pairs[0]):
            shape = iv_shape(voltage.values, current.values)
            supported = voltage.position < current.position or _evenly_stepped(voltage.values)
            contradicted = _evenly_stepped(current.values) and not _evenly_stepped(voltage.values)
            contradicted |= np.nanmax(np.abs(voltage.values)) < _LEAST_VOLTS
            if shape and shape.lead > _CLEAR_LEAD and supported and not contradicted:
                notes.doubt(
                    f"No heading names the voltage and the current. By the shape of the curve, {voltage} is the "
                    f"voltage and {current} the current."
                )
                return voltage, current
    choices = [_choice(*order) for pair in pairs[:6] for order in permutations(pair)]
    first, others = columns[0], columns[1:]
    if len(others) > 1 and all((first, other) in pairs for other in others):
        choices.insert(0, shared_voltage_choice(first, others))
    raise AmbiguityError("No heading names the voltage and the current. Which columns are they?", choices)


def shared_voltage_choice(voltage: Column, currents: list[Column]) -> Choice:
    changes = {"voltage_column": voltage.number, "current_columns": tuple(column.number for column in currents)}
    return Choice(f"Voltage in {voltage}, and a curve in each of columns {listed(changes['current_columns'])}", changes)


def guess_partner(known: Column, others: list[Column], notes: Notes) -> tuple[Column, Column]:
    """The voltage and the current where a heading names only one of them."""
    is_voltage = known.quantity == "voltage"
    missing = "current" if is_voltage else "voltage"
    pairs = [(known, other) if is_voltage else (other, known) for other in others[: 10 * _MOST_COLUMNS]]
    pairs = [(voltage, current) for voltage, current in pairs if iv_shape(voltage.values, current.values)]
    if not pairs:
        raise ReadError(
            f"There is a {'voltage' if is_voltage else 'current'} in {known}, but no column of {missing}. Add one, "
            f"headed like “{'Current (mA)' if is_voltage else 'Voltage (V)'}”, or choose the columns by hand."
        )
    if len(others) == 1:
        notes.doubt(f"No heading names the {missing}. It was taken from {others[0]}.")
        return pairs[0]
    choices = [_choice(*pair) for pair in pairs[:8]]
    if is_voltage and len(pairs) > 1:
        choices.insert(0, shared_voltage_choice(known, [current for _, current in pairs]))
    raise AmbiguityError(f"No heading names the {missing}. Which column is it?", choices)
