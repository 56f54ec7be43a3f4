"""`ivlab rigs`, `ivlab doctor` and `ivlab firmware`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from labs.cli.output import JsonFlag, print_json, print_table
from solver.errors import IvlabError


def rigs(
    example: Annotated[str | None, typer.Option(metavar="NAME", help="Print an example profile instead.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the rigs on this computer, without opening any."""
    from hardware.finding.discovery import discover
    from hardware.profiles.format import example_profiles

    examples = example_profiles()
    if example is not None:
        if example not in examples:
            raise IvlabError(f"There is no example profile called {example!r}. Choose from {', '.join(examples)}.")
        text = examples[example].read_text(encoding="utf-8")
        if as_json:
            print_json({"name": example, "toml": text})
        else:
            print(text, end="")
        return
    found = discover()
    if as_json:
        print_json([asdict(rig) for rig in found.rigs])
    else:
        print_table("", ["--rig", "What it is"], [[rig.spec, rig.description] for rig in found.rigs])
        print(f"Example profiles (ivlab rigs --example NAME): {', '.join(examples)}")
    for note in found.notes:
        typer.echo(note, err=True)


def doctor(
    rig: Annotated[
        str | None, typer.Option(help="Also connect to this rig and test it. This runs its lamp, heater and stepper.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Check this computer's drivers, ports and profiles. The exit status is 1 if a check fails."""
    from hardware.finding.doctor import check_computer, check_rig

    checks = check_computer() + ([] if rig is None else check_rig(rig))
    if as_json:
        print_json([asdict(check) for check in checks])
    else:
        print_table("", ["Check", "Result", "Detail"], [[check.name, check.status, check.detail] for check in checks])
    if any(check.status == "fail" for check in checks):
        raise typer.Exit(1)


def firmware(
    folder: Annotated[Path | None, typer.Argument(help="Where to put the sketch's folder, ivlab_rig.")] = None,
    upload: Annotated[
        str | None, typer.Option(metavar="PORT", help="Put the sketch on the Uno or Nano at this port, or at auto.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files that differ, or the board's program, without asking.")
    ] = False,
) -> None:
    """Upload the Arduino sketch to a board, or write it out for the Arduino IDE."""
    from hardware.firmware import write_sketch

    if folder is not None:
        print(f"Open {write_sketch(folder, overwrite=overwrite)} in the Arduino IDE, choose your board, and upload it.")
    elif upload is None:
        raise IvlabError("Give a FOLDER to write the sketch to, or --upload PORT to put it on an Uno or Nano.")
    if upload is not None:
        _upload(upload.removeprefix("arduino:"), ask=not overwrite and sys.stdin.isatty())


def _upload(address: str, *, ask: bool) -> None:
    from rich.console import Console
    from rich.progress import Progress

    from hardware.firmware.upload import upload_sketch
    from hardware.links.local_port import LocalPort

    address = LocalPort(address).locate()
    if ask:
        typer.confirm(f"This erases the program on the board at {address}. Go on?", abort=True)
    with Progress(console=Console(stderr=True), transient=True) as progress:
        bar = progress.add_task("", total=1)
        upload_sketch(LocalPort(address), lambda doing, done: progress.update(bar, description=doing, completed=done))
    print(f"The sketch is written and verified. To try the rig: ivlab doctor --rig arduino:{address}")
