"""Our own curve file: a versioned CSV that opens in a spreadsheet and reads back exactly."""

import csv
import io
import re
from collections.abc import Mapping
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from solver.curve import Array, Conditions, Curve
from solver.errors import DataError
from solver.files.errors import ReadError
from solver.files.layout.grid import BLANK, NUMBER, Grid
from solver.files.words.vocabulary import SIGNATURE
from solver.measurements import FlashTrace, IscVocSeries, KeyPointTable, Measurement
from solver.units import parse_number

VERSION = 1

_HEADINGS = {
    "voltage": "voltage_V",
    "current": "current_A",
    "isc": "isc_A",
    "voc": "voc_V",
    "imp": "imp_A",
    "vmp": "vmp_V",
    "pmp": "pmp_W",
    "fill_factor": "fill_factor",
    "time_s": "time_s",
    "irradiance_w_m2": "irradiance_W_m2",
    "temperature_c": "temperature_C",
    "angle_deg": "angle_deg",
}
_PER_AREA = "_cm2"
_COLUMNS = {
    "light": ("voltage", "current"),
    "dark": ("voltage", "current"),
    "isc-voc": ("isc", "voc"),
    "flash": ("time_s", "voltage", "current", "irradiance_w_m2"),
    "key-points": (),
}
_CONDITIONS = tuple(field.name for field in fields(Conditions))
# Whatever a spreadsheet would trim, or take for the end of a cell or for the start of a formula.
_FRAGILE = re.compile(
    r'\\(?=u[0-9a-f]{4})|[;"\x00-\x1f\x7f-\x9f\u2028\u2029\ufeff\ud800-\udfff]|\s\Z|,(?=[\s\']*[=+\-@])'
)
# The only words in what a spreadsheet reads as a number, a date, a time or a truth value.
_VALUE_WORD = re.compile(
    r"(?i)[etz]|[ap]m?|true|false|nan|inf(inity)?|jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?"
    r"|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?"
)


def measurement_to_bytes(measurement: Measurement) -> bytes:
    """The content of ivlab's own curve file for a curve, Isc-Voc series, table of key points or flash trace.

    It is CSV in V, A, s, W/m² and °C. `read_bytes` gives back everything but the measurement's `source`.
    """
    header: list[tuple[object, ...]] = [(SIGNATURE, VERSION), ("# kind", measurement.kind)]
    header.append(("# name", _protect(measurement.name)))
    header += [
        (f"# {name}", value if name == "cells_in_series" else float(value))
        for name, value in measurement.conditions.known().items()
    ]
    if isinstance(measurement, FlashTrace) and measurement.load_ohm is not None:
        header.append(("# load_ohm", float(measurement.load_ohm)))
    header += [("# label", _protect(name), _protect(value)) for name, value in measurement.labels.items()]
    header += [("# warning", _protect(warning)) for warning in measurement.warnings]
    if isinstance(measurement, KeyPointTable):
        columns = measurement.columns
    else:
        columns = {name: getattr(measurement, name) for name in _COLUMNS[measurement.kind]}
    per_area = _PER_AREA if getattr(measurement, "current_unit", "A") == "A/cm2" else ""
    header.append(tuple(_HEADINGS[name] + (per_area if name in ("current", "isc") else "") for name in columns))
    rows = zip(*(map(repr, column.tolist()) for column in columns.values()), strict=True)
    stream = io.StringIO()
    csv.writer(stream).writerows(header)
    stream.writelines(",".join(row) + "\r\n" for row in rows)
    return stream.getvalue().encode("utf-8-sig")  # Excel needs the byte-order mark


def write_curve(measurement: Measurement, path: str | PathLike[str]) -> None:
    """Save a measurement in ivlab's own CSV format (docs/file-formats.md), in SI units.

    Args:
        measurement: A curve, or any other kind of measurement.
        path: The file to write.

    Raises:
        DataError: The file cannot be written.
    """
    try:
        Path(path).write_bytes(measurement_to_bytes(measurement))
    except OSError as error:
        raise DataError(f"{path} cannot be written: {error.strerror}. Choose another name or folder.") from None


def _protect(text: str) -> str:
    """Text that a spreadsheet leaves alone. Without the apostrophe, it would turn `007` or `1-2` into numbers."""
    escaped = _FRAGILE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)
    is_wordy = not all(map(_VALUE_WORD.fullmatch, re.findall(r"[^\W\d_]+|°", text)))
    return escaped if not text or (is_wordy and text[0].isalnum()) else "'" + escaped


def _restore(cell: str) -> str:
    return re.sub(r"\\u([0-9a-f]{4})", lambda match: chr(int(match[1], 16)), cell.removeprefix("'"))


def is_native(grid: Grid) -> bool:
    return any(_is_signature(grid.cells(row)) for row in range(min(10, len(grid.values))))


def _is_signature(cells: list[str]) -> bool:
    return bool(cells) and cells[0].lower().split() == SIGNATURE.split()


def read_native(grid: Grid) -> list[Measurement]:
    """The measurement in one of our files, or several if files were joined end to end."""
    starts = [row for row, cells in grid.texts.items() if _is_signature(cells)]
    return [_read_one(grid, start, stop) for start, stop in zip(starts, [*starts[1:], len(grid.values)], strict=True)]


def _read_one(grid: Grid, start: int, stop: int) -> Measurement:
    version = grid.cell(start, 1)
    if parse_number(version) != VERSION:
        raise ReadError(
            f"This curve file has format version {version or 'none'}, and this ivlab reads version {VERSION}. "
            "Update ivlab to read it."
        )
    entries: list[list[str]] = []
    for row in range(start + 1, stop):
        cells = grid.cells(row)
        if cells and not cells[0].startswith("#"):
            break
        if cells:
            entries.append([cells[0].lstrip("# ").lower(), *cells[1:], "", ""])
    else:
        raise ReadError("This curve file ends before its data. Save or download it again.")
    stated = {entry[0]: entry[1] for entry in entries}
    kind = stated.get("kind", "").lower()
    if kind not in _COLUMNS:
        raise ReadError(f"This curve file has the kind {kind!r}. It must be one of {', '.join(_COLUMNS)}.")
    columns, per_area = _read_columns(grid, row, stop)
    for name in _COLUMNS[kind]:
        if name not in columns:
            raise ReadError(f"This curve file has lost its column {_HEADINGS[name]}. Restore the heading.")
    shared: dict[str, Any] = {
        "name": _restore(stated.get("name", "")),
        "conditions": _read_conditions(stated),
        "labels": {_restore(entry[1]): _restore(entry[2]) for entry in entries if entry[0] == "label"},
        "warnings": tuple(_restore(entry[1]) for entry in entries if entry[0] == "warning"),
    }
    if kind == "key-points":
        return KeyPointTable(columns, **shared)
    shared |= {name: columns[name] for name in _COLUMNS[kind]}
    if kind == "flash":
        return FlashTrace(load_ohm=_stated_number(stated, "load_ohm"), **shared)
    shared["current_unit"] = "A/cm2" if per_area else "A"
    return IscVocSeries(**shared) if kind == "isc-voc" else Curve(kind="dark" if kind == "dark" else "light", **shared)


def _stated_number(stated: Mapping[str, str], name: str) -> float | None:
    number = parse_number(stated.get(name, ""))
    if number is None and stated.get(name):
        raise ReadError(f"In this curve file, {name} is {stated[name]!r}. It must be a plain number.")
    return number


def _read_conditions(stated: Mapping[str, str]) -> Conditions:
    numbers: dict[str, Any] = {name: _stated_number(stated, name) for name in _CONDITIONS}
    if (cells := numbers["cells_in_series"]) is not None and cells.is_integer():
        numbers["cells_in_series"] = int(cells)
    return Conditions(**numbers)


def _read_columns(grid: Grid, heading_row: int, stop: int) -> tuple[dict[str, Array], bool]:
    names = {heading.lower(): name for name, heading in _HEADINGS.items()}
    headings = [heading.lower() for heading in grid.cells(heading_row)]
    positions = {names[h]: at for at, full in enumerate(headings) if (h := full.removesuffix(_PER_AREA)) in names}
    codes = grid.codes[heading_row + 1 : stop, list(positions.values())]
    filled = (codes != BLANK).any(axis=1)
    broken = np.flatnonzero(filled & (codes != NUMBER).any(axis=1))
    if broken.size:
        row = heading_row + 1 + int(broken[0])
        raise ReadError(
            f"Line {row + 1} ({', '.join(grid.cells(row))[:60]}) lacks a number in a column. Correct or delete it."
        )
    columns = {name: grid.values[heading_row + 1 : stop, at][filled] for name, at in positions.items()}
    return columns, any(headings[at].endswith(_PER_AREA) for at in positions.values())
