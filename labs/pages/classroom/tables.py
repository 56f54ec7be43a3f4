"""Tables with links and bars. Any cell that is not `Html` is escaped, so names and answers stay text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from urllib.parse import urlencode

import streamlit as st


@dataclass(frozen=True)
class Html:
    markup: str


Cell = Html | str | int


def markup(cell: Cell) -> str:
    return cell.markup if isinstance(cell, Html) else escape(str(cell))


def styled(kind: str, *parts: Cell, tag: str = "span", style: str = "", title: str = "") -> Html:
    attributes = {"class": kind, "style": style, "title": title}
    given = "".join(f' {name}="{escape(value)}"' for name, value in attributes.items() if value)
    return Html(f"<{tag}{given}>{''.join(map(markup, parts))}</{tag}>")


def link(text: Cell, page: str, **query: object) -> Html:
    address = f"/{page}?{urlencode(query)}" if query else f"/{page}"
    return Html(f'<a class="iv-go" href="{escape(address)}">{markup(text)}</a>')


def with_note(main: Cell, note: str) -> Html:
    return styled("", main, styled("iv-note", note, tag="div") if note else "", tag="div")


def show_rows(headings: Sequence[Cell], rows: Iterable[Sequence[Cell]], *, kind: str = "") -> None:
    head = "".join(f'<th scope="col">{markup(heading)}</th>' for heading in headings)
    body = "".join(f"<tr>{''.join(f'<td>{markup(cell)}</td>' for cell in row)}</tr>" for row in rows)
    st.html(
        f'<div class="iv-table iv-staff {kind}" tabindex="0">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )
