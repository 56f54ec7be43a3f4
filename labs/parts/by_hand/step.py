"""The page's part: choosing columns and units, typing rows, and adding the finished table."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st

from labs.parts.by_hand.advice import Advice, advise
from labs.parts.by_hand.table import FILE_NAME, LAYOUTS, LIGHT_COLUMNS, MOST_ROWS, UNITS, HandTable
from labs.parts.charts.display import show_figure
from labs.parts.messages import plain, show_warnings
from labs.parts.upload import Upload, paste_step
from labs.parts.upload.review import Wanted, review
from labs.parts.upload.steps import confirmed
from solver.curve import MIN_POINTS, Conditions

Save = Callable[[str, Any], None]

_GRID = {kind: Path(__file__).with_name(f"grid.{kind}").read_text(encoding="utf-8") for kind in ("js", "css")}
_LONGEST_CELL = 40


def by_hand_step(
    key: str,
    table: HandTable,
    pasted: str,
    save: Save,
    *,
    ask: Sequence[str] = (),
    kinds: Collection[str] | None = None,
    button: str = "Add to my data",
) -> list[Upload]:
    """Draw the step. Returns the measurements on the one run in which its button is pressed.

    The caller stores what is typed, so that a reload loses nothing. `save("typed", json)` is given the table, and
    `save("table", text)` the text of the box for pasting. Once it has kept the result, the caller empties the table
    or the text, whichever `is_typed` says that it came from.
    """
    layouts = [columns for columns, gives in LAYOUTS.items() if kinds is None or gives.intersection(kinds)]
    # Of the ways of giving the light, only the one that is asked for.
    layouts = [columns for columns in layouts if columns[0] not in LIGHT_COLUMNS or LIGHT_COLUMNS[columns[0]] in ask]
    uploads, keep_text = [], partial(save, "table")
    if layouts:
        table = table if table.rows or table.columns in layouts else table.changed(columns=layouts[0])
        uploads = _typing(
            f"{key}:{table.id}", table, layouts, Wanted(ask, (), _known(table), kinds, table.labels), save, button
        )
    with st.expander("Paste a table or a serial log", expanded=bool(pasted) or not layouts):
        uploads += paste_step(f"{key}:paste", pasted, keep_text, ask=ask, kinds=kinds, button=button)
    return uploads


def is_typed(upload: Upload) -> bool:
    return upload.file_name == FILE_NAME


def _known(table: HandTable) -> Conditions:
    known: dict[str, Any] = table.conditions
    return Conditions(**known)


def _typing(
    key: str, table: HandTable, layouts: list[tuple[str, ...]], wanted: Wanted, save: Save, button: str
) -> list[Upload]:
    def change(**changes: object) -> None:
        nonlocal table  # two callbacks may come in one run
        table = table.changed(**changes)
        save("typed", table.model_dump(mode="json"))

    st.html("<style>.st-key-by-hand-chart, :has(> .st-key-by-hand-chart) { min-width: 270px; }</style>")
    _choose_columns(key, table, layouts, change)
    advice = advise(table, only_dark=wanted.kinds is not None and "light" not in wanted.kinds)
    faults = table.faults()
    unreadable = {place: text for place, text in faults.items() if table.cell(*place)}
    with st.container(horizontal=True):
        with st.container(width=70 + 80 * len(table.columns)):
            _grid(
                key,
                table,
                unreadable | advice.slips,
                change,
                partial(save, "table"),
                signed="dark" in (wanted.kinds or ()),
            )
        with st.container(key="by-hand-chart"):
            with st.container(gap="xsmall"):
                _show_advice(advice, list(unreadable.values()))
            if any(np.isfinite(trace.x + trace.y).any() for trace in advice.figure.traces):
                show_figure(advice.figure, key=f"{key}:chart", height=250)
            else:
                st.html('<div class="iv-empty">The chart grows as you type.</div>')

    uploads = []
    needed = MIN_POINTS if "Voltage" in table.columns else 2
    if len(set(table.filled) - {row for row, _ in faults}) >= needed:
        checked = review(key, table.to_bytes(), FILE_NAME, wanted, typed=table.read_options)
        if checked.uploads and (known := checked.uploads[0].conditions.known()) != table.conditions:
            change(conditions=known)
        if checked.uploads and checked.uploads[0].labels != table.labels:
            change(labels=checked.uploads[0].labels)
        if not advice.slips:  # the reader would only say the same again
            show_warnings(warning for upload in checked.uploads for warning in upload.measurement.warnings)
        uploads = confirmed(key, [checked], button if table.replaces is None else "Save the changes")
    if uploads and faults:
        st.error(plain(f"{next(iter(faults.values()))} Correct that row, or empty it."), icon=":material/error:")
        return []
    if table.replaces is not None:
        st.caption("You are changing a measurement that you added before.")
        st.button("Leave it as it was", on_click=save, args=("typed", table.emptied().model_dump(mode="json")))
    return uploads


def _choose_columns(key: str, table: HandTable, layouts: list[tuple[str, ...]], change: Callable[..., None]) -> None:
    def choose_units() -> None:
        change(units=table.units | {c: st.session_state.get(f"{key}:unit:{c}", table.unit(c)) for c in table.columns})

    options = list(dict.fromkeys([*layouts, table.columns]))
    with st.container(horizontal=True):
        if len(options) > 1:
            st.selectbox(
                "What you read",
                options,
                options.index(table.columns),
                format_func=", ".join,
                key=f"{key}:columns",
                on_change=lambda: change(columns=st.session_state[f"{key}:columns"]),
                width=230,
            )
        for column in (column for column in table.columns if len(UNITS[column]) > 1):
            units, widget = UNITS[column], f"{key}:unit:{column}"
            start = units.index(table.unit(column))
            st.selectbox(f"{column} in", units, start, key=widget, on_change=choose_units, width=110)


def _grid(
    key: str,
    table: HandTable,
    flags: dict[tuple[int, str], str],
    change: Callable[..., None],
    paste: Callable[[str], None],
    *,
    signed: bool,
) -> None:
    """Streamlit's own table is drawn on a canvas, which neither a phone's keyboard nor a screen reader serves well."""
    widget = f"{key}:grid"

    def keep_rows() -> None:
        rows = (st.session_state[widget].get("rows") or [])[:MOST_ROWS]
        change(rows=[[str(cell).strip()[:_LONGEST_CELL] for cell in row[:4]] for row in rows])

    st.components.v2.component("ivlab_hand_table", js=_GRID["js"], css=_GRID["css"])(
        key=widget,
        data={
            "headings": table.headings,
            "rows": table.rows,
            "flags": [(row, table.columns.index(column), text) for (row, column), text in flags.items()],
            # An iPhone's number pad has no minus sign for reverse bias, and no letters for "open".
            "keyboards": ["text" if signed or column == "Load" else "decimal" for column in table.columns],
            "mostRows": MOST_ROWS,
        },
        on_rows_change=keep_rows,
        on_pasted_change=lambda: paste(st.session_state[widget].get("pasted") or ""),
    )


def _show_advice(advice: Advice, unreadable: list[str]) -> None:
    show_warnings(flags := [*unreadable, *advice.slips.values()][:3])
    if (nudge := advice.nudge) and not flags:
        icon = ":green[:material/check_circle:]" if nudge.done else ":blue[:material/near_me:]"
        st.markdown(f"{icon} {plain(nudge.text)}")
