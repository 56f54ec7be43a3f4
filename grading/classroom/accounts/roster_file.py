"""A class list as Canvas, Moodle or any spreadsheet saves it."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from grading.classroom.accounts.name_encodings import encoding_by_names
from grading.store import InvalidInput
from solver.files.decoding.cells import encoding_note, read_sheets
from solver.files.safe_csv import unescape_cell

MAX_ROWS = 20_000
CANVAS_COLUMNS = ("Student", "ID", "SIS User ID", "SIS Login ID", "Section")
FIELDS = {
    "username": "Username",
    "name": "Full name",
    "first_name": "First name",
    "last_name": "Last name",
    "email": "E-mail address",
    "student_id": "Student number",
    "section": "Section or group",
}
# Without accents, spaces or punctuation. Earlier headings are preferred.
_HEADINGS = {
    "username": "username sisloginid login loginid netid userid user anmeldename benutzername nomdutilisateur "
    "nombredeusuario usuario gebruikersnaam brugernavn",
    "name": "fullname studentname student name vollstandigername nomcomplet nombrecompleto naam navn "
    "姓名 氏名 이름 성명",
    "first_name": "firstname givenname forename first vorname prenom nombre nome voornaam fornavn",
    "last_name": "lastname surname familyname last nachname familienname nomdefamille nom apellidos apellido cognome "
    "sobrenome achternaam efternavn",
    "email": "emailaddress email mail emailadresse adressedecourriel courriel direcciondecorreo correo emailadres "
    "邮箱 이메일",
    "student_id": "idnumber sisuserid studentid studentnumber studentno matriculationnumber matrikelnummer matrikelnr "
    "idnummer numerodidentification numeroetudiant numerodeid matricula matricola studentnummer studienummer "
    "学号 學號 学籍番号 학번 id",
    "section": "section group groups labgroup class gruppe gruppen groupe groupes grupo grupos gruppo groep hold "
    "班级 분반",
}
# Headings for a student number are shortened at will: Matr.-Nr., Stud. ID, Reg. No..
_STUDENT_NUMBER = re.compile(r"((im)?matr|mtk|stud|reg|enrol|roll|cand)[a-z]*(nr|no|num|nummer|number|id)|matr(ikel)?")
# The accounts that Blackboard and Brightspace add so that a teacher can see a course as a student does.
_PRETEND_STUDENT = re.compile(r".*_previewuser|demo\.student\d*|zzstudent", re.IGNORECASE)
_EMAIL = re.compile(r"[^@\s]+@[^@\s]+\.[^@\s]+")
_ROUNDED_NUMBER = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)
_INVISIBLE = re.compile(r"\x1b\[[\d;]*[A-Za-z]|[\x00-\x08\x0e-\x1b\x7f\u200b\u2060\ufeff]")
_MOODLE_EMAIL_COLUMN = 5


@dataclass(frozen=True, kw_only=True)
class RosterEntry:
    """One row. `row` counts as a spreadsheet does; a `problem` keeps it out of the class."""

    row: int
    username: str
    name: str
    email: str = ""
    section: str = ""
    student_id: str = ""
    canvas: Mapping[str, str] = field(default_factory=dict)
    problem: str = ""


@dataclass(frozen=True, kw_only=True)
class Roster:
    """`mapping` gives, for any of `FIELDS`, the position of its column in `headings`."""

    kind: Literal["Canvas", "Moodle", "spreadsheet"]
    headings: tuple[str, ...]
    rows: tuple[tuple[int, tuple[str, ...]], ...]
    mapping: Mapping[str, int]
    notes: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()

    def mapped(self, **columns: int | str | None) -> "Roster":
        """With these fields taken from other columns: a position, a heading, or `None` for no column."""
        mapping = dict(self.mapping)
        for name, column in columns.items():
            if name not in FIELDS:
                raise InvalidInput(f"A roster has no field {name!r}. Use one of {', '.join(FIELDS)}.")
            mapping.pop(name, None)
            if column is not None:
                mapping[name] = self._position(column)
        return replace(self, mapping=mapping)

    def _position(self, column: int | str) -> int:
        for position, heading in enumerate(self.headings):
            if column == position or (isinstance(column, str) and _plain(column) == _plain(heading)):
                return position
        raise InvalidInput(f"There is no column {column!r}. The columns are: {', '.join(self.headings)}.")

    def entries(self) -> list[RosterEntry]:
        if self.kind != "Canvas" and not {"username", "student_id", "email"} & set(self.mapping):
            raise InvalidInput(
                "No column is known to hold a username, a student number or an e-mail address. "
                f"Say which of these does: {', '.join(self.headings[:20])}."
            )
        return [self._entry(number, cells) for number, cells in self.rows]

    def _entry(self, number: int, cells: tuple[str, ...]) -> RosterEntry:
        given = dict.fromkeys(FIELDS, "") | {name: cells[position] for name, position in self.mapping.items()}
        canvas = _canvas_identity(self.headings, cells) if self.kind == "Canvas" else {}
        username = given["username"] or given["student_id"] or given["email"] or canvas.get("ID", "")
        name = given["name"] or f"{given['first_name']} {given['last_name']}".strip()
        if not username:
            problem = "It has no username, student number or e-mail address."
        elif any(_PRETEND_STUDENT.fullmatch(text) for text in (username, given["last_name"])):
            problem = "This is the teacher's preview account, and not a student."
        elif given["email"] and not _EMAIL.fullmatch(given["email"]):
            problem = f"{given['email'][:80]!r} is not an e-mail address."
        elif any(_ROUNDED_NUMBER.fullmatch(text) for text in (username, given["student_id"])):
            problem = "A spreadsheet has rounded the student number. Format its column as text, and export it again."
        elif len(self.mapping) > 1 and sum(map(bool, cells)) == 1 and not given["email"]:
            problem = "Only one cell is filled, so this looks like a remark and not a student."
        else:
            problem = ""
        own = {key: given[key] for key in ("email", "section", "student_id")}
        return RosterEntry(row=number, username=username, name=name, canvas=canvas, problem=problem, **own)


def read_roster(
    data: bytes, *, sheet: str | None = None, encoding: str | None = None, has_headings: bool | None = None
) -> Roster:
    """Read a CSV file or a workbook, and guess which column is which."""
    chosen_encoding = encoding or encoding_by_names(data)
    sheets = [one for one in read_sheets(data, encoding=chosen_encoding) if any(map(any, one.rows))]
    candidates = [one for one in sheets if sheet is None or one.name == sheet]
    if not candidates:
        others = ", ".join(one.name for one in sheets)
        raise InvalidInput(f"There is no sheet {sheet!r}, only: {others}." if sheets else "The roster is empty.")
    chosen = max(candidates, key=lambda one: max(len(_by_heading(row)) for row in one.rows[:30]))
    if len(chosen.rows) > MAX_ROWS:
        raise InvalidInput(f"The roster has {len(chosen.rows):,} rows, and {MAX_ROWS:,} can be read. Split it.")
    width = max(map(len, chosen.rows))
    table = [(n, (*map(_tidy, row), *[""] * (width - len(row)))) for n, row in enumerate(chosen.rows, 1) if any(row)]
    start = _heading_row([cells for _, cells in table[:30]], has_headings)
    given = table[start][1] if start is not None else ("",) * width
    headings = tuple(heading or f"Column {n}" for n, heading in enumerate(given, 1))
    rows = [(n, cells) for n, cells in table[0 if start is None else start + 1 :] if cells != given]

    notes = list(chosen.notes) if chosen_encoding in (None, encoding) else [encoding_note(chosen_encoding or "")]
    if notes and (sample := next((cell for _, cells in rows for cell in cells if not cell.isascii()), None)):
        notes.append(f"If “{sample[:40]}” is misspelled, save the list as “CSV UTF-8”.")
    if len(candidates) > 1:
        notes.append(f"The workbook has {len(candidates)} sheets; {chosen.name!r} was read.")
    kind, mapping = _guess(headings, [cells for _, cells in rows])
    if kind == "Canvas":
        rows = [(n, cells) for n, cells in rows if _is_canvas_student(_canvas_identity(headings, cells))]
    if not rows:
        raise InvalidInput("The roster lists nobody. It needs a row for each student below its headings.")
    names = tuple(one.name for one in sheets)
    return Roster(kind=kind, headings=headings, rows=tuple(rows), mapping=mapping, notes=tuple(notes), sheets=names)


def _tidy(cell: str) -> str:
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", unescape_cell(cell))).split())
    # A program that took a student number for a quantity writes it with a decimal point.
    return whole[1] if (whole := re.fullmatch(r"(\d{3,})[.,]0", text)) else text


def _plain(heading: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", heading).casefold() if letter.isalnum())


_PLAIN_HEADINGS = {name: [_plain(word) for word in words.split()] for name, words in _HEADINGS.items()}


def _by_heading(row: Sequence[str]) -> dict[str, int]:
    plain = [_plain(cell) for cell in row]
    found = {name: [plain.index(word) for word in words if word in plain] for name, words in _PLAIN_HEADINGS.items()}
    shortened = [at for at, heading in enumerate(plain) if _STUDENT_NUMBER.fullmatch(heading)]
    found["student_id"] = sorted(found["student_id"] + shortened, key=lambda at: plain[at] == "id")  # a bare ID is last
    return {name: positions[0] for name, positions in found.items() if positions}


def _heading_row(rows: list[tuple[str, ...]], has_headings: bool | None) -> int | None:
    if has_headings is False:
        return None
    known = [len(_by_heading(row)) for row in rows]
    filled = [sum(map(bool, row)) for row in rows]
    first_student = next((n for n, row in enumerate(rows) if known[n] < 2 and _holds_a_student(row)), len(rows))
    if max(known) > 1:
        return known.index(max(known))
    wide_enough = [n for n in range(len(rows)) if 2 * filled[n] > max(filled)]
    above = [n for n in wide_enough if n < first_student]
    return max(above, key=lambda n: known[n], default=wide_enough[0] if has_headings else None)


def _holds_a_student(row: tuple[str, ...]) -> bool:
    return any(_EMAIL.fullmatch(cell) or cell.isdigit() for cell in row)


def _guess(
    headings: tuple[str, ...], rows: list[tuple[str, ...]]
) -> tuple[Literal["Canvas", "Moodle", "spreadsheet"], dict[str, int]]:
    mapping = _by_heading(headings)
    plain = [_plain(heading) for heading in headings]
    if {"id", "section"} <= set(plain) and {"student", "sisuserid", "sisloginid"} & set(plain):
        canvas_fields = {"name": "student", "username": "sisloginid", "student_id": "sisuserid", "section": "section"}
        names = {name: mapping[name] for name in ("first_name", "last_name", "email") if name in mapping}
        return "Canvas", names | {name: plain.index(word) for name, word in canvas_fields.items() if word in plain}

    for position in range(len(headings)):
        if "email" not in mapping and 2 * sum(bool(_EMAIL.fullmatch(row[position])) for row in rows) > len(rows):
            mapping["email"] = position
    # Moodle translates its headings but keeps their order.
    if mapping.get("email") == _MOODLE_EMAIL_COLUMN and headings[0] != "Column 1":
        in_order = {"first_name": 0, "last_name": 1, "student_id": 2}
        if all(in_order.get(name) == at for name, at in mapping.items() if at < 3 or name in in_order):
            return "Moodle", mapping | in_order
    if "name" in mapping and "first_name" in mapping:  # "Name" beside "Vorname" is the family name
        family_name = mapping.pop("name")
        mapping.setdefault("last_name", family_name)
    return "spreadsheet", mapping


def _canvas_identity(headings: tuple[str, ...], cells: tuple[str, ...]) -> dict[str, str]:
    by_heading = {_plain(heading): cell for heading, cell in reversed(list(zip(headings, cells, strict=True)))}
    identity = {column: by_heading.get(_plain(column), "") for column in CANVAS_COLUMNS}
    split_name = ", ".join(filter(None, (by_heading.get("lastname"), by_heading.get("firstname"))))
    return identity | {"Student": identity["Student"] or split_name}


def _is_canvas_student(identity: Mapping[str, str]) -> bool:
    """Not the posting policy, the points possible or the test student, whose login is forty random digits."""
    named_test = identity["Student"].casefold() in ("student, test", "test student")
    is_test = not identity["SIS User ID"] and (named_test or re.fullmatch("[0-9a-f]{40}", identity["SIS Login ID"]))
    return bool(identity["ID"] or identity["SIS User ID"] or identity["SIS Login ID"]) and not is_test
