"""The demonstration class, backup and restore."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from labs.cli.course.common import Database, DataDir, Yes, confirm, opened, progress_bar
from solver.errors import DataError


def demo(
    students: Annotated[int, typer.Option(help="How many simulated students.")] = 24,
    lab: Annotated[list[str] | None, typer.Option(help="A lab for them to work. May be given more than once.")] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Delete the simulated students again.")] = False,
    database: Database = None,
    data_dir: DataDir = None,
) -> None:
    """Fill the course with simulated students and their graded work, labelled as simulated."""
    from grading.classroom.course.demonstration import USUAL_LABS

    with opened(database, data_dir, create=not remove) as staff:
        if remove:
            print(f"{staff.demonstration.remove()} simulated students were removed.")
            return
        with progress_bar("Simulating") as advance:
            enrolled = staff.demonstration.create(students, lab or USUAL_LABS, advance)
        (code,) = staff.people.issue_codes([enrolled[0].id])
    where = f' --data-dir "{data_dir}"' if data_dir else ""
    where += " --database URL" if database else ""
    print(f"{len(enrolled)} simulated students have handed in their work.")
    print(f"See the class:        ivlab serve --classroom{where}")
    print(f"See it as a student:  join with the code {code.code}")
    print(f"Remove them again:    ivlab course demo --remove{where}")


def backup(
    file: Annotated[Path | None, typer.Argument(help="A new file; by default one named after the time.")] = None,
    database: Database = None,
    data_dir: DataDir = None,
) -> None:
    """Copy the whole course into one file. The server may keep running."""
    if file is None or file.is_dir():
        file = (file or Path()) / _dated("ivlab-backup")
    with opened(database, data_dir) as staff:
        staff.backups.save(file)
    print(f"The course is saved in {file}. It holds students' data, so keep it safe.")


def restore(
    file: Annotated[Path, typer.Argument(help="A file that `ivlab course backup` wrote.")],
    yes: Yes = False,
    database: Database = None,
    data_dir: DataDir = None,
) -> None:
    """Replace the whole course with a backup, from either kind of database. What was there is saved first."""
    with opened(database, data_dir, create=True) as staff:
        summary = staff.backups.inspect(file).describe(staff.planning.course().settings.time_zone)
        confirm(f"{summary} Replace everything in the course with {file}?", yes)
        before = staff.backups.restore(file)
    print(f"The course is restored, and everybody has to sign in again. What was there before is in {before}.")


def new_term(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new course's data folder: new or empty.")],
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="The day to which the course's earliest date moves.")
    ] = None,
    days: Annotated[int | None, typer.Option(help="Or move every date by this many days. By default 52 weeks.")] = None,
    title: Annotated[str | None, typer.Option(help="The new course's title.")] = None,
    database: Database = None,
    data_dir: DataDir = None,
) -> None:
    """Start a new, empty course with this one's settings, labs and rubrics, and its dates moved on."""
    from grading.classroom.course.planning import moment_in
    from grading.classroom.course.terms import A_YEAR, first_date

    if start and days is not None:
        raise DataError("Give either --start or --days.")
    with opened(database, data_dir) as staff:
        if (day := moment_in("UTC", start, end_of_day=False)) and (first := first_date(staff.planning.course())):
            days = (day.date() - first).days
        course = staff.terms.start_next(folder, days=A_YEAR if days is None else days, title=title)
    dates = f" Its first date is {first:%a %d %b %Y}." if (first := first_date(course)) else ""
    print(f"{course.settings.title} is ready in {folder}, with no accounts and no work.{dates}")
    print(f'Start it with:  ivlab serve --classroom --data-dir "{folder}"')


def _dated(stem: str) -> str:
    return f"{stem}-{datetime.now():%Y%m%d-%H%M%S}.sqlite3"
