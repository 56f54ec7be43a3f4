"""The options and the opening that every `ivlab course` command shares."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from solver.errors import DataError

if TYPE_CHECKING:
    from grading.classroom import Staff

Database = Annotated[
    str | None, typer.Option("--database", envvar="IVLAB_DATABASE", metavar="URL", help="As given to `ivlab serve`.")
]
DataDir = Annotated[Path | None, typer.Option("--data-dir", metavar="DIR", help="As given to `ivlab serve`.")]
Yes = Annotated[bool, typer.Option("--yes", help="Do not ask first.")]
Section = Annotated[str | None, typer.Option("--section", metavar="NAME", help="Only the students of this section.")]
Username = Annotated[str, typer.Argument(help="As `ivlab course people` lists it.")]
LabId = Annotated[str, typer.Argument(metavar="LAB", help="As `ivlab labs` lists it.")]


@contextmanager
def opened(database: str | None, data_dir: Path | None, *, create: bool = False) -> Iterator["Staff"]:
    """Only a command that can start a course may `create` one: a mistyped folder must not pass for an empty class."""
    from grading.classroom import Classroom
    from grading.store import Store
    from grading.store.database import sqlite_file

    if data_dir is not None:
        os.environ["IVLAB_DATA_DIR"] = str(data_dir)  # the course's own labs are in it too
    if not create and (path := sqlite_file(database)) and not path.exists():
        raise DataError(f"There is no course in {path}. Give the --data-dir or --database that the server uses.")
    with Store(database) as store:
        yield Classroom(store).terminal()


def known_section(staff: "Staff", name: str | None) -> str | None:
    """A section's name as the roster spells it."""
    if name is None:
        return None
    sections = staff.people.sections()
    if found := next((one for one in (*{name} & {*sections}, *sections) if one.casefold() == name.casefold()), None):
        return found
    raise DataError(f"No student is in a section called {name!r}. The sections are: {', '.join(sections) or 'none'}.")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(title, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)


def confirm(question: str, yes: bool) -> None:
    if not yes and not (sys.stdin.isatty() and typer.confirm(question)):
        raise DataError(f"Nothing was changed. {question} Add --yes to go ahead.")


def pairs(given: Sequence[str] | None) -> dict[str, str]:
    for text in given or ():
        if "=" not in text:
            raise DataError(f"Write NAME=VALUE; {text!r} has no equals sign.")
    return {name.strip(): value.strip() for name, _, value in (text.partition("=") for text in given or ())}
