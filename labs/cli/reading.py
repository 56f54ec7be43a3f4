"""The flags that correct how a file is read, shared by every command that takes files."""

import functools
import inspect
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from solver.curve import Conditions
from solver.errors import DataError
from solver.files import AmbiguityError, Choice, ReadError, ReadOptions, ReadResult, read_file
from solver.quantities import QUANTITIES

Cells = Annotated[int | None, typer.Option("--cells", metavar="N", help="Number of cells in series.")]
Temperature = Annotated[float | None, typer.Option("--temperature", metavar="C", help="Cell temperature in °C.")]
Area = Annotated[float | None, typer.Option("--area", metavar="CM2", help="Area of the device in cm².")]
_ABOUT_IRRADIANCE = f"In W/m². {QUANTITIES['irradiance_w_m2'].definition}"
Irradiance = Annotated[float | None, typer.Option("--irradiance", metavar="W", help=_ABOUT_IRRADIANCE)]

NO_CORRECTIONS = ReadOptions()

_MOST_CELLS = 10_000
_DELIMITER_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "bar": "|"}
_DECIMAL_NAMES = {"comma": ",", "point": "."}
_FLAGS: dict[str, tuple[Any, str | None, str]] = {
    "voltage_column": (str | None, "COLUMN", "The voltage column: its heading, or its number from 1."),
    "current_columns": (list[str] | None, "COLUMN", "The current column. Repeat it for several curves."),
    "resistance_column": (str | None, "COLUMN", "The column of load resistance, where there is no current."),
    "voltage_unit": (str | None, "UNIT", "V or mV."),
    "current_unit": (str | None, "UNIT", "A, mA, uA, nA, mA/cm2, ..."),
    "voltage_sign": (str | None, "SIGN", "keep or flip."),
    "current_sign": (str | None, "SIGN", "keep or flip. Delivered current should end up positive."),
    "kind": (str | None, "KIND", "light, dark, isc-voc, key-points or flash."),
    "sweeps": (str | None, "HOW", "split: a curve for each sweep. merge: one curve of them all."),
    "keep_clipped": (bool, None, "Keep the points that sit at a current limit."),
    "sheet": (str | None, "SHEET", "Read only this sheet: its name, or its number from 1."),
    "decimal": (str | None, "MARK", "point or comma."),
    "delimiter": (str | None, "NAME", "comma, semicolon, tab, space or bar."),
    "encoding": (str | None, "NAME", "Such as utf-8, utf-16 or cp1250."),
}


def given_conditions(
    *,
    cells: int | None = None,
    temperature: float | None = None,
    area: float | None = None,
    irradiance: float | None = None,
) -> Conditions:
    if cells is not None and abs(cells) > _MOST_CELLS:
        raise DataError(f"--cells must lie between 1 and {_MOST_CELLS:,}. Give the number of cells in series.")
    return Conditions(cells_in_series=cells, temperature_c=temperature, area_cm2=area, irradiance_w_m2=irradiance)


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-").replace("columns", "column")


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's `options: ReadOptions` parameter by one flag for each correction."""
    signature = inspect.signature(command, eval_str=True)
    parameters = [parameter for parameter in signature.parameters.values() if parameter.name != "options"]
    for name, (kind, metavar, text) in _FLAGS.items():
        option = typer.Option(_flag(name), metavar=metavar, help=text, rich_help_panel="If a file is misread")
        default = False if kind is bool else None
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option])
        )

    @functools.wraps(command)
    def run(*arguments: Any, **values: Any) -> None:
        given = {name: value for name in _FLAGS if (value := values.pop(name, None))}
        for name, spelled in (("delimiter", _DELIMITER_NAMES), ("decimal", _DECIMAL_NAMES)):
            if name in given:
                given[name] = spelled.get(given[name], given[name])
        for name, value in given.items():
            try:
                ReadOptions.from_dict({name: value})
            except ReadError:
                raise ReadError(f"{_flag(name)} cannot be {value!r}. Its values: {_FLAGS[name][2]}") from None
        command(*arguments, **{"options": ReadOptions.from_dict(given), **values})

    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _as_flags(choice: Choice) -> str:
    spelled = {",": "comma", ".": "point"}
    words = []
    for name, value in choice.changes.items():
        for item in value if isinstance(value, tuple | list) else [value]:
            text = spelled.get(str(item), str(item)).replace("µ", "u").replace("²", "2")
            words += [_flag(name), shlex.quote(text)]
    return " ".join(words)


def read_for_command(path: Path, options: ReadOptions, conditions: Conditions | None = None) -> ReadResult:
    """Read a file. A question becomes a refusal that lists the flags which answer it."""
    try:
        return read_file(path, options, conditions)
    except AmbiguityError as error:
        answers = [f"  {_as_flags(choice)}   ({choice.label})" for choice in error.choices]
        raise ReadError("\n".join([f"{error.question} Run it again with one of:", *answers])) from None
