"""A source meter's raw reply, with a whole sweep on one line, as rows."""

import re

import numpy as np

from solver.curve import MIN_POINTS

_NUMBER = r"[-+]?\d\.\d{3,9}[eE][-+]\d\d"
_REPLY = re.compile(rf"\s*+{_NUMBER}(?:(?:, ?|\s++){_NUMBER})*+\s*+")
_LONGEST = 2_000_000
_KEITHLEY = "Voltage (V),Current (A),Resistance (ohm),Time (s),Status"


def reply_rows(text: str) -> tuple[list[str], str] | None:
    """A line for each reading and what was assumed, or `None` if the text is not such a reply."""
    if len(text) > _LONGEST or "," not in text or not _REPLY.fullmatch(text):
        return None
    cells = text.replace(",", " ").split()
    values = np.array(cells, dtype=float)
    lines = text.strip().split("\n")
    one_line = len(lines) == 1
    width = _period(values) if one_line else lines[0].count(",") + 1
    if width > 5 and width % 5 == 0 and _period(values) == 5:  # a sweep on each line
        width = 5
    if width < 2 or len(cells) % width or any((line.count(",") + 1) % width for line in lines if line):
        return None
    rows = [",".join(cells[start : start + width]) for start in range(0, len(cells), width)]
    if width == 5 and (values[4::5] % 1 == 0).all() and (np.diff(values[3::5]) > 0).mean() > 0.7:
        return [_KEITHLEY, *rows], "The file is a Keithley reply of voltage, current, resistance, time and status."
    return (rows, f"The values on the one line were read {width} to a row.") if one_line else None


def _period(values: np.ndarray) -> int:
    """How many values make one reading: the shift by which the sequence is most like itself."""
    scaled = np.arcsinh(values)
    periods = [period for period in range(1, 7) if values.size >= MIN_POINTS * period]
    return min(periods, key=lambda period: np.abs(scaled[period:] - scaled[:-period]).mean(), default=1)
