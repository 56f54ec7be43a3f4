"""Charts as files, drawn offline."""

import html
import json
from collections.abc import Sequence
from pathlib import Path

from labs.parts.charts.vega import Spec, spec
from solver.errors import DataError
from solver.figures import Figure

FORMATS = (".png", ".svg", ".pdf", ".html")
_PAPER = {
    "background": "white",
    "font": "Liberation Sans, Arial, sans-serif",
    "view": {"stroke": None},
    "axis": {
        "gridColor": "#E8E8E4",
        "domainColor": "#9AA0A6",
        "tickColor": "#9AA0A6",
        "labelFontSize": 11,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
    },
    "legend": {"labelFontSize": 11},
}


def _on_paper(figure: Figure, width: int = 520, height: int = 320) -> Spec:
    return {**spec(figure, width=width), "width": width, "height": height, "padding": 12, "config": _PAPER}


def to_svg(figure: Figure, *, width: int = 520, height: int = 320) -> str:
    import vl_convert

    return vl_convert.vegalite_to_svg(_on_paper(figure, width, height), allowed_base_urls=[])


def to_pdf(figure: Figure, *, width: int = 520, height: int = 320) -> bytes:
    import vl_convert

    return vl_convert.vegalite_to_pdf(_on_paper(figure, width, height), allowed_base_urls=[])


def check_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise DataError(f"Cannot draw a chart as {path.name}. End the name in one of {', '.join(FORMATS)}.")


def _sheet(figures: Sequence[Figure]) -> Spec:
    charts = [{**spec(figure, width=520), "width": 520, "height": 320} for figure in figures]
    apart = {"color": "independent"}
    return {"concat": charts, "columns": 2, "spacing": 36, "resolve": {"scale": apart}, "padding": 12, "config": _PAPER}


def _web_page(sheet: Spec, title: str) -> str:
    """One file that needs no network. The labels are users' text, so none may end the script that holds them."""
    import vl_convert

    bundle = vl_convert.javascript_bundle()  # type: ignore[call-arg]  # The stub omits the default.
    data = json.dumps(sheet).replace("<", "\\u003c")
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{html.escape(title)}</title>\n'
        f"<script>{bundle}</script></head>\n"
        f'<body><div id="chart"></div><script>vegaEmbed("#chart", {data}, {{actions: false}})</script></body></html>\n'
    )


def save(figures: Figure | Sequence[Figure], path: Path) -> None:
    """Write the figures, two abreast, in the format that the file's suffix names."""
    import vl_convert

    check_format(path)
    figures = [figures] if isinstance(figures, Figure) else figures
    if not figures:
        raise DataError("There is nothing to draw.")
    sheet = _on_paper(figures[0]) if len(figures) == 1 else _sheet(figures)
    match path.suffix.lower():
        case ".png":
            path.write_bytes(vl_convert.vegalite_to_png(sheet, scale=2, allowed_base_urls=[]))
        case ".pdf":
            path.write_bytes(vl_convert.vegalite_to_pdf(sheet, allowed_base_urls=[]))
        case ".svg":
            path.write_text(vl_convert.vegalite_to_svg(sheet, allowed_base_urls=[]), encoding="utf-8")
        case _:
            path.write_text(_web_page(sheet, figures[0].title), encoding="utf-8")
