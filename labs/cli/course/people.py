"""Rosters, join codes and accounts."""

import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from labs.cli.course.common import Database, DataDir, Section, Username, Yes, confirm, known_section, opened, pairs
from labs.cli.output import JsonFlag, print_json, print_table
from solver.errors import DataError

if TYPE_CHECKING:
    from grading.classroom.accounts.people import JoinCode


def roster(
    file: Annotated[Path, typer.Argument(help="A Canvas or Moodle export, or any CSV file or workbook.")],
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=HEADING", help="Correct a guess, as in email=Mail or 'username=Column 2'."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The file's encoding, such as cp1250.")] = None,
    headings: Annotated[bool | None, typer.Option(help="Whether the file has a row of headings.")] = None,
    preview: Annotated[bool, typer.Option("--preview", help="Show what would happen, and change nothing.")] = False,
    as_json: JsonFlag = False,
    database: Database = None,
    data_dir: DataDir = None,
) -> None:
    """Add and update students from a class list."""
    from grading.classroom import read_roster
    from grading.classroom.course.planning import moving_students
    from solver.files.decoding.text import load_bytes

    table = read_roster(load_bytes(file), sheet=sheet, encoding=encoding, has_headings=headings)
    table = table.mapped(**{field: heading or None for field, heading in pairs(column).items()})
    try:
        table.entries()
    except ValueError as error:
        raise DataError(f"{error} For example: --column 'username={table.headings[0]}'") from None
    with opened(database, data_dir, create=True) as staff, moving_students(staff.planning) as warnings:
        plan = staff.people.preview_roster(table) if preview else staff.people.import_roster(table)
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    shown = ("username", "name", "email", "student_id", "section")
    rows = [{key: getattr(line.entry, key) for key in shown} | {"action": line.action} for line in plan.lines]
    if as_json:
        print_json([row | {"reason": line.reason} for row, line in zip(rows, plan.lines, strict=True)])
        return
    print_table("", ["Username", "Name", "E-mail", "Number", "Section", "Action"], [list(r.values()) for r in rows])
    columns = ", ".join(f"{field} from {table.headings[position]!r}" for field, position in table.mapping.items())
    print(f"Read as a {table.kind} roster: {columns}.", *table.notes, sep="\n")
    for line in plan.lines:
        if line.reason:
            print(f"Row {line.entry.row} is skipped. {line.reason}")
    if plan.absent:
        print(f"In the class but not in this file, and kept: {', '.join(user.username for user in plan.absent)}.")
    counts = f"{plan.count('add')} new, {plan.count('update')} updated, {plan.count('keep')} unchanged."
    print(f"{counts} Nothing was changed." if preview else f"{counts} Next: ivlab course codes -o codes.csv")


def groups(
    file: Annotated[Path | None, typer.Argument(help="A list with a student and a group in each row.")] = None,
    move: Annotated[
        list[str] | None, typer.Option(metavar="USERNAME=GROUP", help="Move one student. USERNAME= alone: no group.")
    ] = None,
    draw: Annotated[int | None, typer.Option(metavar="SIZE", help="Draw lots among those without a group.")] = None,
    skip: Annotated[bool, typer.Option("--skip-bad-rows", help="Use the rest of a list that has bad rows.")] = False,
    section: Section = None,
    as_json: JsonFlag = False,
    database: Database = None,
    data_dir: DataDir = None,
) -> None:
    """Put students into groups, and list the groups. Marks that a student has stay when they change group."""
    from solver.files.decoding.text import load_bytes

    with opened(database, data_dir) as staff:
        section = known_section(staff, section)
        moves = {staff.people.find(username).id: name or None for username, name in pairs(move).items()}
        if file is not None:
            lines = staff.groups.read_list(content := load_bytes(file))
            if problems := [f"Row {line.row}: {line.problem}" for line in lines if line.problem]:
                if not skip:
                    raise DataError(f"{' '.join(problems[:10])} Nothing was changed. Mend it, or add --skip-bad-rows.")
                print(*problems, sep="\n", file=sys.stderr)
            staff.groups.import_list(content)
        for user_id, name in moves.items():
            staff.groups.place([user_id], name)
        if draw is not None:
            staff.groups.draw(draw, section)
        found = [one for one in staff.groups.all() if any(section in (None, m.section) for m in one.members)]
        course = staff.planning.course()
    if as_json:
        print_json([{"group": one.name, "members": [member.username for member in one.members]} for one in found])
        return
    rows = [
        (one.name, ", ".join(m.username for m in one.members), ", ".join(sorted({m.section for m in one.members})))
        for one in found
    ]
    print_table("", ["Group", "Members", "Section"], rows)
    if found and all(settings.teamwork == "alone" for settings in course.lab_settings.values()):
        print("Every lab is still done alone. Next: ivlab course lab LAB teamwork=shared (or teamwork=joint)")


def codes(
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write a CSV file for a mail merge.")] = None,
    renew: Annotated[bool, typer.Option("--renew", help="Also replace codes that have not been used.")] = False,
    section: Section = None,
    as_json: JsonFlag = False,
    database: Database = None,
    data_dir: DataDir = None,
) -> None:
    """Make one-time join codes for the students who have none. They are shown only once."""
    from grading.classroom.accounts.people import codes_csv

    with opened(database, data_dir) as staff:
        section = known_section(staff, section)
        if output is None:
            _print_codes(staff.people.issue_codes(renew=renew, section=section), as_json)
            return
        # Before any code is made: they cannot be shown again, so neither they nor an earlier list may be lost.
        if output.exists():
            raise DataError(f"{output} exists already, and may hold codes that are in use. Choose a new name.")
        output.touch(mode=0o600)
        issued = staff.people.issue_codes(renew=renew, section=section)
    output.write_bytes(codes_csv(issued))
    if as_json:
        _print_codes(issued, as_json)
    else:
        print(f"{len(issued)} join codes are in {output}.")


def listing(
    section: Section = None, as_json: JsonFlag = False, database: Database = None, data_dir: DataDir = None
) -> None:
    """List the staff and the students."""
    with opened(database, data_dir) as staff:
        members = staff.people.members(known_section(staff, section))
    if as_json:
        print_json([asdict(m.user) | {"student_id": m.student_id, "status": m.status} for m in members])
    else:
        rows = [(m.user.username, m.user.name, m.user.role, m.user.section, m.status) for m in members]
        print_table("", ["Username", "Name", "Role", "Section", "Status"], rows)


def add(
    username: str,
    name: Annotated[str, typer.Option(help="The full name.")] = "",
    role: Literal["student", "assistant", "instructor"] = "student",
    email: str = "",
    section: str = "",
    as_json: JsonFlag = False,
    database: Database = None,
    data_dir: DataDir = None,
) -> None:
    """Add one person, and print their join code."""
    with opened(database, data_dir, create=True) as staff:
        _print_codes([staff.people.add(username, name, role=role, email=email, section=section)], as_json)


def reset(username: Username, as_json: JsonFlag = False, database: Database = None, data_dir: DataDir = None) -> None:
    """Sign somebody out everywhere, and print a code with which they choose a new password."""
    with opened(database, data_dir) as staff:
        _print_codes([staff.people.reset_password(staff.people.find(username).id)], as_json)


def delete(username: Username, yes: Yes = False, database: Database = None, data_dir: DataDir = None) -> None:
    """Erase a student's account and all their work."""
    with opened(database, data_dir) as staff:
        student = staff.people.find(username)
        confirm(f"Erase {student.name} ({student.username}) and all their work for good?", yes)
        staff.people.delete_student(student.id)
    print(f"{student.username} is erased. Earlier backups still hold their data.")


def _print_codes(issued: Sequence["JoinCode"], as_json: bool) -> None:
    if as_json:
        print_json([{"username": c.user.username, "code": c.code, "expires": c.expires.isoformat()} for c in issued])
    elif issued:
        rows = [(c.user.name, c.user.username, c.code, f"{c.expires:%Y-%m-%d}") for c in issued]
        print_table("", ["Name", "Username", "Join code", "Good until"], rows)
    else:
        print("No student needs a code. To replace those that were not used, add --renew.")
