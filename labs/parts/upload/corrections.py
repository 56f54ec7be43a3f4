"""The reader's assumptions and questions, and the controls that overrule them."""

from collections.abc import Mapping, Sequence

import streamlit as st

from labs.parts.charts.display import show_table
from labs.parts.messages import plain
from solver.figures import Table
from solver.files import Choice, ReadOptions
from solver.files.decoding.cells import DELIMITERS
from solver.files.outline import Outline, outline_bytes
from solver.units import CURRENT_UNITS, VOLTAGE_UNITS

_SIGNS = {"keep": "As in the file", "flip": "Flipped"}
_MEANING = {
    "voltage_unit": ("Voltage unit", {unit: unit for unit in VOLTAGE_UNITS}),
    "current_unit": ("Current unit", {unit: unit for unit in CURRENT_UNITS}),
    "voltage_sign": ("Voltage sign", _SIGNS),
    "current_sign": ("Current sign", _SIGNS),
    "kind": (
        "Kind",
        {"light": "Light curve", "dark": "Dark curve", "isc-voc": "Isc-Voc series", "key-points": "Key points"}
        | {"flash": "Flash trace"},
    ),
    "sweeps": ("Several sweeps", {"split": "A curve for each", "merge": "One curve"}),
    "decimal": ("Decimal mark", {".": "Point: 0.5", ",": "Comma: 0,5"}),
}
_TEXT_FILES = {
    "delimiter": ("Between columns", {mark: name.capitalize() for mark, name in DELIMITERS.items()}),
    "encoding": (
        "Encoding",
        {"utf-8": "UTF-8", "utf-16": "UTF-16", "cp1252": "Western", "cp1250": "Central European"}
        | {"cp1251": "Cyrillic", "gb18030": "Chinese", "cp932": "Japanese"},
    ),
}
_ABREAST = 4
_MOST_ASSUMPTIONS = 30


def current_options(key: str) -> ReadOptions:
    return st.session_state.get(f"{key}:options", ReadOptions())


def _change(key: str, changes: Mapping[str, object]) -> None:
    st.session_state[f"{key}:options"] = current_options(key).changed(**changes)


def show_question(key: str, question: str, choices: Sequence[Choice]) -> None:
    st.info(plain(question), icon=":material/help:")
    with st.container(horizontal=True):
        for number, choice in enumerate(choices):
            st.button(plain(choice.label), key=f"{key}:choice:{number}", on_click=_change, args=(key, choice.changes))


@st.cache_data(max_entries=32, ttl=600, show_spinner=False)
def _outline(data: bytes, options: str) -> Outline:
    return outline_bytes(data, ReadOptions.model_validate_json(options))


def show_corrections(key: str, data: bytes, assumptions: Sequence[str]) -> None:
    """Folded away, so that a clean file needs no attention."""
    options = current_options(key)
    outline = _outline(data, options.model_dump_json(include={"sheet", "decimal", "delimiter", "encoding"}))
    with st.expander("How it was read, and how to correct that", icon=":material/tune:"):
        if assumptions:
            st.markdown("\n".join(f"- {plain(text)}" for text in assumptions[:_MOST_ASSUMPTIONS]))
        _show_controls(key, options, outline)
        if width := max(map(len, outline.lines.values()), default=0):
            rows = tuple(
                (str(line), *(cell[:40] for cell in cells), *[""] * (width - len(cells)))
                for line, cells in outline.lines.items()
            )
            headings = ("Line", *(f"Column {number + 1}" for number in range(width)))
            show_table(Table("The start of the table", headings, rows))


def _show_controls(key: str, options: ReadOptions, outline: Outline) -> None:
    columns = {number: f"{number}: {heading}".rstrip(": ") for number, heading in outline.columns.items()}
    controls: dict[str, tuple[str, Mapping[str, str]]] = {
        "voltage_column": ("Voltage column", columns),
        "current_columns": ("Current columns", columns),
        "resistance_column": ("Or load column", columns),
        **_MEANING,
        **({"sheet": ("Sheet", {name: name for name in outline.sheets})} if outline.sheets else _TEXT_FILES),
    }
    slots = [slot for _ in range(0, len(controls), _ABREAST) for slot in st.columns(_ABREAST)]
    for slot, (name, (label, shown)) in zip(slots, controls.items(), strict=False):
        with slot:
            _select(key, options, name, label, shown)
    with st.container(horizontal=True, vertical_alignment="center"):
        clipped = f"{key}:keep_clipped"
        st.session_state[clipped] = options.keep_clipped
        st.checkbox(
            "Keep points at a current limit",
            key=clipped,
            on_change=lambda: _change(key, {"keep_clipped": st.session_state[clipped]}),
        )
        if options.to_dict():
            st.button("Undo my corrections", key=f"{key}:undo", on_click=st.session_state.pop, args=(f"{key}:options",))


def _select(key: str, options: ReadOptions, name: str, label: str, shown: Mapping[str, str]) -> None:
    """A select box for one reading option. It is set from the options, which a question's answer changes too."""
    widget, value = f"{key}:{name}", getattr(options, name)
    is_several = isinstance(value, tuple)
    chosen = list(value) if is_several else [value] * (value is not None)
    choices = {**{item: item for item in chosen}, **shown}

    def apply() -> None:
        _change(key, {name: st.session_state[widget] or (() if is_several else None)})

    if is_several:
        st.session_state[widget] = chosen
        st.multiselect(
            label, choices, format_func=choices.__getitem__, key=widget, on_change=apply, placeholder="Automatic"
        )
    else:
        st.session_state[widget] = value or ""
        choices = {"": "Automatic", **choices}
        st.selectbox(label, choices, format_func=choices.__getitem__, key=widget, on_change=apply)
