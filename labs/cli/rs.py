"""`ivlab rs`: the series resistance of one device by every method that applies."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labs.cli.output import JsonFlag, print_json, print_table
from labs.cli.reading import (
    NO_CORRECTIONS,
    Area,
    Cells,
    Temperature,
    given_conditions,
    read_for_command,
    with_reading_flags,
)
from solver.curve import Conditions
from solver.errors import DataError
from solver.files import ReadOptions
from solver.files.notes import listed
from solver.measurements import Measurement
from solver.notation import format_quantity
from solver.single_diode import KeyPoints

if TYPE_CHECKING:
    from solver.methods import RsResult

_MOST_IDEALITY = 1000
_DATASHEET = "Key points in place of a file"


def _key_point(flag: str, unit: str, text: str) -> typer.models.OptionInfo:
    return typer.Option(flag, metavar=unit, help=text, rich_help_panel=_DATASHEET)


def _given_key_points(**values: float | None) -> KeyPoints | None:
    given = {name: value for name, value in values.items() if value is not None}
    if not given:
        return None
    if missing := [f"--{name}" for name in values if name not in given]:
        raise DataError(f"Key points come in fours. Give {listed(missing)} too.")
    return KeyPoints(isc=given["isc"], voc=given["voc"], imp=given["imp"], vmp=given["vmp"])


def _read(path: Path, options: ReadOptions, conditions: Conditions, kinds: dict[str, str]) -> list[Measurement]:
    found = [m for m in read_for_command(path, options, conditions).measurements if m.kind in kinds]
    if not found:
        raise DataError(f"{path.name} holds no {' or '.join(kinds.values())}. Check that it is the right file.")
    return found


def _print(results: "list[RsResult]", working: bool) -> None:
    tried = [result for result in results if not result.missing_data]
    notes = list(dict.fromkeys(warning for result in tried for warning in result.warnings))
    rows = [
        (
            result.method,
            format_quantity(result.resistance_series, result.unit),
            result.reason or " ".join(f"[{notes.index(warning) + 1}]" for warning in result.warnings),
        )
        for result in tried
    ]
    print_table("Series resistance", ("Method", "Rs", "Notes"), rows)
    for number, note in enumerate(notes, 1):
        print(f"[{number}] {note}")
    lacking: dict[str, list[str]] = {}
    for result in results:
        if result.missing_data:
            lacking.setdefault(result.reason or "", []).append(result.method)
    if lacking:
        print()
        print_table("Not run", ("Methods", "Reason"), [(", ".join(ids), reason) for reason, ids in lacking.items()])
    for table in (result.table() for result in tried if working and result.numbers):
        print_table(table.title, table.headings, [[str(cell) for cell in row] for row in table.rows])


@with_reading_flags
def rs(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE...", help="Curves of one device, at one or more light levels.")
    ] = None,
    dark: Annotated[Path | None, typer.Option("--dark", metavar="FILE", help="Its dark curve.")] = None,
    suns_voc: Annotated[Path | None, typer.Option("--suns-voc", metavar="FILE", help="Its Isc-Voc series.")] = None,
    ideality: Annotated[
        float | None, typer.Option("--ideality", metavar="N", help="Ideality factor per cell. Default: the fitted one.")
    ] = None,
    cells: Cells = None,
    temperature: Temperature = None,
    area: Area = None,
    shunt: Annotated[
        float | None, typer.Option("--shunt", metavar="OHM", help="Shunt resistance. Default: the slope at Isc.")
    ] = None,
    isc: Annotated[float | None, _key_point("--isc", "A", "Short-circuit current.")] = None,
    voc: Annotated[float | None, _key_point("--voc", "V", "Open-circuit voltage.")] = None,
    imp: Annotated[float | None, _key_point("--imp", "A", "Current at maximum power.")] = None,
    vmp: Annotated[float | None, _key_point("--vmp", "V", "Voltage at maximum power.")] = None,
    working: Annotated[bool, typer.Option("--working", help="Print each method's steps too.")] = False,
    as_json: JsonFlag = False,
    *,
    options: ReadOptions = NO_CORRECTIONS,
) -> None:
    """Find the series resistance by every method that the data allow."""
    from solver.methods import RsData, all_series_resistances

    key_points = _given_key_points(isc=isc, voc=voc, imp=imp, vmp=vmp)
    if not (files or dark or key_points):
        raise DataError("Give a file with a curve, or the key points with --isc, --voc, --imp and --vmp.")
    if ideality is not None and ideality > _MOST_IDEALITY:
        raise DataError(f"--ideality is {ideality:g}, and a cell's is about 1 to 2. Give it per cell, with --cells.")
    conditions = given_conditions(cells=cells, temperature=temperature, area=area)
    usable = {"light": "I-V curve", "dark": "dark curve", "isc-voc": "Isc-Voc series"}
    measurements = [m for path in files or () for m in _read(path, options, conditions, usable)]
    for path, kind, corrections in ((dark, "dark", options), (suns_voc, "isc-voc", NO_CORRECTIONS)):
        if path is not None:
            # A dark file is left to show that it is dark, so that a light curve given by mistake is refused.
            corrections = corrections.changed(kind=None if kind == "dark" else kind)
            measurements = [m for m in measurements if m.kind != kind]
            measurements += _read(path, corrections, conditions, {kind: usable[kind]})
    data = RsData.of(
        measurements,
        key_points=key_points,
        ideality=ideality,
        cells_in_series=cells,
        temperature_c=temperature,
        shunt=shunt,
    )
    results = all_series_resistances(data)
    if as_json:
        print_json([result.to_json() for result in results])
    else:
        _print(results, working)
