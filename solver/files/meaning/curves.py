"""From a table with columns of voltage and current to curves, flash traces and Isc-Voc series."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.curve import MIN_POINTS, Array, Curve
from solver.errors import DataError
from solver.files.errors import ReadError
from solver.files.layout.grid import TEXT
from solver.files.layout.tables import NumberTable, Rows
from solver.files.limits import MAX_MEASUREMENTS, check_count
from solver.files.meaning.columns import Column, condition_values, doubt_the_area
from solver.files.meaning.context import Context, side_notes
from solver.files.meaning.flashes import is_flash, read_flash
from solver.files.meaning.key_points import CONDITION_FIELDS, isc_voc_series
from solver.files.meaning.light_levels import level_labels
from solver.files.meaning.pairing import Pair, find_pairs, of_quantity, ratio
from solver.files.meaning.points import Points, read_points, typical_current
from solver.files.meaning.polarity import clipped_points, with_our_signs
from solver.files.meaning.sweeps import (
    are_sweeps,
    cuts_at_breaks,
    cuts_at_restarts,
    cuts_at_turns,
    legs_differ,
    levels,
)
from solver.files.meaning.unnamed_columns import iv_shape
from solver.files.notes import Notes, listed
from solver.files.words.statements import find_statements
from solver.hysteresis import scan_direction
from solver.measurements import Measurement
from solver.orientation import orient
from solver.units import parse_unit

_LEVEL_GAPS = {"temperature": 1.5, "angle": 0.9, "group": 0.0, "distance": 0.0, "other setting": 0.0}
_NO_AREA = "The area is not known, so the current stays a density."


def read_sweeps(
    table: NumberTable, rows: Rows, columns: list[Column], context: Context, notes: Notes
) -> list[Measurement]:
    pairs = find_pairs(columns, context.options, notes)
    check_count(len(pairs), MAX_MEASUREMENTS, "curves")
    used = {column.position for pair in pairs for column in (pair.voltage, pair.other)}
    context = context.with_text(side_notes(table, rows, used))
    found: list[Measurement] = []
    failures: list[DataError] = []
    for number, pair in enumerate(pairs):
        label = _curve_name(pair.other) if len(pairs) > 1 else ""
        own = replace(context, share=(number, len(pairs))).with_text([pair.other.title, pair.other.heading.text])
        own_notes = notes.branch()
        settings = _settings(columns, pair, pairs, used)
        points = replace(read_points(table, rows, pair, own, own_notes), label=label)
        for piece in _pieces(table, rows, points, settings, own, own_notes):
            try:
                found.append(_measurement(table, rows, piece, pair, settings, own, own_notes.branch()))
            except DataError as error:
                failures.append(error)
                where = piece.label or f"the curve from line {rows[piece.at[0]] + 1 if piece.at.size else '?'}"
                notes.doubt(f"Left out {where}: {error}")
            check_count(len(found) + len(failures), MAX_MEASUREMENTS, "curves")
    if not found:
        raise failures[0]
    if unused := [c for c in columns if c.position not in used and c.quantity not in CONDITION_FIELDS]:
        notes.assume(f"Not used: {listed(unused)}.")
        unnamed = [] if context.options.current_columns else [c for c in unused[:10] if c.quantity is None]
        unnamed = [c for c in unnamed if c not in settings.values() and ratio(c, pairs[0].other) is None]
        if similar := [column for column in unnamed if iv_shape(pairs[0].voltage.values, column.values)]:
            notes.doubt(f"Left out {listed(similar)}, which may be a current too. To use it, choose the columns.")
    return found


def _curve_name(column: Column) -> str:
    """Its title, or its heading without the unit."""
    name, bracket, unit = column.heading.text.replace("[", "(").rpartition("(")
    return column.title or (name.strip() if bracket and parse_unit(unit) else column.heading.text) or str(column)


def _settings(columns: list[Column], pair: Pair, pairs: list[Pair], used: set[int]) -> dict[str, Column]:
    """The columns of conditions that belong to this pair: its own if each pair has one, else the first."""
    free = [column for column in columns if column.position not in used and np.isfinite(column.values).any()]
    settings = {}
    for quantity in (*CONDITION_FIELDS, "distance", "group", "time", "resistance"):
        found = [c for c in of_quantity(free, quantity) if not c.heading.odd_unit and "ambient" not in str(c).lower()]
        if found:
            settings[quantity] = found[pairs.index(pair) if len(found) == len(pairs) else 0]
    for column in free:  # whatever it is called, a column that holds still for a sweep at a time is a setting
        runs = np.count_nonzero(np.diff(column.values)) + 1
        if column.quantity is None and 1 < runs == np.unique(column.values).size <= column.values.size / MIN_POINTS:
            settings.setdefault("other setting", column)
    return settings


def _pieces(
    table: NumberTable, rows: Rows, points: Points, settings: dict[str, Column], context: Context, notes: Notes
) -> Iterator[Points]:
    if points.at.size < MIN_POINTS or context.options.sweeps == "merge" or context.options.kind == "isc-voc":
        yield points
        return
    if is_flash(points, settings, context):
        time = settings["time"].values[points.at] if "time" in settings else np.zeros(1)
        yield from points.split((np.flatnonzero(np.diff(time) < 0) + 1)[: MAX_MEASUREMENTS + 1].tolist())
        return
    if not context.divides_finely:
        settings = {name: column for name, column in settings.items() if name not in ("distance", "other setting")}
    for group in _groups(table, rows, points, settings, notes):
        breaks = np.flatnonzero(np.diff(rows[group.at]) > np.diff(group.at)) + 1
        cuts = {*cuts_at_breaks(group.voltage, breaks, context.divides_finely)}
        for block in group.split(sorted(cuts)):
            for sweep in block.split(restarts := cuts_at_restarts(block.voltage)):
                yield from _legs(sweep, context, notes)
            if cuts or restarts:
                notes.assume("Where the voltage starts over, a new curve begins.")


def _legs(sweep: Points, context: Context, notes: Notes) -> list[Points]:
    turns = cuts_at_turns(sweep.voltage)
    if not turns:
        return [sweep]
    if context.options.sweeps == "split" or legs_differ(sweep.voltage, sweep.current, turns, context.divides_finely):
        notes.assume("Where the voltage turns round, a new curve begins.")
        sign = np.sign(orient(sweep.voltage, sweep.current)[0] @ sweep.voltage)
        return [leg.part(slice(None), f"{scan_direction(sign * leg.voltage)} scan") for leg in sweep.split(turns)]
    notes.assume(f"The voltage runs up and back. Its {len(turns) + 1} sweeps were kept as one curve.")
    return [sweep]


def _groups(table: NumberTable, rows: Rows, points: Points, settings: dict[str, Column], notes: Notes) -> list[Points]:
    """Curves stacked in one table, told apart by a column of names or conditions."""
    groups = [points]
    grid = table.grid
    keys: list[tuple[Array, float, list[str] | Column]] = []
    for position in np.flatnonzero(grid.codes[rows[points.at[0]]] == TEXT)[:4].tolist():
        if len({grid.cell(row, position) for row in rows[points.at[:MIN_POINTS]].tolist()} - {""}) <= 2:
            names = [grid.cell(row, position) for row in rows.tolist()]
            numbers = {name: float(number) if name else np.nan for number, name in enumerate(dict.fromkeys(names))}
            keys.append((np.array([numbers[name] for name in names]), 0.0, names))
    for quantity, column in settings.items():
        if quantity in (*_LEVEL_GAPS, "irradiance"):
            keys.append((column.values, _LEVEL_GAPS.get(quantity, 0.03 * np.nanmax(column.values)), column))
    for values, gap, naming in keys:
        finer = []
        for group in groups:
            parts = levels(values[group.at], gap)
            if not are_sweeps(group.voltage, parts):
                finer.append(group)
                continue
            source = naming if isinstance(naming, Column) else "a column of names"
            notes.assume(f"The rows were sorted into curves by {source}.")
            for part in parts:
                first = int(group.at[part[0]])
                label = naming[first] if isinstance(naming, list) else f"{naming.heading.text} {values[first]:g}"
                finer.append(group.part(part, label))
        groups = finer
    return groups


def _measurement(
    table: NumberTable,
    rows: Rows,
    points: Points,
    pair: Pair,
    settings: dict[str, Column],
    context: Context,
    notes: Notes,
) -> Measurement:
    Curve(points.voltage, points.current)  # refuses too few points, and a column that never changes
    first_row = rows[points.at[0]]
    block = next((block for block in table.blocks if block.rows[0] <= first_row <= block.rows[-1]), table.blocks[0])
    title = ""
    if len(table.blocks) > 1 and _states_below(table):
        below = [*(later.preamble for later in table.blocks[1:]), table.footer]
        context = context.with_text(below[table.blocks.index(block)])
    elif len(table.blocks) > 1 and block.preamble and first_row == block.rows[0]:
        context = context.with_text(block.preamble)
        title = block.preamble[-1].strip("#%*-= :") if len(block.preamble) == 1 else ""
    name = ", ".join(filter(None, [title[:60], points.label]))
    context = context.with_text([points.label]) if points.label else context
    if is_flash(points, settings, context):
        return read_flash(points, name, settings, context, notes)

    measured = {"area_cm2": pair.area_cm2} if pair.area_cm2 and context.stated_value("area_cm2") is None else {}
    for quantity, field in CONDITION_FIELDS.items():
        if quantity in settings and getattr(context.given, field) is None:
            values = condition_values(settings[quantity], notes)[points.at]
            if np.isfinite(values).any():
                measured[field] = float(f"{np.nanmedian(values):.5g}")
                notes.assume(f"The {quantity} is the median of {settings[quantity]}.")
                low, high = np.nanmin(values), np.nanmax(values)
                if high - low > (0.1 * high if quantity == "irradiance" else 5):
                    notes.doubt(f"The {quantity} was not steady during the sweep: it ran from {low:.4g} to {high:.4g}.")
    conditions = context.conditions(notes, measured)
    if points.unit == "A/cm2":
        area = conditions.area_cm2
        notes.assume(f"The current density was multiplied by the area, {area:g} cm²." if area else _NO_AREA)

    signs = Notes()  # an Isc-Voc series has notes of its own on signs
    voltage, current, kind = with_our_signs(points.voltage, points.current, context.options, context.called_dark, signs)
    if context.options.kind == "isc-voc" or (kind == "dark" and context.called_isc_voc and not context.options.kind):
        if kind == "light":
            raise ReadError(
                "This is a light curve and not an Isc-Voc series, in which Isc rises with Voc. Check the file."
            )
        notes.assume("The rows are an Isc-Voc series: each voltage is a Voc, and each current an Isc.")
        return isc_voc_series(points.current, points.voltage, points.unit, name, conditions, notes)
    for text in signs.assumptions:
        notes.doubt(text)
    if kind == "light" and points.unit == "A":
        doubt_the_area(typical_current(voltage, current), conditions, notes)
    if not context.options.keep_clipped:
        kept = ~clipped_points(voltage, current, notes)
        voltage, current = voltage[kept], current[kept]
    curve = Curve(voltage, current, kind=kind, current_unit=points.unit, name=name, conditions=conditions)
    return replace(curve, labels=level_labels(settings.values(), points.at), warnings=tuple(notes.doubts))


def _states_below(table: NumberTable) -> bool:
    """Whether each curve's conditions follow it: they stand below the last one, and not above the first."""
    last = find_statements(table.footer).keys() - find_statements(table.blocks[0].preamble).keys()
    return bool(last) and bool(last & find_statements(table.blocks[1].preamble).keys())
