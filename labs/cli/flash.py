"""`ivlab flash`: a device's parameters from flashes into fixed loads."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labs.cli.output import JsonFlag, print_json, print_table
from labs.cli.reading import NO_CORRECTIONS, Cells, Temperature, given_conditions, read_for_command, with_reading_flags
from solver.errors import DataError
from solver.files import ReadOptions
from solver.measurements import KEY_POINT_COLUMNS, FlashTrace
from solver.notation import format_quantity
from solver.quantities import QUANTITIES

if TYPE_CHECKING:
    from solver.flash import FlashFit


@with_reading_flags
def flash(
    files: Annotated[list[Path], typer.Argument(help="Flashes of one device: time, voltage, current and irradiance.")],
    cells: Cells = None,
    temperature: Temperature = None,
    built_in_voltage: Annotated[
        float | None, typer.Option(metavar="V", help="Vbi of all cells in series together, for the capacitance.")
    ] = None,
    min_irradiance: Annotated[float, typer.Option(metavar="W", help="Drop samples below this, in W/m².")] = 230.0,
    at: Annotated[
        list[float] | None,
        typer.Option(metavar="W", help="Rebuild the curve at this irradiance in W/m² (1000). May be repeated."),
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="OUT", help="Save charts as .png, .svg, .pdf or .html.")] = None,
    json: JsonFlag = False,
    *,
    options: ReadOptions = NO_CORRECTIONS,
) -> None:
    """Fit flashes into fixed loads, without and with capacitance, and rebuild the I-V curve."""
    from labs.parts import charts
    from solver.flash import fit_dynamic, fit_figure, fit_quasi_stationary, rebuilt_figure

    irradiances = list(dict.fromkeys(at or [1000.0]))
    if not all(0 < irradiance <= 1e7 for irradiance in irradiances):
        raise DataError("--at takes an irradiance above zero in W/m², such as 1000.")
    if plot:
        charts.check_format(plot)
    conditions = given_conditions(cells=cells, temperature=temperature)
    traces = []
    for path in files:
        measurements = read_for_command(path, options, conditions).measurements
        found = [measurement for measurement in measurements if isinstance(measurement, FlashTrace)]
        if not found:
            raise DataError(
                f"{path.name} holds no flash: that needs columns of time, voltage, current and a decaying irradiance. "
                "For an I-V curve, use `ivlab analyze`."
            )
        traces += [replace(trace, name=trace.name or path.name) for trace in found]
    fits = [
        fit_quasi_stationary(traces, min_irradiance_w_m2=min_irradiance),
        fit_dynamic(traces, built_in_v=built_in_voltage, min_irradiance_w_m2=min_irradiance),
    ]
    doubts = [f"{trace.name}: {warning}" for trace in traces for warning in trace.warnings]
    if plot:
        charts.save([*map(fit_figure, fits), rebuilt_figure(fits, irradiances)], plot)
    if json:
        print_json([_as_json(fit, irradiances, doubts) for fit in fits])
    else:
        _print_report(fits, irradiances, doubts)


def _as_json(fit: "FlashFit", irradiances: list[float], doubts: list[str]) -> dict[str, object]:
    def rebuilt(irradiance: float) -> dict[str, object]:
        points = fit.key_points(irradiance)
        values = {name: getattr(points, name) for name in KEY_POINT_COLUMNS}
        return {"irradiance_w_m2": irradiance, **values, "standard_errors": fit.key_point_errors(irradiance)}

    return {
        "method": fit.method,
        **fit.to_dict(),
        "ideality": fit.ideality,
        "built_in_voltage": fit.model.capacitance.built_in_v if fit.model.capacitance else None,
        "samples": {"used": fit.samples_used, "dim": fit.samples_dim, "clipped": fit.samples_clipped},
        "key_points": [rebuilt(irradiance) for irradiance in irradiances],
        "warnings": [*doubts, *fit.warnings],
    }


def _with_error(value: float | None, error: float | None, name: str) -> str:
    if not value or error is None or value == float("inf"):
        return QUANTITIES[name].text(value)
    share = format_quantity(100 * error / value, "%", 2) if error < 10 * value else "over 1000 %"
    return f"{QUANTITIES[name].text(value)} ± {share}"


def _print_report(fits: list["FlashFit"], irradiances: list[float], doubts: list[str]) -> None:
    from solver.flash.result import PARAMETER_LABELS

    headings, first = ["", *(fit.method.capitalize() for fit in fits)], fits[0]
    rows = [
        [symbol, *(_with_error(fit.parameters.get(name), fit.standard_errors.get(name), name) for fit in fits)]
        for name, (symbol, _) in PARAMETER_LABELS.items()
    ]
    if first.ideality is not None:
        rows.insert(3, ["n per cell", *(format_quantity(fit.ideality) for fit in fits)])
    print_table("Parameters, with standard errors", headings, rows)
    for irradiance in irradiances:
        results = [(fit.key_points(irradiance), fit.key_point_errors(irradiance)) for fit in fits]
        rows = [
            [
                QUANTITIES[name].short,
                *(_with_error(getattr(points, name), errors[name], name) for points, errors in results),
            ]
            for name in KEY_POINT_COLUMNS
        ]
        print_table(f"Steady curve at {irradiance:g} W/m²", headings, rows)
    print(
        f"Flashes: {len(first.measured)}. Samples: {first.samples_used} used, "
        f"{first.samples_dim} too dim, {first.samples_clipped} clipped."
    )
    shared = [warning for warning in first.warnings if all(warning in fit.warnings for fit in fits)]
    for warning in (*doubts, *shared):
        print(f"Warning: {warning}")
    for fit in fits:
        for warning in fit.warnings:
            if warning not in shared:
                print(f"Warning ({fit.method}): {warning}")
