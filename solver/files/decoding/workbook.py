"""The cells of an xlsx, xls or ods workbook."""

import io
import json
import re
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

from solver.files.errors import LimitError, ReadError
from solver.files.limits import MAX_CELLS, MAX_UNPACKED_BYTES, check_count

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,9})"[^>/]{0,200}>')
_DAMAGED = (
    "The workbook cannot be opened: it is damaged, has a password, or is another kind of document. "
    "Save it again as xlsx or CSV."
)
_TIMEOUT_S = 60


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def workbook_cells(data: bytes) -> list[tuple[str, bool, list[list[str]]]]:
    """Each sheet's name, whether it is hidden, and its rows. Formulas give their saved values."""
    if data.startswith(_ZIP):
        _check_archive(data)
    # -P keeps this folder's modules from hiding the standard library's.
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_worker.py")), str(MAX_CELLS)]
    try:
        output = subprocess.run(command, input=data, capture_output=True, check=True, timeout=_TIMEOUT_S).stdout
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        raise ReadError(_DAMAGED) from None
    book = json.loads(output)
    check_count(book["cells"], MAX_CELLS, "cells (rows × columns)")
    return [(name, hidden, rows) for name, hidden, rows in book["sheets"]]


def _check_archive(data: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
                raise LimitError(
                    f"The workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
                    "Save the sheet with the measurement as CSV."
                )
            if not any(member.filename.startswith(("xl/", "content.xml")) for member in members):
                raise ReadError("This is a zip archive or a document, not a workbook. Give the data files themselves.")
            for member in members:
                if member.filename.startswith("xl/worksheets/"):
                    with archive.open(member) as stream:
                        _check_farthest_cell(stream.read(member.file_size))
    except ReadError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, OSError, EOFError, ValueError, OverflowError):
        raise ReadError(_DAMAGED) from None


def _check_farthest_cell(xml: bytes) -> None:
    """Refuse a sheet with a cell very far out, as the parser would allocate the whole rectangle up to it."""
    height, column_names = 0, set()
    for match in _FILLED_CELL.finditer(xml):
        column_names.add(match[1])
        height = max(height, int(match[2]))
    widths = (sum((letter - 64) * 26**place for place, letter in enumerate(name[::-1])) for name in column_names)
    check_count(height * max(widths, default=0), MAX_CELLS, "cells (rows × columns)")
