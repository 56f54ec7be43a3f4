"""Which columns of a table make a curve."""

from dataclasses import dataclass

import numpy as np

from solver.curve import MIN_POINTS
from solver.files.errors import AmbiguityError, Choice, ReadError
from solver.files.meaning.columns import Column, named_column
from solver.files.meaning.unnamed_columns import guess_pair, guess_partner, iv_shape
from solver.files.notes import Notes, listed
from solver.files.options import ReadOptions


@dataclass(frozen=True)
class Pair:
    """The two columns of one curve.

    `other` holds the current, or the load resistance. `area_cm2` is known if a density stands beside it.
    """

    voltage: Column
    other: Column
    through_load: bool = False
    area_cm2: float | None = None


def of_quantity(columns: list[Column], *quantities: str) -> list[Column]:
    """The columns of these quantities. Set points, monitors and fits count only if there is nothing else."""
    found = [column for column in columns if column.quantity in quantities]
    return [column for column in found if not column.heading.secondary] or found


def find_pairs(columns: list[Column], options: ReadOptions, notes: Notes) -> list[Pair]:
    chosen_currents = [named_column(columns, reference) for reference in options.current_columns]
    chosen_loads = [named_column(columns, options.resistance_column)] if options.resistance_column else []
    chosen_voltages = [named_column(columns, options.voltage_column)] if options.voltage_column else []
    if set(chosen_voltages) & {*chosen_currents, *chosen_loads}:
        raise ReadError(f"The voltage and the current cannot both be {chosen_voltages[0]}. Choose two columns.")
    free = [column for column in columns if column not in (*chosen_voltages, *chosen_currents, *chosen_loads)]
    voltages = chosen_voltages or of_quantity(free, "voltage")
    currents = chosen_currents or ([] if chosen_loads else of_quantity(free, "current", "density"))
    loads = [] if currents else chosen_loads or of_quantity(free, "resistance")
    unnamed = [column for column in free if column.quantity is None]
    if not voltages or not (currents or loads):
        if [column.heading.text.upper() for column in currents] == ["A"] and not chosen_currents:  # A, B, C
            currents, unnamed = [], currents + unnamed
        return _guessed_pairs(voltages, currents, unnamed, notes)

    areas: dict[Column, float | None] = {}
    if not chosen_currents:
        currents, areas = _without_repeats(currents)
    voltages = _without_repeats(voltages)[0] if len(voltages) > len(currents or loads) else voltages
    return [
        Pair(voltage, other, bool(loads), areas.get(other)) for voltage, other in _matched(voltages, currents or loads)
    ]


def _guessed_pairs(voltages: list[Column], currents: list[Column], unnamed: list[Column], notes: Notes) -> list[Pair]:
    if unnamed and (count := unnamed[0].values.size) < MIN_POINTS:
        raise ReadError(f"A curve needs at least {MIN_POINTS} points and this one has {count}. Measure more points.")
    if len(voltages) > 1 and not unnamed:
        raise ReadError(
            f"There are voltages in {listed(voltages)}, but no current. If one was measured across a shunt "
            "resistor, add a column that divides it by that resistance, headed like “Current (A)”."
        )
    if len(voltages) == len(unnamed) > 1 and all(
        iv_shape(voltage.values, other.values) for voltage, other in zip(voltages, unnamed, strict=True)
    ):
        notes.doubt(f"No heading names the currents. They were taken from {listed(unnamed)}.")
        return [Pair(voltage, other) for voltage, other in zip(voltages, unnamed, strict=True)]
    if known := voltages or currents:
        return [Pair(*guess_partner(known[0], unnamed, notes))]
    return [Pair(*guess_pair(unnamed, notes))]


def ratio(a: Column, b: Column) -> float | None:
    """a/b if it is the same on every row, to within rounding."""
    large = np.abs(b.values) > 0.2 * np.nanmax(np.abs(b.values), initial=0)
    ratios = a.values[large] / b.values[large]
    ratios = ratios[np.isfinite(ratios)]
    if ratios.size < 2:
        return None
    typical = float(np.median(ratios))
    return typical if typical and np.abs(ratios / typical - 1).max() < 0.01 else None


def _without_repeats(columns: list[Column]) -> tuple[list[Column], dict[Column, float | None]]:
    """One column for each quantity that is given twice: in mA and in A, or as a current and as a density."""
    kept: list[Column] = []
    twinned: set[Column] = set()
    areas: dict[Column, float | None] = {}
    for column in columns:
        # Its twin is the column before it, or the next in turn where all currents precede all densities.
        waiting = [other for other in kept if other not in twinned][:1]
        kind = column.quantity, column.heading.unit
        candidates = [other for other in waiting + kept[-1:] if (other.quantity, other.heading.unit) != kind]
        last, factor = next(((c, r) for c in candidates if (r := ratio(column, c)) is not None), (None, None))
        if last is None or factor is None:
            kept.append(column)
            continue
        # A current with its unit is best. Without one, a density's size tells its unit and a current's does not.
        best = max(
            last, column, key=lambda c: (bool(c.heading.unit), (c.quantity == "density") != bool(c.heading.unit))
        )
        kept[kept.index(last)] = best
        twinned.add(best)
        if last.heading.unit and column.heading.unit and last.quantity != column.quantity:
            factor = abs(factor) * column.heading.unit.factor / last.heading.unit.factor
            areas[best] = float(f"{factor if column.quantity == 'current' else 1 / factor:.4g}")
    return kept, areas


def _matched(voltages: list[Column], others: list[Column]) -> list[tuple[Column, Column]]:
    if len(voltages) == len(others):
        return list(zip(voltages, others, strict=True))
    if len(voltages) < len(others):  # each current goes with the nearest voltage to its left
        return [
            (next((v for v in reversed(voltages) if v.position < other.position), voltages[0]), other)
            for other in others
        ]
    raise AmbiguityError(
        "There are more columns of voltage than of current. Which is the voltage across the device?",
        [Choice(f"The voltage is in {column}", {"voltage_column": column.number}) for column in voltages[:12]],
    )
