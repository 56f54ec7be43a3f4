"""`ivlab analyze`: key points and a single-diode fit of each curve in some files."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labs.cli.output import JsonFlag, print_json, print_table
from labs.cli.reading import (
    NO_CORRECTIONS,
    Area,
    Cells,
    Irradiance,
    Temperature,
    given_conditions,
    read_for_command,
    with_reading_flags,
)
from solver.errors import DataError
from solver.files import ReadOptions, ReadResult

if TYPE_CHECKING:
    from labs.cli.findings import Finding


class Objective(StrEnum):
    auto = "auto"
    current = "current"
    implicit = "implicit"


_MOST_FIGURES = 12


@with_reading_flags
def analyze(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Measurement files, in any usual form.")],
    cells: Cells = None,
    temperature: Temperature = None,
    area: Area = None,
    irradiance: Irradiance = None,
    objective: Annotated[
        Objective, typer.Option(help="What the fit minimises. auto weighs the noise in both voltage and current.")
    ] = Objective.auto,
    json: JsonFlag = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Save the charts as .png, .svg, .pdf or .html.")
    ] = None,
    *,
    options: ReadOptions = NO_CORRECTIONS,
) -> None:
    """Find the key points of I-V curves, and fit the single-diode model to them."""
    from labs.cli.findings import examine

    if plot:
        from labs.parts import charts

        charts.check_format(plot)
    conditions = given_conditions(cells=cells, temperature=temperature, area=area, irradiance=irradiance)
    examined: list[tuple[Path, ReadResult, list[Finding]]] = []
    refusals = []
    for file in files:
        try:
            result = read_for_command(file, options, conditions)
            found = [examine(measurement, objective.value) for measurement in result.measurements]
            if all(finding.refusal for finding in found):
                raise DataError(f"{file}: {found[0].refusal}")
        except DataError as error:
            refusals.append(str(error))
        else:
            examined.append((file, result, found))
            refusals += [f"{file}: {text}" for text in result.refusals]
    if examined:
        _report(examined, json, plot)
    if refusals:
        raise DataError("\n".join(refusals))


def _report(examined: "list[tuple[Path, ReadResult, list[Finding]]]", json: bool, plot: Path | None) -> None:
    from labs.cli.findings import add_hysteresis

    findings = [finding for _, _, found in examined for finding in found]
    add_hysteresis(findings)
    if plot:
        from labs.parts import charts

        figures = [figure for finding in findings for figure in finding.figures]
        if not figures:
            raise DataError("There is nothing to plot: the key points were measured under one condition. Omit --plot.")
        if len(figures) > _MOST_FIGURES:
            typer.echo(f"The plot holds the first {_MOST_FIGURES} of {len(figures)} charts.", err=True)
        charts.save(figures[:_MOST_FIGURES], plot)

    if json:
        print_json(
            [
                {**finding.record, "assumptions": result.assumptions_about(finding.measurement)}
                for _, result, found in examined
                for finding in found
            ]
        )
        return
    for file, result, found in examined:
        warnings = {warning for finding in found for warning in finding.record["warnings"]}
        print(file)
        for assumption in result.assumptions:
            if assumption not in warnings:
                print(f"  - {assumption}")
        print()
        for finding in found:
            for title, headings, rows in finding.tables:
                print(title)
                print_table("", headings, rows)
            for warning in finding.record["warnings"]:
                print(f"  Warning: {warning}")
            if finding.record["warnings"]:
                print()
    if plot:
        print(f"Saved {plot}")
