"""The columns of a table, and their values in our units."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from solver.curve import Array, Conditions
from solver.files.errors import AmbiguityError, Choice, ReadError
from solver.files.layout.grid import NUMBER, TEXT
from solver.files.layout.tables import NumberTable, Rows
from solver.files.notes import Notes, listed
from solver.files.words.headings import Heading, parse_heading
from solver.units import CURRENT_UNITS, LEVEL_UNITS, VOLTAGE_UNITS, Unit, parse_unit

# Past these, a number with no unit may as well be in thousandths. The largest cells give 19 A and 47 mA/cm².
_MOST_VOLTS = 100.0
_MOST_AMPERES = 20.0
_MOST_AMPERES_PER_CM2 = 0.1
_ABOUT_UNITS = {"all", "values", "unit", "units", "einheit", "einheiten", "are", "is", "in", "en", "and", "und", "et"}
_LUX = re.compile(r"(?<![a-z])(k?)(?:lx|lux)(?![a-z])|illuminance(?!.*kl)|beleuchtungsst(?!.*kl)")
_OVERFLOW = 9e37  # SCPI instruments write 9.9e37 for overflow and 9.91e37 for "not measured"


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table. `values` are in the heading's unit, and NaN where a row has none."""

    position: int
    heading: Heading
    title: str
    values: Array

    @property
    def quantity(self) -> str | None:
        return self.heading.quantity

    @property
    def number(self) -> str:
        return str(self.position + 1)

    def __str__(self) -> str:
        return f"column {self.number}" + (f" “{self.heading.text}”" if self.heading.text else "")


def table_columns(table: NumberTable, rows: Rows) -> list[Column]:
    return [_column(table, rows, position) for position in table.columns]


def _column(table: NumberTable, rows: Rows, position: int) -> Column:
    grid = table.grid
    text = table.headings.names.get(position, "")
    before, after = (_constant_text(table, rows, position + step) for step in (-1, 1))
    # Words between the numbers are names if the row starts with one ("V,0.5,I,0.03"), and else units.
    if not text and before and _constant_text(table, rows, table.columns[0] - 1) and len(table.columns) > 1:
        text, after = before, "" if position + 2 in table.columns else after
    heading, unit = parse_heading(text), parse_unit(after)
    values, codes = grid.values[rows, position], grid.codes[rows, position]
    values[np.abs(values) > _OVERFLOW] = np.nan
    if heading.quantity == "resistance":
        for code, suffix in enumerate(grid.units, NUMBER + 1):
            if suffix.symbol == "K":  # 4.7K is no temperature here
                values[codes == code] *= 1e3 / (heading.unit.factor if heading.unit else 1)
                codes[codes == code] = NUMBER
    if level := level_unit(heading):
        if level.quantity == "length":  # 0.4 m was taken for 0.4 milli
            ends_in_m = [row in grid.texts and grid.cell(row, position).strip().endswith("m") for row in rows.tolist()]
            values[(codes == NUMBER) & ends_in_m] *= 1e3 * LEVEL_UNITS["m"].factor / level.factor
        if (codes > NUMBER).any():
            values = _in_one_unit(table, values, codes, level)[1]
    elif (codes > NUMBER).any():
        unit, values = _in_one_unit(table, values, codes, heading.unit)
    if unit and unit != heading.unit and not (heading.unit and (codes <= NUMBER).all()):
        heading = replace(parse_heading(f"{text} ({unit.symbol})"), text=heading.text)
    return Column(position, heading, table.headings.titles.get(position, ""), values)


def level_unit(heading: Heading) -> Unit | None:
    """The unit of a column of lamp distances or of illuminances. A distance without one is taken to be in cm."""
    text = heading.text.lower()
    if heading.quantity == "distance":
        named = [LEVEL_UNITS[word] for word in re.findall(r"[a-z]+", text) if word in LEVEL_UNITS]
        return next((unit for unit in reversed(named) if unit.quantity == "length"), LEVEL_UNITS["cm"])
    lux = _LUX.search(text)
    return LEVEL_UNITS["klx" if lux[1] else "lx"] if lux else None


def with_shared_units(columns: list[Column], preamble: list[str], notes: Notes) -> list[Column]:
    """Give a column with no unit the one that a line above states, or that a like column of like size has."""
    stated = {unit for line in preamble[-10:] for unit in _stated_units(line)}
    shared = list(columns)
    for at, column in enumerate(columns[:100]):
        heading = column.heading
        if heading.unit or heading.odd_unit or column.quantity not in ("voltage", "current"):
            continue
        size = np.nanmax(np.abs(column.values), initial=0)
        units = {unit for unit in stated if unit.quantity == column.quantity} or {
            other.heading.unit
            for other in columns[:100]
            if other.heading.unit
            and not other.heading.secondary
            and other.quantity == column.quantity
            and size / 20 < np.nanmax(np.abs(other.values), initial=0) < size * 20
        }
        if len(units) == 1 and (unit := units.pop()).factor != 1:
            notes.doubt(f"There is no unit in {column}. It was read as {unit.symbol}, which the file gives nearby.")
            shared[at] = replace(column, heading=replace(heading, unit=unit))
    return shared


def _stated_units(line: str) -> list[Unit]:
    """The units in a line that speaks of nothing else: `Current in mA`, but not `Compliance in mA`."""
    words = re.findall(r"\w+(?:/\w+)?", line[:200])
    is_about_units = all(
        word.lower() in _ABOUT_UNITS or parse_heading(word).quantity in ("voltage", "current") for word in words
    )
    return [unit for word in words if is_about_units and len(word) > 1 and (unit := parse_unit(word))]


def _constant_text(table: NumberTable, rows: Rows, position: int) -> str:
    """The word that a neighbouring column repeats on every row: a name or a unit."""
    if not 0 <= position < table.grid.codes.shape[1] or (table.grid.codes[rows, position] == TEXT).mean() < 0.9:
        return ""
    sample = rows[:: max(1, len(rows) // 200)].tolist()
    words = Counter(table.grid.cell(row, position) for row in sample)
    word, count = words.most_common(1)[0]
    other_units = {parse_unit(other) for other in words} - {None, parse_unit(word)}
    return word if count > 0.9 * len(sample) and not other_units else ""


def _in_one_unit(table: NumberTable, values: Array, codes: np.ndarray, stated: Unit | None) -> tuple[Unit, Array]:
    """Cells that carry their own units. A bare number among them is in the heading's unit, or else cut short."""
    present, counts = np.unique(codes[codes > NUMBER], return_counts=True)
    units = [table.grid.units[code - NUMBER - 1] for code in present.tolist()]
    common = units[int(counts.argmax())]
    target = stated if stated and stated.quantity == common.quantity else common
    converted = np.full_like(values, np.nan)
    if stated or (len(units) == 1 and counts.sum() < 0.5 * np.isfinite(values).sum()):
        converted[codes == NUMBER] = values[codes == NUMBER]
    else:
        converted[(codes == NUMBER) & (values == 0)] = 0.0
    for code, unit in zip(present.tolist(), units, strict=True):
        if unit.quantity == target.quantity:
            converted[codes == code] = (unit.convert(values[codes == code]) - target.offset) / target.factor
    return target, converted


def named_column(columns: list[Column], reference: str) -> Column:
    """The column that the user means by a heading, the start of one, or a number."""
    wanted = reference.strip().casefold()
    for matches in (
        [column for column in columns if column.number == wanted],
        [column for column in columns if column.heading.text.casefold() == wanted],
        [column for column in columns if wanted and column.heading.text.casefold().startswith(wanted)],
    ):
        if len(matches) == 1:
            return matches[0]
    raise ReadError(f"{reference!r} does not name one column of numbers. Choose from {listed(columns, 12)}.")


def _given_unit(spelling: str, quantities: tuple[str, ...], examples: tuple[str, ...]) -> Unit:
    unit = parse_unit(spelling)
    if unit is None or unit.quantity not in quantities:
        raise ReadError(f"{spelling!r} is not a unit of {quantities[0]}. Use one such as {', '.join(examples)}.")
    return unit


def _ask_unit(column: Column, reason: str, option: str, symbols: tuple[str, ...]) -> AmbiguityError:
    choices = [Choice(f"It is in {symbol}", {option: symbol}) for symbol in symbols]
    return AmbiguityError(f"In which unit is the {option.partition('_')[0]} in {column}? {reason}", choices)


def _known_unit(symbol: str) -> Unit:
    return _given_unit(symbol, ("voltage", "current", "density"), ())


def voltage_unit(column: Column, given: str | None, notes: Notes) -> Unit:
    heading = column.heading
    if given:
        return _given_unit(given, ("voltage",), VOLTAGE_UNITS)
    if heading.unit and heading.unit.quantity == "voltage":
        return heading.unit
    if heading.odd_unit:
        raise _ask_unit(column, f"“{heading.odd_unit}” is not a unit of voltage.", "voltage_unit", VOLTAGE_UNITS)
    largest = np.nanmax(np.abs(column.values), initial=0)
    if largest > _MOST_VOLTS:
        raise _ask_unit(column, f"It has no unit, and reaches {largest:g}.", "voltage_unit", VOLTAGE_UNITS)
    if re.split("[_ ]", heading.text)[-1].strip("[]()").upper() != "V":
        notes.doubt(f"The voltage in {column} has no unit, and was read as V.")
    return _known_unit("V")


def current_unit(column: Column, given: str | None, size: float, notes: Notes) -> Unit:
    """The unit of a column of currents. `size` is the column's short-circuit value, or its largest if there is none."""
    heading = column.heading
    if given:
        return _given_unit(given, ("current", "density"), CURRENT_UNITS)
    if heading.unit and heading.unit.quantity in ("current", "density"):
        if (amperes := size * heading.unit.factor) > _MOST_AMPERES and heading.unit.quantity == "current":
            notes.doubt(f"{amperes:.4g} A is more than a solar cell gives. Check the unit and decimals of {column}.")
        return heading.unit
    if heading.odd_unit:
        raise _ask_unit(column, f"“{heading.odd_unit}” is not a unit of current.", "current_unit", CURRENT_UNITS)
    if heading.quantity == "density" or heading.text.lower().startswith("j"):
        if _MOST_AMPERES_PER_CM2 < size < 1 or size > 1000 * _MOST_AMPERES_PER_CM2 * 5:
            raise _ask_unit(column, f"It has no unit, and reaches {size:g}.", "current_unit", CURRENT_UNITS[4:])
        symbol = "mA/cm²" if size >= 1 else "A/cm²"
    elif size > _MOST_AMPERES:
        raise _ask_unit(column, f"It has no unit, and reaches {size:g}.", "current_unit", CURRENT_UNITS[:5])
    else:
        symbol = "A"
    notes.doubt(f"The current in {column} has no unit, and was read as {symbol}.")
    return _known_unit(symbol)


def doubt_the_area(isc: float, conditions: Conditions, notes: Notes) -> None:
    """Warn if the stated area is too small for the current: instruments write a default when nobody enters one."""
    suns, area = max(1.0, (conditions.irradiance_w_m2 or 0) / 1000), conditions.area_cm2
    if area and isc > _MOST_AMPERES_PER_CM2 * area * suns:
        notes.doubt(
            f"{isc:.3g} A is more than a device of this area gives. "
            f"Check the area, {area:g} cm², which may be a placeholder, and the unit of the current."
        )


def condition_values(column: Column, notes: Notes) -> Array:
    """A column of temperature, irradiance, angle, time, power or resistance, in our unit for it."""
    if unit := column.heading.unit:
        return unit.convert(column.values)
    symbols = {"temperature": "°C", "irradiance": "W/m²", "angle": "°", "time": "s", "pmp": "W", "resistance": "Ω"}
    symbol = symbols.get(column.quantity or "", "Ω")
    if column.quantity == "temperature" and np.nanmax(column.values, initial=0) > 150:
        symbol = "K"
    notes.doubt(f"The values in {column} have no unit, and were read as {symbol}.")
    unit = parse_unit(symbol)
    return unit.convert(column.values) if unit else column.values
