"""The `ivlab` command."""

import codecs
import io
import sys
import unicodedata
from importlib.metadata import version
from typing import Annotated

import typer

from labs.cli import analyze, authoring, catalogue, course, flash, grade, measure, rigs, rs, serve
from labs.parts.refusal import describe
from solver.errors import IvlabError

app = typer.Typer(
    help="A solar-cell teaching lab: measure I-V curves, analyse them, get them graded. "
    "With no command, opens the app in your browser.",
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ivlab {version('ivlab')}")
        raise typer.Exit


@app.callback(invoke_without_command=True)
def open_app(
    context: typer.Context,
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    if context.invoked_subcommand is None:
        serve.serve()


for command in (
    serve.serve,
    analyze.analyze,
    rs.rs,
    flash.flash,
    measure.measure,
    rigs.rigs,
    rigs.doctor,
    rigs.firmware,
    grade.grade,
    catalogue.labs,
):
    app.command()(command)
app.add_typer(authoring.app, name="lab")
app.add_typer(course.app, name="course")

_SPELLED = {"Ω": "ohm", "µ": "u", "−": "-", "–": "-", "×": "x", "·": "*", "±": "+/-", "°": "deg", "∞": "inf"}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    spelled = (
        _SPELLED.get(character) or unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"
        for character in error.object[error.start : error.end]
    )
    return "".join(spelled), error.end


def _tolerate_any_console() -> None:
    """A legacy Windows code page has no Ω, and printing one must not end the command."""
    codecs.register_error("spell-out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell-out")


def main() -> None:
    _tolerate_any_console()
    try:
        app(prog_name="ivlab")
    except (IvlabError, OSError) as error:
        print(describe(error), file=sys.stderr)
        sys.exit(2)
