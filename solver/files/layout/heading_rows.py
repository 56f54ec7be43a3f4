"""Which of the lines above a block of numbers are its headings, and which heading belongs to which column."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from solver.files.layout.grid import BLANK, TEXT, Grid
from solver.files.words.headings import parse_heading
from solver.measurements import KEY_POINT_COLUMNS
from solver.units import parse_unit

_LISTED = re.compile(r"\W*(?:label|column|col|spalte)\W{0,2}(\d{1,3})\s*[:=]\s*(.+)", re.IGNORECASE)
_UNIT_LINE = re.compile(r"\W*(y_unit_label|units?|einheit(en)?)\W*", re.IGNORECASE)
_COMMENT_MARK = re.compile(r"^(?:#+|%|//|!|;)\s*(?:(?:columns?|data|fields)\s*:\s*)?(?=.)", re.IGNORECASE)
_ONE_NAME = (("current", "density"), ("index", "index"), ("resistance", "resistance"))
_NEAR = 3


@dataclass(frozen=True)
class HeadingRows:
    """By column: the heading with its unit, and the title above it. `misfit` tells of too few headings."""

    names: dict[int, str] = field(default_factory=dict)
    titles: dict[int, str] = field(default_factory=dict)
    rows: tuple[int, ...] = ()
    recognised: bool = False
    misfit: bool = False


@dataclass(frozen=True)
class Body:
    """The columns of a block that hold numbers, those that hold anything, and how many only label the rows."""

    columns: list[int]
    occupied: list[int]
    leading: int

    @classmethod
    def of(cls, grid: Grid, rows: NDArray[np.intp], columns: list[int]) -> "Body":
        occupied = np.flatnonzero((grid.codes[rows] != BLANK).any(axis=0)).tolist()
        occupied = sorted({*occupied, *columns})
        counts = len(rows) > 2 and len(columns) > 2 and (np.diff(grid.values[rows, columns[0]]) == 1).all()
        return cls(columns, occupied, occupied.index(columns[0]) + bool(counts))


def find_headings(grid: Grid, above: list[int], rows: NDArray[np.intp], columns: list[int]) -> HeadingRows:
    """The headings of a block of numbers. `above` are the filled rows between the previous table and this one."""
    if not above or not columns:
        return HeadingRows()
    if listed := _listed_headings(grid, above):
        return listed
    body = Body.of(grid, rows[:1000], columns)
    worded = [row for row in above[-30:] if "".join(grid.cells(row)).strip("-–=_")]  # not a rule drawn with dashes
    lines = {row: _aligned(grid, row, body) for row in worded if not _UNIT_LINE.fullmatch(grid.cell(row, 0))}
    if not lines:
        return HeadingRows()
    order = list(lines)
    main = next((row for rank, row in enumerate(order[::-1]) if _is_heading(lines[row], columns, rank < _NEAR)), None)
    if main is None:
        last = lines[order[-1]]
        is_plain = all(grid.codes[order[-1], at] == TEXT for at in columns if at in last) and set(columns) <= set(last)
        names = _with_unit_line(grid, above, last) if is_plain else {}
        return HeadingRows(names, rows=(order[-1],) if is_plain else (), recognised=_is_heading(names, columns, True))
    at = order.index(main)
    names, used = lines[main], [main]
    upper = lines[order[at - 1]] if at else {}
    if _is_units(names, columns) and not _is_units(upper, columns) and _names_columns(upper, columns):
        names, used = _joined(upper, names), [order[at - 1], main]
        at -= 1
    elif _is_units(upper, columns) and not _is_units(names, columns) and _suits(upper, names):  # units come first
        names, used = _joined(names, upper), [order[at - 1], main]
        at -= 1
    elif any(_completes(upper.get(column, ""), name) for column, name in names.items()):
        names = {column: f"{upper.get(column, '')} {names.get(column, '')}".strip() for column in upper | names}
        used, at = [order[at - 1], main], at - 1
    titles = _titles(lines[order[at - 1]], columns) if at else {}
    if not titles and main != order[-1]:  # Origin's comment row lies below the units
        titles = _titles(lines[order[-1]], columns)
        used += [order[-1]] * bool(titles)
    elif titles:
        used.append(order[at - 1])
    misfit = max(names) < max(columns) and len(columns) > len(names)
    return HeadingRows(_with_unit_line(grid, above, names), titles, tuple(used), True, misfit)


def _completes(upper: str, lower: str) -> bool:
    """Whether two rows name a key point only together, as `Open circuit` above `Voltage` does."""
    whole, *halves = (parse_heading(text).quantity in KEY_POINT_COLUMNS for text in (f"{upper} {lower}", upper, lower))
    return whole and not any(halves)


def _listed_headings(grid: Grid, above: list[int]) -> HeadingRows | None:
    """Headings given one to a line, as in `Label1: Voltage [V]`."""
    matches = {row: match for row in above if (match := _LISTED.fullmatch(" ".join(grid.cells(row))))}
    names = {int(match[1]) - 1: match[2] for match in matches.values()}
    if -1 in names:
        names = {at + 1: name for at, name in names.items()}
    return HeadingRows(names, rows=tuple(matches), recognised=True) if len(names) > 1 else None


def _with_unit_line(grid: Grid, above: list[int], names: dict[int, str]) -> dict[int, str]:
    """Add the units that LabVIEW gives on a line of their own, far above the names."""
    for row in above:
        cells = grid.cells(row)
        if len(cells) > 1 and _UNIT_LINE.fullmatch(cells[0]):
            return _joined(names, {at: cell for at, cell in enumerate(cells) if at and cell and at in names})
    return names


def _aligned(grid: Grid, row: int, body: Body) -> dict[int, str]:
    """The cells of a line by column, also where it is spaced or delimited otherwise than the numbers."""
    cells = grid.cells(row)
    cells = [_COMMENT_MARK.sub("", cell) for cell in cells[:1]] + cells[1:]
    if cells[0] in ("#", "%", "//") and len(cells) > max(body.occupied) + 1:
        cells = cells[1:]
    filled = [cell for cell in cells if cell]
    in_place = {at: cell for at, cell in enumerate(cells) if cell}
    line = " ".join(filled)[:2000]
    if (grid.spaced and len(filled) != len(body.occupied)) or (grid.spaced and not _all_units(filled) and "(" in line):
        parts = next((p for p in (_grouped(line), _named(line)) if len(p) == len(body.occupied)), _named(line))
        if any(parse_heading(part).quantity for part in parts[len(body.occupied) :]):
            return {0: line}  # no telling which words belong together
        in_place, filled = dict(enumerate(parts)), parts
    elif len(filled) == 1:
        for parts in (re.split(r"\s*[,;\t|]\s*", line), _grouped(line), _named(line)):
            if len(parts) == len(body.occupied):
                return dict(zip(body.occupied, parts, strict=True))
    spare = len(body.occupied) - len(filled)
    # Row names, a date or a counter often have no heading, which leaves the headings too far to the left.
    if (
        0 < spare <= body.leading
        and set(in_place) == set(body.occupied[: len(filled)])
        and _score(in_place, list(in_place)) > 1
    ):
        return dict(zip(body.occupied[spare:], filled, strict=True))
    if spare == 0 and not names_a_sweep(in_place, body.columns):
        return dict(zip(body.occupied, filled, strict=True))
    return in_place


def names_a_sweep(names: dict[int, str], columns: list[int]) -> bool:
    quantities = {parse_heading(names[at]).quantity for at in columns if at in names}
    return "voltage" in quantities and not quantities.isdisjoint({"current", "density"})


def _grouped(line: str) -> list[str]:
    """Split at spaces, but keep a unit in brackets with its name."""
    return re.findall(r"\S+(?: +(?:[(\[][^()\[\]]*[)\]]|(?:/|in|en) \S+))*", line)


def _named(line: str) -> list[str]:
    """Split so that each part names one quantity: `Cell voltage V Current density mA/cm2`."""
    parts: list[str] = []
    for word in _grouped(line):
        before = parse_heading(parts[-1]) if parts else None
        quantity, unit = parse_heading(word).quantity, parse_unit(word)
        is_its_unit = before and unit and not before.unit and parse_heading(f"{before.text} {word}").unit == unit
        if before and (before.quantity is None or is_its_unit or (before.quantity, quantity) in _ONE_NAME):
            parts[-1] += " " + word
        else:
            parts.append(word)
    return parts


def _score(names: dict[int, str], columns: list[int]) -> int:
    return sum(parse_heading(names[at]).quantity is not None for at in columns if at in names)


def _is_heading(names: dict[int, str], columns: list[int], near: bool) -> bool:
    quantities = [parse_heading(names[at]).quantity for at in columns if at in names]
    if any(re.search(r"[:=]\s*[-+]?\d*[.,]?\d*$", name) for name in list(names.values())[:1]) and not all(quantities):
        return False  # "Voltage: 5"
    if near:
        complete = len(quantities) == len(columns) and not any(_is_number(names[at]) for at in columns[:2])
        return _score(names, columns) >= 2 or (any(quantities) and complete) or _over_numbers(names, columns)
    return names_a_sweep(names, columns)


def _over_numbers(names: dict[int, str], columns: list[int]) -> bool:
    """Whether the headings are like `Voltage, 200, 400, 600`: one voltage column, and curves named by numbers."""
    first = parse_heading(names.get(columns[0], ""))
    return first.quantity == "voltage" and len(columns) > 2 and set(columns) <= set(names)


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.,]+", text))


def _all_units(cells: list[str]) -> bool:
    return len(cells) > 1 and all(map(parse_unit, cells))


def _is_units(names: dict[int, str], columns: list[int]) -> bool:
    cells = [names[at] for at in columns if at in names and names[at].strip("-–[]() #1")]
    units = sum(parse_unit(cell) is not None for cell in cells)
    is_names = any(parse_heading(cell).quantity and not parse_unit(cell) for cell in cells)
    return units > 0 and units >= len(cells) / 2 and not is_names


def _suits(units: dict[int, str], names: dict[int, str]) -> bool:
    """Whether a row can hold the units of these column names. The words of a title such as `Second cell` cannot."""
    for at, joined in _joined(names, units).items():
        before, after = parse_heading(names.get(at, "")), parse_heading(joined)
        if before.quantity in ("voltage", "current") and (
            after.quantity not in (before.quantity, "density") or (before.unit and not after.unit)
        ):
            return False
    return True


def _names_columns(names: dict[int, str], columns: list[int]) -> bool:
    """Whether a row above the units names the columns, and is not just a line of the instrument's header."""
    if not names or next(iter(names.values())).endswith((":", "=")):
        return False
    return _score(names, columns) >= min(2, len(columns)) or set(columns) <= set(names)


def _joined(names: dict[int, str], units: dict[int, str]) -> dict[int, str]:
    joined = dict(names)
    for at, unit in units.items():
        if bare := unit.strip("[]() -–"):
            joined[at] = f"{names.get(at, '')} ({bare})".strip()
    return joined


def _titles(names: dict[int, str], columns: list[int]) -> dict[int, str]:
    """Names of curves that stand side by side. A title holds for the columns up to the next one."""
    cells = list(names.values())
    if len(columns) < 3 or len(cells) < 2 or cells[0].endswith((":", "=")) or min(names) < columns[0] - 1:
        return {}
    if len(cells) == 2 and max(names) - min(names) == 1:
        return {}  # a key and its value
    titles, title = {}, ""
    for at in range(max(columns) + 1):
        title = names.get(at, title)
        titles[at] = title
    return titles
