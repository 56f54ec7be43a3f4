"""A log copied from a serial monitor, such as `12:00:01.250 -> V=0.52 I=31.2mA`, as rows of cells."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from solver.files.decoding.cells import spread_sample
from solver.files.words.headings import parse_heading
from solver.units import NUMBER_PATTERN, parse_unit

_STAMP = re.compile(r"\s*(?:\d\d?:\d\d:\d\d(?:[.,:]\d+)? ?-?> ?|\[[\d\-/ T]{0,12}\d\d?:\d\d[\d:.,]*\] ?)")
_PAIR = re.compile(
    rf"(?<![^\W\d])([^\W\d][\w ]{{0,24}}?(?:[(\[][^()\[\]]{{1,10}}[)\]])?)\"? *[=:]\s*"
    rf"({NUMBER_PATTERN}|(?i:nan|ovf|inf))"
    r"(?![\d:])(?: ?((?:[^\W\d_]|°)[\w/²^]{0,11}(?![\w/²^]| *[=:(\[])|[(\[][^()\[\]]{1,10}[)\]]))?"
)
_MIN_RECORDS = 3


def without_time_stamps(lines: list[str]) -> list[str] | None:
    """The lines without the monitor's time stamps, or `None` if there are none."""
    sample = [line for line in spread_sample(lines) if line]
    if sum(bool(_STAMP.match(line)) for line in sample) <= len(sample) / 2:
        return None
    return [line[match.end() :] if (match := _STAMP.match(line)) else line for line in lines]


def _pairs(line: str) -> Iterator[tuple[str, str]]:
    if ("=" in line or ":" in line) and len(line) < 500:
        position = 0
        while match := _PAIR.search(line, position):
            has_unit = bool(match[3] and parse_unit(match[3]))
            position = match.end() if has_unit else match.end(2)
            yield match[1].strip(), f"{match[2]} {match[3].strip('()[]')}" if has_unit else match[2]


def log_rows(lines: Sequence[str]) -> list[list[str]] | None:
    """A row of headings, then a row for each line; or `None` if these lines are no log of named values."""
    sample = [line for line in spread_sample(lines, 400) if line.strip()]
    pairs = [dict(_pairs(line)) for line in sample]
    counts = Counter(name for found in pairs for name in found)
    most = max(counts.values(), default=0)
    names = [name for name, count in counts.items() if count >= max(_MIN_RECORDS, most / 2)]
    quantities = {
        parse_heading(f"{name} ({found[name].partition(' ')[2]})").quantity
        for name in names
        for found in [next(found for found in pairs if name in found)]
    }
    logged = sum(1 for found in pairs if not found.keys().isdisjoint(names))
    if len(names) < 2 or quantities.isdisjoint({"voltage", "voc"}) or logged < len(sample) / 4:
        return None
    one_line_each = sum(len(found) > 1 for found in pairs) > logged / 2
    if not one_line_each:
        names = _in_record_order(lines, names)
    return _records(lines, names, one_line_each)


def _in_record_order(lines: Sequence[str], names: list[str]) -> list[str]:
    """The names of a log's values, in the order in which one record prints them.

    A copied log may begin in the middle of a record. Records start after the lines that hold no value.
    """
    firsts = [next((name for name, _ in _pairs(line) if name in names), None) for line in lines[:400]]
    starts = Counter(name for before, name in pairwise(firsts) if name and not before)
    first = starts.most_common(1)[0][0] if starts else names[0]
    return [first, *(name for name in names if name != first)]


def _records(lines: Sequence[str], names: list[str], one_line_each: bool) -> list[list[str]]:
    rows: list[list[str]] = []
    record: list[str] = []
    positions = {name: position for position, name in enumerate(names)}
    for line in lines:
        found = [(positions[name], value) for name, value in _pairs(line) if name in positions]
        if not found:
            rows.append([line])
            continue
        if not record:
            rows.append(names)
        if one_line_each or not record or found[0][0] == 0 or record[found[0][0]]:
            record = [""] * len(names)
            rows.append(record)
        else:
            rows.append([])
        for position, value in found:
            record[position] = value
    return rows
