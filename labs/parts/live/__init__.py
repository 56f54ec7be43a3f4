"""Scenes: sliders, charts and a circuit that the browser redraws by itself while a slider is dragged.

A scene is a JavaScript module. The server sends its data once, and hears of the sliders when one is released.
"""

import re
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from labs.parts.charts.palette import DISTINCT, NEUTRAL, OWN

FOLDER = Path(__file__).parent
_IMPORT = re.compile(r'^import \{[^}]*\} from "(.+)";\n', re.MULTILINE)


def bundle(script: Path) -> str:
    """The script after all that it imports, as one module: Streamlit serves a component as a single text."""
    texts: dict[Path, str] = {}

    def include(path: Path) -> None:
        if path not in texts:
            text = path.read_text(encoding="utf-8")
            for imported in _IMPORT.findall(text):
                include((path.parent / imported).resolve())
            texts[path] = _IMPORT.sub("", text)

    include(script.resolve())
    return "\n".join(texts.values())


@cache
def _component(script: Path) -> Callable[..., Any]:
    palette = "".join(f"--series-{number}:{colour};" for number, colour in enumerate(DISTINCT))
    style = f".iv-scene{{{palette}--neutral:{NEUTRAL};--own:{OWN}}}\n" + (FOLDER / "scene.css").read_text("utf-8")
    return st.components.v2.component(f"ivlab_{script.stem}", js=bundle(script), css=style, isolate_styles=False)


def show_scene(
    script: Path,
    data: Mapping[str, Any],
    positions: Mapping[str, Any],
    *,
    key: str,
    on_release: Callable[[dict[str, Any]], object],
) -> None:
    """The sliders start at `positions`. `on_release` gets them all as the browser sent them, and must check them."""

    def released() -> None:
        if isinstance(sent := st.session_state[key].get("positions"), Mapping):
            on_release(dict(sent))

    _component(script)(key=key, data={"scene": data, "positions": positions}, on_positions_change=released)
