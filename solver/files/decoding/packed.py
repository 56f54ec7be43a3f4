"""Tables with a whole curve in each row, rewritten with one point to a row."""

import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from solver.curve import MIN_POINTS
from solver.files.decoding.cells import split_cells
from solver.files.limits import check_lines
from solver.units import parse_number

PACKED = "Each row holds a whole curve. Line numbers count its points one by one."


def stacked(headings: list[str], labels: Iterable[tuple[str, str]], columns: Iterable[list[str]]) -> list[list[str]]:
    """One curve as rows, under a title made of the other cells of its row and their headings."""
    title = ", ".join(f"{name} {cell}".strip() for name, cell in labels if cell)
    return [[title], headings, *map(list, zip_longest(*columns, fillvalue=""))]


def unpacked_lines(lines: list[str], delimiters: str) -> list[list[str]] | None:
    """As `unpacked`, for lines of text. The delimiter between cells must be told from that inside their lists."""
    for delimiter in delimiters:
        if _heading_row(list(split_cells(lines[:30], delimiter))) is not None:
            return unpacked(list(split_cells(lines, delimiter)))
    return None


def unpacked(rows: list[list[str]]) -> list[list[str]] | None:
    """The points of a table whose cells hold lists, such as `0.0;0.1;0.2`. `None` for any other table."""
    if (start := _heading_row(rows[:30])) is None:
        return None
    points = rows[:start]
    for row in rows[start + 1 :]:
        cells = [(name.strip(), cell.strip(), _listed(cell)) for name, cell in zip(rows[start], row, strict=False)]
        labels = [(name, cell) for name, cell, items in cells if not items]
        lists = {name: items for name, _, items in cells if items}
        points += stacked(list(lists), labels, lists.values()) if lists else []
        check_lines(len(points))
    return points


def _heading_row(rows: Sequence[list[str]]) -> int | None:
    first = next((at for at, row in enumerate(rows) if sum(bool(_listed(cell)) for cell in row[:100]) > 1), 0)
    above = [at for at in range(first) if len(rows[at]) >= len(rows[first]) and re.search(r"\w", "".join(rows[at]))]
    return above[-1] if above else None


def _listed(cell: str) -> list[str]:
    items = re.split("[;|]" if re.search("[;|]", cell) else r"[,\s]+", cell.strip("[](){};|, "))
    return items if len(items) >= MIN_POINTS and None not in map(parse_number, items[:MIN_POINTS]) else []
