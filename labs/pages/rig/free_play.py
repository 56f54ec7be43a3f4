"""Any simulated device with every effect switched by hand, and what was measured on it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from hardware.simulator import DEVICES, DeviceType, cec_names, device, simulated_rig
from hardware.simulator.devices import CEC_PREFIX
from hardware.simulator.specimen import HIDDEN_FAULT_TITLES
from labs.parts.bench.controls import CONTROLS
from labs.parts.bench.panel import measuring_panel
from labs.parts.charts.display import show_figure, show_table
from labs.parts.charts.overview import overview
from labs.parts.messages import plain
from solver.curve import Curve
from solver.errors import DataError
from solver.figures import Figure, Table
from solver.files import measurement_to_bytes
from solver.keypoints import key_points
from solver.measurements import Measurement
from solver.notation import format_quantity
from solver.quantities import QUANTITIES

_SHOWN = 8
_MOST_MATCHES = 200
_REALISTIC = "Adds a second diode and a distributed resistance, so that the methods disagree as on a real cell."


def free_play(user: str) -> None:
    titles = {**{name: entry.title for name, entry in DEVICES.items()}, CEC_PREFIX: "A module from the CEC library…"}
    with st.container(key="rig-columns"):
        bench, results = st.columns(2, gap="large")
    with bench:
        choice, number = st.columns([3, 1])
        device_id = choice.selectbox("Device", list(titles), format_func=titles.__getitem__, key="rig:device")
        explanation = "No two specimens are quite alike. Each mystery module has a secret of its own."
        specimen = number.number_input("Specimen", 1, 9999, key="rig:specimen", help=explanation)
        if device_id == CEC_PREFIX and not (device_id := _cec_choice()):
            return
        realistic = st.toggle("Realistic device, as in the labs", key="rig:realistic", help=_REALISTIC)
        # Never a student's own seed: the truth of this specimen is on show.
        seed = f"free play {specimen}"
        kept = st.session_state.setdefault(f"rig:kept:{device_id}:{specimen}:{realistic}", [])
        hidden = {"points", "fault"} if device(device_id).hides_fault else {"points"}
        measuring_panel(
            f"rig:play:{device_id}",
            device_id=device_id,
            seed=seed,
            realistic=realistic,
            user=user,
            on_measured=kept.append,
            controls=[name for name in CONTROLS if name not in (*hidden, "wait_s")],
        )
    with results:
        show_results("rig:play", kept)
        with st.expander("Datasheet", expanded=not kept):
            show_table(_datasheet(device(device_id)))
        with st.expander("Reveal what is inside this specimen"):
            _truth(device_id, seed, realistic)


def _cec_choice() -> str:
    names = cec_names(st.text_input("Search by maker or model", "Canadian Solar CS6P", key="rig:cec-search"))
    if not names:
        st.info("No module has all those words in its name. Try fewer.")
        return ""
    more = f", the first {_MOST_MATCHES} of {len(names):,}" if len(names) > _MOST_MATCHES else ""
    return CEC_PREFIX + st.selectbox(f"Module{more}", names[:_MOST_MATCHES], format_func=lambda n: n.replace("_", " "))


def _datasheet(mounted: DeviceType) -> Table:
    plate = mounted.nameplate
    rows = (
        ("Short-circuit current", format_quantity(plate.isc, "A"), f"{100 * plate.isc_coefficient:+.3g} %/K"),
        ("Open-circuit voltage", format_quantity(plate.voc, "V"), f"{100 * plate.voc_coefficient:+.3g} %/K"),
        ("Maximum power", format_quantity(plate.pmp, "W"), f"{100 * plate.pmp_coefficient:+.3g} %/K"),
        ("Maximum power point", f"{format_quantity(plate.vmp, 'V')}, {format_quantity(plate.imp, 'A')}", ""),
        ("Cells in series", str(plate.cells_in_series), ""),
        ("Area", f"{plate.area_cm2:g} cm²", ""),
    )
    return Table("", ("Nominal", "At 1000 W/m², 25 °C", "With temperature"), rows)


def _truth(device_id: str, seed: str, realistic: bool) -> None:
    rig = simulated_rig(device_id, seed, realistic=realistic)
    if rig.device.hides_fault:
        secret = (
            f"Its fault: **{HIDDEN_FAULT_TITLES[rig.hidden_fault]}**." if rig.hidden_fault else "It is **healthy**."
        )
        st.markdown(secret)
    model = rig.true_model()
    rows = tuple((QUANTITIES[name].label, QUANTITIES[name].text(value)) for name, value in model.to_pvlib().items())
    show_table(Table("", ("True parameter", "At 1000 W/m², 25 °C"), rows))
    if realistic:
        st.caption("This device is no single diode. The table gives the one with its Isc, Voc and Rs in full sun.")


def show_results(key: str, kept: list[Measurement]) -> None:
    """The latest measurements of the kind last made, with their key points and files."""
    if not kept:
        st.info("Press **Measure**, change something, and measure again to compare.", icon=":material/lightbulb:")
        return
    numbered = [(f"{place}. {one.name}", one) for place, one in enumerate(kept, 1)]
    alike = [(label, one) for label, one in numbered if one.kind == kept[-1].kind][-_SHOWN:]
    for figure in overview([replace(one, name=label) for label, one in alike]):
        if isinstance(figure, Figure):
            show_figure(figure, key=f"{key}:chart:{figure.y.unit}", height=400)
    if kept[-1].kind == "light":
        show_table(Table("", ("Curve", "Isc", "Voc", "Pmp", "FF"), tuple(_key_point_row(*pair) for pair in alike)))
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.popover("Download", icon=":material/download:"):
            for place, (label, one) in enumerate(alike):
                name = re.sub(r"[^a-z0-9]+", "-", label.lower()).strip("-") + ".csv"
                data, button = measurement_to_bytes(one), f"{key}:download:{place}"
                st.download_button(plain(label), data, name, "text/csv", key=button, type="tertiary", on_click="ignore")
        st.button("Clear", type="tertiary", key=f"{key}:clear", on_click=kept.clear)
        st.caption("Nothing on this page is saved.")


def _key_point_row(label: str, curve: Measurement) -> tuple[str, ...]:
    assert isinstance(curve, Curve)
    try:
        found = key_points(curve)
    except DataError:
        return (label, *"––––")
    values: Sequence[tuple[float, str]] = ((found.isc, "A"), (found.voc, "V"), (found.pmp, "W"))
    # A no-break space keeps each number with its unit in a narrow column.
    cells = (format_quantity(value, unit).replace(" ", "\u00a0") for value, unit in values)
    return (label, *cells, f"{found.fill_factor:.3f}")
