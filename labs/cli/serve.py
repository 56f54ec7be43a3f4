"""`ivlab serve`"""

import os
from pathlib import Path
from typing import Annotated

import typer


def serve(
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default 8501, or the next port that is free.")
    ] = None,
    headless: Annotated[bool, typer.Option("--headless", help="Do not open a browser.")] = False,
    data_dir: Annotated[Path | None, typer.Option(help="Keep all work in this folder.")] = None,
    classroom: Annotated[bool, typer.Option("--classroom", help="Serve a class, with accounts.")] = False,
    host: Annotated[str, typer.Option(help="The address to listen on. Beyond loopback it needs --classroom.")] = (
        "127.0.0.1"
    ),
    database: Annotated[
        str | None, typer.Option(metavar="URL", help="A database to use instead of the data folder's SQLite file.")
    ] = None,
    public_url: Annotated[
        str | None, typer.Option(metavar="URL", help="The address that students open, where a proxy stands in front.")
    ] = None,
    trusted_proxy: Annotated[
        list[str] | None, typer.Option(metavar="IP", help="A proxy whose X-Forwarded-For is believed. May be repeated.")
    ] = None,
    rig: Annotated[
        str | None, typer.Option(metavar="SPEC", help="Start with this rig connected. `ivlab rigs` lists them.")
    ] = None,
) -> None:
    """Run the app."""
    from labs.server.launcher import launch

    if data_dir is not None:
        os.environ["IVLAB_DATA_DIR"] = str(data_dir.expanduser().absolute())
    if database is not None:
        os.environ["IVLAB_DATABASE"] = database
    launch(
        host=host,
        port=port,
        open_browser=not headless,
        classroom=classroom,
        public_url=public_url,
        trusted_proxies=trusted_proxy or (),
        rig=rig,
    )
