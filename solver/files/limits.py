"""How much the reader accepts. Each limit is far above real use."""

from solver.files.errors import LimitError

MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_POINTS = 1_000_000
MAX_LINES = MAX_POINTS + 10_000  # room for headers
MAX_COLUMNS = 2_000
MAX_CELLS = 10_000_000
MAX_MEASUREMENTS = 1_000
MAX_BLOCKS = 5_000

_ADVICE = "Keep only the measurement, or split it into several files."


def check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(f"The file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB. {_ADVICE}")


def check_count(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise LimitError(f"The file has more than {limit:,} {things}, which is the limit. {_ADVICE}")


def check_lines(count: int) -> None:
    if count > MAX_LINES:
        check_count(count, MAX_POINTS, "rows")


def check_extent(rows: int, columns: int) -> None:
    check_count(columns, MAX_COLUMNS, "columns")
    check_count(rows * columns, MAX_CELLS, "cells (rows × columns)")
