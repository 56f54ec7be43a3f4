"""From a table with columns of voltage and current to curves, flash traces and Isc-Voc series."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver.curve import MIN_POINTS, Array, CurrentUnit, Curve
from solver.errors import DataError
from solver.files.errors import ReadError
from solver.files.layout.grid import BLANK, OPEN_CIRCUIT, TEXT
from solver.files.layout.tables import NumberTable, Rows
from solver.files.limits import MAX_MEASUREMENTS, check_count
from solver.files.meaning.columns import Column, condition_values, current_unit, voltage_unit
from solver.files.meaning.context import Context, side_notes
from solver.files.meaning.key_points import CONDITION_FIELDS, isc_voc_series
from solver.files.meaning.pairing import Pair, find_pairs, of_quantity
from solver.files.meaning.polarity import clipped_points, with_our_signs
from solver.files.meaning.strays import stray_rows
from solver.files.meaning.sweeps import (
    are_sweeps,
    cuts_at_breaks,
    cuts_at_restarts,
    cuts_at_turns,
    largest_disagreement,
    levels,
)
from solver.files.meaning.unnamed_columns import iv_shape
from solver.files.notes import Notes, counted, listed
from solver.files.words.statements import find_statements
from solver.measurements import FlashTrace, Measurement
from solver.units import parse_unit

_LEVEL_GAPS = {"temperature": 1.5, "angle": 0.9, "group": 0.0}
_OTHER_CURVE = 0.1  # sweeps up and back that differ by more than this share of Isc are not one curve


@dataclass(frozen=True, eq=False)
class Points:
    """The usable rows of one pair of columns. `at` are their positions among the table's rows."""

    at: Rows
    voltage: Array
    current: Array
    unit: CurrentUnit
    label: str = ""

    def part(self, selection: Rows | slice, label: str = "") -> "Points":
        label = ", ".join(filter(None, [self.label, label]))
        return Points(self.at[selection], self.voltage[selection], self.current[selection], self.unit, label)

    def split(self, cuts: list[int]) -> list["Points"]:
        return [self.part(slice(start, stop)) for start, stop in zip([0, *cuts], [*cuts, None], strict=True)]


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
        points = replace(_points(table, rows, pair, own, own_notes), label=label)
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
    for quantity in (*CONDITION_FIELDS, "group", "time", "resistance"):
        found = [c for c in of_quantity(free, quantity) if not c.heading.odd_unit and "ambient" not in str(c).lower()]
        if found:
            settings[quantity] = found[pairs.index(pair) if len(found) == len(pairs) else 0]
    return settings


def _points(table: NumberTable, rows: Rows, pair: Pair, context: Context, notes: Notes) -> Points:
    options, other, alone = context.options, pair.other, context.share[1] == 1
    volts = voltage_unit(pair.voltage, options.voltage_unit, notes)
    voltage = volts.convert(pair.voltage.values)
    unit: CurrentUnit = "A"
    if pair.through_load:
        load = condition_values(other, notes)
        load = load.copy()
        for at in np.flatnonzero(np.isnan(load))[:100].tolist():
            if re.fullmatch(OPEN_CIRCUIT, table.grid.cell(int(rows[at]), other.position), re.IGNORECASE):
                load[at] = np.inf
        if (load == 0).any():
            notes.doubt("A load of 0 Ω gives no current from its voltage, so that row cannot be used.")
        current = voltage / np.where(load > 0, load, np.nan)
        notes.assume(f"Voltage is {pair.voltage}, in {volts.symbol}. Current is that voltage over the load in {other}.")
    else:
        amperes = current_unit(
            other, options.current_unit, _size(voltage, other.values), context.area_at_one_sun(), notes
        )
        current = amperes.convert(other.values)
        unit = "A/cm2" if amperes.quantity == "density" else "A"
        notes.assume(f"Voltage is {pair.voltage}, in {volts.symbol}. Current is {other}, in {amperes.symbol}.")
    usable = np.isfinite(voltage) & np.isfinite(current)
    codes = table.grid.codes[rows]
    # Columns may simply end early, where curves of different lengths stand side by side.
    damaged = ~usable & (codes[:, other.position] != BLANK)
    reach = usable.size if alone else usable.size - int(usable[::-1].argmax())
    damaged[:reach] |= ~usable[:reach] & (codes[:reach, pair.voltage.position] != BLANK)
    lines = sorted([*(rows[damaged] + 1).tolist(), *(row + 1 for row in table.skipped)])
    if lines and usable.sum() < MIN_POINTS:
        raise ReadError(
            f"Only {usable.sum()} rows have a number for both voltage and current, and a curve needs {MIN_POINTS}. "
            f"Correct the NaN, text or gap in line {listed(lines)}."
        )
    if lines:
        notes.doubt(f"Left out {counted(len(lines), 'row')} with NaN, text or a gap for a value: line {listed(lines)}.")
    if rest := int((~usable & ~damaged).sum()):
        notes.assume(f"Left out {counted(rest, 'row')} with no value in {other}.")
    usable &= ~stray_rows(table, rows, pair, voltage, current, notes)
    return Points(np.flatnonzero(usable), voltage[usable], current[usable], unit)


def _size(voltage: Array, current: Array) -> float:
    """The current at short circuit, or the largest of a dark curve. A light curve may reach far beyond Isc."""
    usable = np.isfinite(voltage) & np.isfinite(current)
    if not usable.any():
        return 0.0
    size = np.abs(current[usable])
    at_zero = float(np.median(size[np.argsort(np.abs(voltage[usable]))[:3]]))
    return at_zero if at_zero > 0.02 * size.max() else float(size.max())


def _is_flash(points: Points, settings: dict[str, Column], context: Context) -> bool:
    """Into a fixed load, voltage and current fade together with the light."""
    if context.options.kind is not None or not {"time", "irradiance"} <= settings.keys():
        return context.options.kind == "flash"
    light = np.nan_to_num(settings["irradiance"].values[points.at])
    if points.at.size < MIN_POINTS or np.ptp(light) < 0.3 * light.max() or np.unique(light).size < light.size / 50:
        return False
    together = np.sign(np.diff(np.abs(points.voltage))) * np.sign(np.diff(np.abs(points.current)))
    return bool(together.mean() > 0 or np.corrcoef(np.abs(points.voltage), np.abs(points.current))[0, 1] > 0.9)


def _pieces(
    table: NumberTable, rows: Rows, points: Points, settings: dict[str, Column], context: Context, notes: Notes
) -> Iterator[Points]:
    if points.at.size < MIN_POINTS or context.options.sweeps == "merge" or context.options.kind == "isc-voc":
        yield points
        return
    if _is_flash(points, settings, context):
        time = settings["time"].values[points.at] if "time" in settings else np.zeros(1)
        yield from points.split((np.flatnonzero(np.diff(time) < 0) + 1)[: MAX_MEASUREMENTS + 1].tolist())
        return
    for group in _groups(table, rows, points, settings, notes):
        breaks = np.flatnonzero(np.diff(rows[group.at]) > np.diff(group.at)) + 1
        cuts = {*cuts_at_breaks(group.voltage, breaks)}
        for block in group.split(sorted(cuts)):
            for sweep in block.split(restarts := cuts_at_restarts(block.voltage)):
                yield from _legs(sweep, context, notes)
            if cuts or restarts:
                notes.assume("Where the voltage starts over, a new curve begins.")


def _legs(sweep: Points, context: Context, notes: Notes) -> list[Points]:
    turns = cuts_at_turns(sweep.voltage)
    if not turns:
        return [sweep]
    if context.options.sweeps == "split" or largest_disagreement(sweep.voltage, sweep.current, turns) > _OTHER_CURVE:
        notes.assume("Where the voltage turns round, a new curve begins.")
        return [
            leg.part(slice(None), "up" if leg.voltage[-1] > leg.voltage[0] else "down") for leg in sweep.split(turns)
        ]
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
    if _is_flash(points, settings, context):
        return _flash(points, name, settings, context, notes)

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

    signs = Notes()
    voltage, current, kind = with_our_signs(points.voltage, points.current, context.options, context.called_dark, signs)
    if context.options.kind == "isc-voc" or (kind == "dark" and context.called_isc_voc and not context.options.kind):
        if kind == "light":
            raise ReadError(
                "This is a light curve and not an Isc-Voc series, in which Isc rises with Voc. Check the file."
            )
        notes.assume("The rows are an Isc-Voc series: each voltage is a Voc, and each current an Isc.")
        return isc_voc_series(points.current, points.voltage, points.unit, name, conditions, notes)
    for text in signs.assumptions:
        (notes.doubt if text in signs.doubts else notes.assume)(text)
    if not context.options.keep_clipped:
        kept = ~clipped_points(voltage, current, notes)
        voltage, current = voltage[kept], current[kept]
    warnings = tuple(notes.doubts)
    return Curve(
        voltage, current, kind=kind, current_unit=points.unit, name=name, conditions=conditions, warnings=warnings
    )


def _states_below(table: NumberTable) -> bool:
    """Whether each curve's conditions follow it: they stand below the last one, and not above the first."""
    last = find_statements(table.footer).keys() - find_statements(table.blocks[0].preamble).keys()
    return bool(last) and bool(last & find_statements(table.blocks[1].preamble).keys())


_NO_AREA = "The area is not known, so the current stays a density."


def _flash(points: Points, name: str, settings: dict[str, Column], context: Context, notes: Notes) -> FlashTrace:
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
