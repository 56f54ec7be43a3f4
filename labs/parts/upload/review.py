"""One file under review: what was read, what was assumed, and the conditions that the caller asks for."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import streamlit as st

from labs.parts.charts.display import show_figure, show_table
from labs.parts.charts.overview import overview
from labs.parts.messages import plain, show_refusal, show_warnings
from labs.parts.upload.conditions import DEVICE_FIELDS, FIELDS, ask_conditions, ask_light_level, field_label
from labs.parts.upload.corrections import current_options, show_corrections, show_question
from solver.curve import Conditions
from solver.errors import DataError
from solver.figures import Figure
from solver.files import AmbiguityError, ReadError, ReadOptions, ReadResult, read_bytes
from solver.measurements import ROW_LABELS, KeyPointTable, Measurement

KIND_NAMES = {
    "light": "an I-V curve under light",
    "dark": "a dark I-V curve",
    "isc-voc": "an Isc-Voc series",
    "key-points": "a table of key points",
    "flash": "a flash trace",
}
_MOST_CHOSEN_AT_FIRST = 24
_MOST_WARNINGS = 5


@dataclass(frozen=True)
class Upload:
    """`read_bytes(data, file_name, options, conditions).measurements[index]` gives `measurement` again."""

    data: bytes
    file_name: str
    options: ReadOptions
    index: int
    conditions: Conditions
    measurement: Measurement
    assumptions: tuple[str, ...]
    labels: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Wanted:
    ask: Sequence[str]
    required: Sequence[str]
    defaults: Conditions
    kinds: Collection[str] | None
    labels: Mapping[str, str] = field(default_factory=dict)

    @property
    def fields(self) -> list[str]:
        return [name for name in FIELDS if name in self.ask or name in self.required]


@dataclass(frozen=True)
class Review:
    """`obstacle` says what the student must do before anything can be added."""

    uploads: tuple[Upload, ...] = ()
    obstacle: str = ""


@st.cache_resource(max_entries=32, ttl=600, show_spinner="Reading…")
def _cached_read(data: bytes, name: str, options: str, known: dict) -> ReadResult | ReadError:
    try:
        return read_bytes(data, name, ReadOptions.model_validate_json(options), Conditions(**known))
    except ReadError as error:
        return error.with_traceback(None)


def _read(data: bytes, name: str, options: ReadOptions, conditions: Conditions) -> ReadResult | ReadError:
    return _cached_read(data, name, options.model_dump_json(), conditions.known())


def review(key: str, data: bytes, name: str, wanted: Wanted, *, typed: ReadOptions | None = None) -> Review:
    """`typed` is how to read a table that is on the screen already, and so needs no preview and no corrections."""
    options = typed or current_options(key)
    # The form is filled in first, since the preview shows its effect.
    preview, reading, form = st.container(), st.container(), st.container()
    stated = _read(data, name, options, Conditions())
    try:
        with form:
            device = _ask_device(key, stated, wanted)
            result = _read(data, name, options, device)
            if isinstance(result, ReadResult):
                checked = _choose(key, data, name, options, device, result, wanted)
    except DataError as error:
        with form:
            show_refusal(error)
        result, checked = stated, Review(obstacle=f"Correct the conditions of {name}.")

    with preview:
        if isinstance(result, AmbiguityError):
            show_question(key, result.question.removeprefix(f"{name}: "), result.choices)
            checked = Review(obstacle=f"Answer the question about {name} first.")
        elif isinstance(result, ReadError):
            message = plain(str(result).removeprefix(f"{name}: "))
            (st.info if typed else st.error)(message, icon=":material/info:" if typed else ":material/error:")
            checked = Review()
        elif not typed:
            _show_preview(key, [upload.measurement for upload in checked.uploads] or result.measurements[:6])
            show_warnings(result.refusals)
    if not typed:
        with reading:
            show_corrections(key, data, result.assumptions if isinstance(result, ReadResult) else ())
    return checked


def _ask_device(key: str, stated: ReadResult | ReadError, wanted: Wanted) -> Conditions:
    fields = [name for name in wanted.fields if name in DEVICE_FIELDS]
    if isinstance(stated, ReadResult):
        return ask_conditions(f"{key}:device", fields, stated.measurements[0].conditions, wanted.defaults)
    if str(stated).endswith("Give the area."):
        return ask_conditions(f"{key}:device", {*fields, "area_cm2"}, Conditions(), wanted.defaults)
    return Conditions()


def _choose(
    key: str, data: bytes, name: str, options: ReadOptions, device: Conditions, result: ReadResult, wanted: Wanted
) -> Review:
    found = result.measurements
    usable = [index for index, m in enumerate(found) if wanted.kinds is None or m.kind in wanted.kinds]
    if not usable:
        needed = " or ".join(text for kind, text in KIND_NAMES.items() if kind in (wanted.kinds or ()))
        st.error(
            f"This is {KIND_NAMES[found[0].kind]}, and {needed} is needed here. "
            "Check the numbers and how they were read, or bring another measurement.",
            icon=":material/error:",
        )
        return Review()
    if len(usable) < len(found):
        st.caption(f"{len(found) - len(usable)} of its {len(found)} measurements are of a kind that is not used here.")
    if len(usable) > 1:
        usable = st.multiselect(
            "Curves to add",
            usable,
            default=usable[:_MOST_CHOSEN_AT_FIRST],
            format_func=lambda index: found[index].name or f"Curve {index + 1}",
            key=f"{key}:chosen:{hash(tuple(found[index].name for index in usable))}",
        )
    uploads, obstacle = [], ""
    options = options.changed(division="fine") if len(found) > 1 else options
    for index in sorted(usable):
        measurement = found[index]
        columns = measurement.columns if isinstance(measurement, KeyPointTable) else {}
        fields = [f for f in wanted.fields if f not in DEVICE_FIELDS and f not in columns]
        if measurement.kind in ("dark", "isc-voc", "flash"):  # these have no one irradiance
            fields = [one for one in fields if one != "irradiance_w_m2"]
        title = measurement.name if len(found) > 1 else ""
        if title and fields:
            st.markdown(f"**{plain(title)}**")
        labels: dict[str, str] = {}
        with (row := st.container(horizontal=True)):
            for light in (light for light in ROW_LABELS if light in wanted.ask and measurement.kind == "light"):
                labels |= ask_light_level(f"{key}:{index}", light, measurement, wanted.labels.get(light))
        typed = ask_conditions(f"{key}:{index}", fields, measurement.conditions, wanted.defaults, row)
        measurement = measurement.with_conditions(typed)
        for one in wanted.required:
            if (one in fields or one in DEVICE_FIELDS) and getattr(measurement.conditions, one) is None:
                obstacle = obstacle or f"Fill in “{field_label(one)}” for {title or name}."
        conditions = device.overridden_by(typed)
        uploads.append(Upload(data, name, options, index, conditions, measurement, result.assumptions, labels))
    return Review(tuple(uploads), obstacle)


def _show_preview(key: str, measurements: Sequence[Measurement]) -> None:
    for number, item in enumerate(overview(measurements)):
        if isinstance(item, Figure):
            show_figure(item, key=f"{key}:preview:{number}", height=280)
        else:
            show_table(item)
    warnings = dict.fromkeys(warning for measurement in measurements for warning in measurement.warnings)
    show_warnings(list(warnings)[:_MOST_WARNINGS])
