"""Which device is on the bench: a simulated one, or the student's own."""

from collections.abc import Callable
from functools import partial
from itertools import count

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from exercises.bench import Bench, BenchDevice
from exercises.units import FRACTION
from exercises.units import show as show_value
from grading.marking.answers import read_answer
from grading.store import DraftDevice
from grading.store.worked_device import SETTLED
from hardware.simulator import device as simulated_device
from labs.pages.lab.choices import remembered_choice
from labs.pages.lab.own_bench import choose_bench_device
from labs.pages.lab.saving import guarded, latest, reload_widgets, saver, show_if_unsaved, widget_key
from labs.parts.messages import plain
from labs.parts.notebook.work import Notebook
from solver.errors import DataError

FIRST_NAME = "My device"


def choose_simulated_device(notebook: Notebook) -> DraftDevice:
    offered = notebook.lab.bench.devices
    device_id, titles = offered[0], {name: plain(simulated_device(name).short_title or name) for name in offered}
    if len(offered) > 1:
        device_id = remembered_choice(notebook, "simulated", "Device", titles, device_id)
    nameplate, is_pair = simulated_device(device_id).nameplate, simulated_device(device_id).is_pair
    facts = [f"{'Each has ' if is_pair else ''}{nameplate.area_cm2:g} cm²"]
    facts += [f"{nameplate.cells_in_series} cells in series"] if nameplate.cells_in_series > 1 else []
    facts += [f"one {'pair' if is_pair else 'device'} is enough"] if len(offered) > 1 else []
    st.caption(" · ".join(facts), width="content")
    # A hand-in may have brought a real device of the same name, whose data must not be mixed with simulated ones.
    for name in (device_id, f"{device_id} (simulated)"):
        stored = notebook.draft.device(name)
        if stored is None or stored.simulated == device_id:
            break
    return stored or DraftDevice(name=name, simulated=device_id)


def choose_own_device(notebook: Notebook) -> DraftDevice:
    if (bench := notebook.lab.own_bench) and bench.devices:
        return _choose_on_bench(notebook, bench)
    own = {device.name: device for device in notebook.draft.devices if not device.simulated}
    name = next(iter(own), FIRST_NAME)
    if len(own) > 1:
        name = remembered_choice(notebook, "own", "Your device", {name: plain(name) for name in own}, name)
    device = own.get(name) or DraftDevice(name=name)
    with st.container(key="card-device", gap="xsmall"):
        _ask_details(notebook, device)
        if device.name in own:
            _offer_changes(notebook, device)
    return device


def _choose_on_bench(notebook: Notebook, bench: Bench) -> DraftDevice:
    device = choose_bench_device(notebook, bench)
    known = bench.device(device.name)
    if known is None or known.area_cm2 is None or notebook.lab.facts:
        with st.container(key="card-device", gap="xsmall"):
            _ask_details(notebook, device, known)
    return device


def _field(
    column: DeltaGenerator,
    notebook: Notebook,
    device: DraftDevice,
    label: str,
    text: str,
    save: Callable[[str], object],
    hint: str = "",
) -> None:
    # With the saved text in its key, the field follows a change by a partner or in another tab.
    key = widget_key(notebook.lab.id, "device", device.name, label, text)
    with column:
        st.text_input(plain(label), latest(key, text), key=key, on_change=saver(key, save), placeholder=hint or None)
        show_if_unsaved(key)


def _number(text: str, unit: str) -> float | None:
    return read_answer(text, unit).value if text.strip() else None


def _ask_details(notebook: Notebook, device: DraftDevice, known: BenchDevice | None = None) -> None:
    """What the description of the bench says of a `known` device is not asked."""
    lab, workspace = notebook.lab, notebook.workspace
    save = partial(workspace.save_device, lab.id, device.name)

    def rename(name: str) -> None:
        if name.strip() in lab.bench.devices:
            raise DataError(f"{name.strip()} is the name of a simulated device. Choose another.")
        save()
        workspace.rename_device(lab.id, device.name, name)
        notebook.remember("own", name.strip())
        if notebook.settled == device.name:
            notebook.remember(SETTLED, name.strip())

    def save_fact(fact_id: str, unit: str, text: str) -> None:
        save(facts={fact_id: _number(text, unit)})

    field = partial(_field, notebook=notebook, device=device)
    name, cells, area = st.columns([4, 3, 3]) if known is None else [st.container()] * 3
    if known is None:
        field(name, label="Device", text=device.name, save=rename)
        field(
            cells,
            label="Cells in series",
            text=f"{device.cells_in_series or ''}",
            save=lambda text: save(cells_in_series=_number(text, "")),
            hint="1 for a cell",
        )
    if known is None or known.area_cm2 is None:
        field(
            area,
            label="Area (cm²)",
            text=f"{device.area_cm2:g}" if device.area_cm2 else "",
            save=lambda text: save(area_cm2=_number(text, "cm²")),
            hint="whole device",
        )
    for start in range(0, len(lab.facts), 2):
        for column, fact in zip(st.columns(2), lab.facts[start : start + 2], strict=False):
            value = device.facts.get(fact.id)
            field(
                column,
                label=f"{fact.label} ({fact.unit})" if fact.unit not in ("", FRACTION) else fact.label,
                text="" if value is None else show_value(value, fact.unit, 7),
                save=partial(save_fact, fact.id, fact.unit),
                hint="" if fact.default is None else show_value(fact.default, fact.unit, 7),
            )


def _offer_changes(notebook: Notebook, device: DraftDevice) -> None:
    lab, workspace = notebook.lab, notebook.workspace

    def add() -> None:
        name = next(name for number in count(2) if not notebook.draft.device(name := f"{FIRST_NAME} {number}"))
        workspace.save_device(lab.id, name)
        notebook.remember("own", name)
        reload_widgets()

    def remove() -> None:
        workspace.remove_device(lab.id, device.name)
        reload_widgets()

    with st.container(horizontal=True, gap="medium"):
        st.button("Another device", key="add-device", type="tertiary", icon=":material/add:", on_click=guarded(add))
        st.button(
            "Remove this device",
            key="remove-device",
            type="tertiary",
            icon=":material/delete:",
            on_click=guarded(remove),
        )
