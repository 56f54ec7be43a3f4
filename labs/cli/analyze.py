"""`ivlab analyze`: key points and a single-diode fit of each curve in some files."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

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
from solver.files import ReadOptions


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
    results = [read_for_command(file, options, conditions) for file in files]
    findings = [[examine(measurement, objective.value) for measurement in result.measurements] for result in results]
    for file, found in zip(files, findings, strict=True):
        if all(finding.refusal for finding in found):
            raise DataError(f"{file}: {found[0].refusal}")
    if plot:
        figures = [figure for found in findings for finding in found for figure in finding.figures]
        if not figures:
            raise DataError("There is nothing to plot: the key points were measured under one condition. Omit --plot.")
        if len(figures) > _MOST_FIGURES:
            typer.echo(f"The plot holds the first {_MOST_FIGURES} of {len(figures)} charts.", err=True)
        charts.save(figures[:_MOST_FIGURES], plot)

    if json:
        pairs = zip(results, findings, strict=True)
        print_json([{**f.record, "assumptions": result.assumptions} for result, found in pairs for f in found])
        return
    for file, result, found in zip(files, results, findings, strict=True):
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
