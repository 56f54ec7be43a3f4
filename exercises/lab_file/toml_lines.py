"""The line of a TOML file on which a key stands, which the parser does not keep."""

import re
import tomllib
from collections.abc import Sequence

KeyPath = tuple[str | int, ...]

_HEADER = re.compile(r"\s*(\[\[?)\s*([\w.\- ]+?)\s*\]\]?\s*(#.*)?$")
_KEY = re.compile(r"""\s*["']?([\w-]+)["']?\s*[=.]""")


def line_of(text: str, path: Sequence[str | int]) -> int:
    """The line of the key, or else of the nearest table or key that holds it."""
    lines = _key_lines(text)
    return next((lines[key] for end in range(len(path), 0, -1) if (key := tuple(path[:end])) in lines), 1)


def _key_lines(text: str) -> dict[KeyPath, int]:
    found: dict[KeyPath, int] = {}
    counts: dict[KeyPath, int] = {}
    table: KeyPath = ()
    statement = ""
    for number, line in enumerate(text.split("\n"), start=1):
        if not statement and (header := _HEADER.match(line)):
            table = _open_table([name.strip() for name in header[2].split(".")], header[1] == "[[", counts)
            found.setdefault(table, number)
            continue
        if not statement and (key := _KEY.match(line)):
            found.setdefault((*table, key[1]), number)
        statement += line + "\n"
        if _is_whole(statement):
            statement = ""
    return found


def _open_table(names: list[str], is_array: bool, counts: dict[KeyPath, int]) -> KeyPath:
    table: KeyPath = ()
    for position, name in enumerate(names, start=1):
        table = (*table, name)
        if is_array and position == len(names):
            counts[table] = counts.get(table, -1) + 1
        if table in counts:
            table = (*table, counts[table])
    return table


def _is_whole(statement: str) -> bool:
    try:
        tomllib.loads(statement)
    except tomllib.TOMLDecodeError:
        return False
    return True
