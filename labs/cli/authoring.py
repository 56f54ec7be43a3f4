"""`ivlab lab`: start a lab of your own, and check it."""

from pathlib import Path
from typing import Annotated

import typer

from labs.cli.output import print_table

app = typer.Typer(help="Write and check labs of your own.", no_args_is_help=True)


@app.command()
def new(
    folder: Annotated[Path, typer.Argument(help="The folder to make. Its name becomes the lab's id.")],
    like: Annotated[str | None, typer.Option(help="Start from a copy of this lab instead of the template.")] = None,
) -> None:
    """Start a lab from the template."""
    from exercises.lab_file.template import start_lab

    start_lab(folder, like)
    print(f"Made {folder}. Edit its lab.toml and theory.md, then run: ivlab lab check {folder}")


@app.command()
def check(labs: Annotated[list[str], typer.Argument(metavar="LAB...", help="Lab folders or ids.")]) -> None:
    """Check a lab's file and units, work it on the simulator, and print each reference value."""
    from exercises.lab_file.catalogue import find_lab
    from exercises.lab_file.loading import LAB_FILE, lab_error, load_lab
    from grading.marking.selftest import lab_faults, reference_table

    for name in labs:
        path = Path(name)
        lab = load_lab(path.parent if path.name == LAB_FILE else path) if path.exists() else find_lab(name)
        if found := list(lab_faults(lab)):
            raise lab_error(lab.folder, found)
        table = reference_table(lab)
        print_table(table.title, table.headings, ([str(cell) for cell in row] for row in table.rows))
        print(f"{lab.id} is in order: {len(lab.answers)} answers, {lab.max_score:g} marks.")


@app.command()
def names() -> None:
    """List the quantities, views and formulas that a lab file may name."""
    from exercises.reference.registry import comparison, quantity, view
    from exercises.reference.solver_formulas import SOLVER_FORMULAS

    for title, registry in (("Quantities", quantity), ("Analysis views", view), ("Comparison views", comparison)):
        rows = ((name, ", ".join(registry.parameters(name)), registry.summary(name)) for name in registry.functions)
        print_table(title, ("Name", "Arguments", "What it gives"), rows)
    formulas = (
        (name, ", ".join(f"{argument} {unit}".strip() for argument, unit in formula.takes.items()), formula.gives)
        for name, formula in SOLVER_FORMULAS.items()
    )
    print_table("The solver's formulas", ("Name", "Arguments, in order", "Unit"), formulas)
