"""CSV in which no text is taken for a formula when a spreadsheet opens it."""

import csv
import io
import math
import re
from collections.abc import Iterable

_STARTS_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|['\t\r\n]")
# A spreadsheet set to another delimiter starts a new cell in the middle of ours.
_STARTS_FORMULA_INSIDE = re.compile(r"([,;\t\r\n])(?='*[ \"]*[=+\-@])")
_ESCAPED_INSIDE = re.compile(r"([,;\t\r\n])'(?='*[ \"]*[=+\-@])")


def escape_cell(text: str) -> str:
    """Put an apostrophe wherever a formula could start."""
    escaped = _STARTS_FORMULA_INSIDE.sub(r"\1'", text)
    return "'" + escaped if _STARTS_FORMULA.match(text) else escaped


def unescape_cell(text: str) -> str:
    """The inverse of `escape_cell`."""
    if text.startswith("'") and _STARTS_FORMULA.match(text[1:]):
        text = text[1:]
    return _ESCAPED_INSIDE.sub(r"\1", text)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value if value is None or isinstance(value, int) else escape_cell(str(value))


def csv_bytes(rows: Iterable[Iterable[object]], *, delimiter: str = ",", bom: bool = True) -> bytes:
    """UTF-8 CSV. Numbers stay numbers, and `None` or NaN is an empty cell. Excel needs the byte-order mark."""
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows([_cell(value) for value in row] for row in rows)
    return stream.getvalue().encode("utf-8-sig" if bom else "utf-8", errors="replace")
