"""A list with a student and a group in each row, as Canvas, Moodle or any spreadsheet saves it."""

import re
from dataclasses import dataclass

from grading.classroom.accounts.enrolment import Directory
from grading.classroom.accounts.roster_file import read_roster
from grading.handin.manifest import MAX_NAME_LENGTH
from grading.store import InvalidInput, User

_GROUP_HEADING = re.compile(r"group|grupp|grupo|groep|team|[eé]quip|pair|bench|组|組|조$|グループ", re.IGNORECASE)
_NUMBER_HEADING = re.compile(r"[\W_]id$|canvas|size|count", re.IGNORECASE)
_EXPECTED = "Each row needs a student (username, student number, e-mail address or full name) and a group."


@dataclass(frozen=True)
class GroupLine:
    """One row, counted as a spreadsheet does. A `problem` keeps it from being used."""

    row: int
    given: str
    student: User | None
    group: str
    problem: str = ""


def read_group_list(data: bytes, directory: Directory) -> list[GroupLine]:
    """The columns are found by what they hold. Rows without a group are left out: they change nothing."""
    if not data.strip():
        raise InvalidInput(f"The list is empty. {_EXPECTED}")
    rows = read_roster(data, has_headings=False).rows
    columns = range(len(rows[0][1]))
    named = [{directory.find(cells[column]) for _, cells in rows} - {None} for column in columns]
    best = max(map(len, named))
    if not best:
        raise InvalidInput(f"Nobody in this list is on the roster. Import the roster first. {_EXPECTED}")
    by_student = sorted((c for c in columns if 2 * len(named[c]) > best), key=lambda column: -len(named[column]))
    first = next(n for n, (_, cells) in enumerate(rows) if any(directory.find(cells[c]) for c in by_student))
    others = [c for c in columns if c not in by_student and any(cells[c] for _, cells in rows[first:])]
    column, start = _group_column([cells for _, cells in rows], first, others)

    lines, placed = [], dict[int, GroupLine]()
    for number, cells in rows[start:]:
        if not (group := cells[column]):
            continue
        student = next(filter(None, (directory.find(cells[c]) for c in by_student if c != column)), None)
        given = cells[by_student[0]]
        if student is None:
            problem = f"No one student on the roster is called {given[:80]!r}."
        elif (earlier := placed.get(student.id)) and earlier.group.casefold() != group.casefold():
            problem = f"Row {earlier.row} puts {student.username} into {earlier.group}."
        elif len(group) > MAX_NAME_LENGTH:
            problem = f"The group's name is longer than {MAX_NAME_LENGTH} characters."
        else:
            problem = ""
        lines.append(GroupLine(number, given, student, group, problem))
        if student and not problem:
            placed.setdefault(student.id, lines[-1])
    return lines


def _group_column(rows: list[tuple[str, ...]], first_student: int, others: list[int]) -> tuple[int, int]:
    """The column of the groups, and the position of the first row below the headings."""
    for position, cells in enumerate(rows[:first_student]):
        titled = [c for c, cell in enumerate(cells) if _GROUP_HEADING.search(cell) and not re.search(r"\d", cell)]
        below = [row[titled[0]] for row in rows[position + 1 :]] if titled else []
        if titled and sum(map(bool, cells)) > 1 and cells[titled[0]] not in below:
            return min(titled, key=lambda column: bool(_NUMBER_HEADING.search(cells[column]))), position + 1
    if len(others) != 1:
        raise InvalidInput(f"It is not clear which column holds the groups. Give it the heading Group. {_EXPECTED}")
    # A first row that names nobody holds headings, unless its group is one of the others' or has a number.
    top = rows[0][others[0]]
    is_student = not first_student or re.search(r"\d", top) or any(row[others[0]] == top for row in rows[1:])
    return others[0], 0 if is_student else 1
