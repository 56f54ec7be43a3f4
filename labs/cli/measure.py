"""`ivlab measure`: one measurement on any rig, into a curve file."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labs.cli.output import print_table
from solver.errors import DataError
from solver.quantities import QUANTITIES

if TYPE_CHECKING:
    from hardware.request import MeasurementRequest
    from hardware.rig import Point, Rig
    from solver.measurements import Measurement

_IRRADIANCE = QUANTITIES["irradiance_w_m2"].definition
_SET_UP = "Set-up (the simulator changes it; on a real rig, you do)"


def measure(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The curve file (CSV) to write.")],
    rig: Annotated[
        str,
        typer.Option(help="simulated, arduino:PORT, ivswinger:PORT, nidaq:DEVICE, visa:RESOURCE or PROFILE.toml."),
    ] = "simulated",
    cell: Annotated[
        str | None,
        typer.Option(
            help="The simulated device: c-Si (the default), mc-Si, a-Si, GaAs, iriza, summhammer, trina, solarworld, "
            "maysun, sadia, mystery or cec:NAME."
        ),
    ] = None,
    irradiance: Annotated[
        float | None, typer.Option(metavar="W", help=f"In W/m². {_IRRADIANCE} 0 gives a dark curve.")
    ] = None,
    temperature: Annotated[float | None, typer.Option(metavar="C", help="In °C.")] = None,
    angle: Annotated[float | None, typer.Option(metavar="DEG", help="The tilt from the beam, in degrees.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Picks the simulated specimen and its noise.")] = None,
    kind: Annotated[str, typer.Option(help="light, dark, isc-voc or flash.")] = "light",
    points: Annotated[int | None, typer.Option(metavar="N", help="Points, or light levels for isc-voc.")] = None,
    load: Annotated[float | None, typer.Option(metavar="OHM", help="The load of a flash.")] = None,
    tracer: Annotated[
        str | None,
        typer.Option(help="source-meter, resistor-box, capacitor, mosfet or dc-dc.", rich_help_panel=_SET_UP),
    ] = None,
    added_resistance: Annotated[
        float, typer.Option(metavar="OHM", help="A resistor in series.", rich_help_panel=_SET_UP)
    ] = 0.0,
    two_wire: Annotated[
        bool, typer.Option("--two-wire", help="Measure through the current leads.", rich_help_panel=_SET_UP)
    ] = False,
    fault: Annotated[str | None, typer.Option(help="shade, bad-contact or shunt.", rich_help_panel=_SET_UP)] = None,
    stray_light: Annotated[
        bool, typer.Option("--stray-light", help="Let room light in.", rich_help_panel=_SET_UP)
    ] = False,
    realistic: Annotated[
        bool, typer.Option("--realistic", help="Simulate the device as the labs do: no single diode.")
    ] = False,
) -> None:
    """Measure on a simulated or real rig, and write a curve file."""
    from hardware.connect import is_simulated, using
    from hardware.request import MeasurementRequest
    from solver.files import write_curve

    in_the_dark = irradiance == 0 and kind in ("light", "dark")
    request = MeasurementRequest().changed(
        kind="dark" if in_the_dark else kind,
        irradiance_w_m2=None if in_the_dark else irradiance,
        temperature_c=temperature,
        angle_deg=angle,
        points=points,
        load_ohm=load,
        tracer=tracer,
        added_resistance_ohm=added_resistance,
        four_wire=False if two_wire else None,
        fault=fault,
        stray_light=stray_light,
    )
    _require_writable(output)
    if not is_simulated(rig) and (cell is not None or seed is not None):
        print("--cell and --seed are for the simulator, and are not used.", file=sys.stderr)
    if realistic and not is_simulated(rig):
        print("--realistic is for the simulator, and is not used.", file=sys.stderr)
    with using(rig, device_id=cell or "c-Si", seed=seed or 0, realistic=realistic) as opened:
        measurement = _measure_keeping_points(opened, request, output)
    write_curve(measurement, output)
    _summarise(measurement, output)


def _require_writable(output: Path) -> None:
    """Before measuring, which can take minutes."""
    if output.is_dir():
        raise DataError(f"{output} is a folder. Give a file name, such as {output / 'curve.csv'}.")
    if not output.parent.is_dir():
        raise DataError(f"The folder {output.parent} does not exist. Create it, or choose another.")
    if not os.access(output if output.exists() else output.parent, os.W_OK):
        raise DataError(f"{output} cannot be written. Choose another file or folder.")


def _measure_keeping_points(rig: "Rig", request: "MeasurementRequest", output: Path) -> "Measurement":
    from rich.console import Console
    from rich.progress import Progress

    from hardware import measuring
    from hardware.request import manual_steps
    from hardware.rig import Observer, RigError

    if refusal := measuring.why_not(rig.info, request):
        raise RigError(refusal)
    steps = manual_steps(rig.info, request)
    for step in steps:
        print(f"By hand: {step.text}", file=sys.stderr)
    if steps and sys.stdin.isatty():
        typer.prompt("Press Enter when that is done", default="", show_default=False, err=True)

    console, seen = Console(stderr=True), list["Point"]()
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        bar = progress.add_task("Setting up", total=1.0)

        def on_point(voltage: float, current: float, done: float) -> None:
            seen.append((voltage, current))
            progress.update(bar, completed=done)

        observer = Observer(
            on_point=on_point, on_status=lambda text, done: progress.update(bar, description=text, completed=done)
        )
        try:
            return measuring.measure(rig, request, observer)
        except KeyboardInterrupt:
            raise RigError(f"Stopped.{_keep(seen, request, output)}") from None
        except SystemExit:
            with suppress(OSError):  # The terminal may be gone.
                print(f"Stopped.{_keep(seen, request, output)}", file=sys.stderr)
            raise
        except RigError as error:
            raise RigError(f"{error}{_keep(list(error.points) or seen, request, output)}") from None


def _keep(points: list["Point"], request: "MeasurementRequest", output: Path) -> str:
    """Save an unfinished sweep where nobody takes it for the finished one, and say where."""
    from solver.files.safe_csv import csv_bytes

    if not points:
        return ""
    path = output.with_name(f"{output.stem}.partial.csv")
    headings = ("Voc (V)", "Isc (A)") if request.kind == "isc-voc" else ("Voltage (V)", "Current (A)")
    path.write_bytes(csv_bytes([headings, *points]))
    return f" The {len(points)} points so far are in {path}."


def _summarise(measurement: "Measurement", output: Path) -> None:
    from solver.curve import Curve
    from solver.keypoints import key_points

    conditions, labels = measurement.conditions, measurement.labels
    rows = [("Rig", ", ".join(labels[key] for key in ("rig", "device") if key in labels))]
    known = {name: getattr(conditions, name) for name in ("irradiance_w_m2", "temperature_c")}
    warnings = list(measurement.warnings)
    if isinstance(measurement, Curve) and measurement.kind == "light":
        try:
            found = key_points(measurement)
        except DataError as error:
            warnings.append(str(error))
        else:
            known |= {name: getattr(found, name) for name in ("isc", "voc", "pmp")}
    rows += [
        (QUANTITIES[name].label, QUANTITIES[name].text(value)) for name, value in known.items() if value is not None
    ]
    print_table("", ("Measurement", measurement.name), rows)
    print(f"Wrote {len(measurement)} points to {output}")
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
