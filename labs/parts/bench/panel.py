"""The measuring panel: a rig, its controls, a drawing of the bench, and the buttons that measure."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import streamlit as st

from hardware.request import MeasurementRequest
from hardware.rig import Capability, Reading, RigInfo
from hardware.sharing.session import session_of
from hardware.simulator import DeviceType, Seed, device, simulated_rig
from labs.parts.bench.connecting import RigAccess, connection
from labs.parts.bench.controls import CONTROLS, request_controls
from labs.parts.bench.drawing import Screen, bench_svg
from labs.parts.bench.jobs import RigHandle, SimulatorHandle, Work
from labs.parts.bench.resistor_box import Mounted
from labs.parts.bench.stages import show_stage
from labs.parts.messages import plain, refusals, show_warnings
from solver.curve import Curve
from solver.measurements import FlashTrace, IscVocSeries, KeyPointTable, Measurement
from solver.notation import format_quantity


@dataclass(frozen=True)
class Series:
    """Measurements that one button makes, in order."""

    title: str
    requests: Sequence[MeasurementRequest]
    is_done: bool = False


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What a panel offers, and whom it tells."""

    key: str
    on_measured: Callable[[Measurement], object]
    controls: Sequence[str]
    defaults: MeasurementRequest
    series: Sequence[Series] = ()
    min_points: int = 0
    asks_irradiance: bool = True
    initial: Sequence[Any] | None = None
    on_change: Callable[[list[Any]], object] = lambda points: None


def measuring_panel(
    key: str,
    *,
    device_id: str | None,
    seed: Seed,
    realistic: bool = False,
    user: str,
    on_measured: Callable[[Measurement], object],
    access: RigAccess | None = None,
    controls: Sequence[str] = ("irradiance_w_m2", "temperature_c"),
    defaults: MeasurementRequest | None = None,
    series: Sequence[Series] = (),
    min_points: int = 0,
    asks_irradiance: bool = True,
    run: int | None = None,
    initial: Sequence[Any] | None = None,
    on_change: Callable[[list[Any]], object] = lambda points: None,
) -> None:
    """Draw the panel. `on_measured` gets each measurement as it is made, and then the whole page is drawn again.

    The simulator mounts the specimen of `device_id` that `seed` picks; with no `device_id` only the real rigs of
    `access` are on offer. `run` picks the noise, so it should grow with every measurement saved. `controls` are
    fields of `MeasurementRequest`, and `by_hand`. Points taken by hand go to `on_change` as JSON, to come back
    as `initial` after a reload, and the student is told that `min_points` of them are needed. Without
    `asks_irradiance`, nobody is asked for an irradiance that the rig can neither set nor sense.
    """
    if unknown := [name for name in controls if name not in CONTROLS]:
        raise ValueError(f"The panel has no control called {unknown[0]!r}. It has {', '.join(CONTROLS)}.")
    plan = Plan(
        key=key,
        on_measured=on_measured,
        controls=controls,
        defaults=defaults or MeasurementRequest(),
        series=series,
        min_points=min_points,
        asks_irradiance=asks_irradiance,
        initial=initial,
        on_change=on_change,
    )
    access = access or RigAccess()
    with refusals():
        if device_id is not None and not _wants_real_rig(key, user, access):
            show_bench(plan, _simulator(key, (device_id, seed, realistic), run), device(device_id))
        elif session := connection(key, user, access):
            show_bench(plan, session, None)


def _wants_real_rig(key: str, user: str, access: RigAccess) -> bool:
    if not (access.offered or access.free_choice):
        return False
    session = session_of(user)
    return st.toggle("Use a real rig", value=session is not None and session.ended is None, key=f"{key}:real")


def _simulator(key: str, mounted: Mounted, run: int | None) -> SimulatorHandle:
    name, (device_id, seed, realistic) = f"{key}:simulator:{mounted}", mounted
    if name not in st.session_state:
        rig = simulated_rig(device_id, seed, run=secrets.randbits(32) if run is None else run, realistic=realistic)
        st.session_state[name] = SimulatorHandle(rig)
        st.session_state[name].notes["mounted"] = mounted
    return st.session_state[name]


@st.fragment
def show_bench(plan: Plan, handle: RigHandle, mounted: DeviceType | None) -> None:
    """The panel for a rig that is already connected."""
    picture = st.empty()
    messages = st.container()
    work = handle.notes.get(f"work:{plan.key}")
    if work is None:
        work = handle.notes[f"work:{plan.key}"] = Work()
        with messages, refusals():
            work.restore(plan.initial or (), handle.info)
    with messages, refusals():
        _advance(plan, handle, work)
    with refusals():
        if work.queue:
            request = work.queue[0]
            with st.container(border=True):
                show_stage(plan.key, handle, work, plan.min_points, plan.on_change)
            if handle.info.simulated and work.is_by_hand(handle.info):
                return  # The resistor box has a picture of its own, and both would not fit the screen.
        else:
            request = _offer(plan, handle, work, mounted)
        drawn = _as_drawn(request, handle.info, bool(work.queue) and work.is_by_hand(handle.info))
        # `st.html` would strip the SVG. All text in it is escaped.
        picture.markdown(f"<div>{bench_svg(drawn, mounted, _screen(work))}</div>", unsafe_allow_html=True)


def _advance(plan: Plan, handle: RigHandle, work: Work) -> None:
    hand_points = len(work.hand_points)
    made = work.advance(handle, plan.on_measured)
    if len(work.hand_points) != hand_points:
        plan.on_change(work.stored_points())
    if made:
        st.rerun()


def _offer(plan: Plan, handle: RigHandle, work: Work, mounted: DeviceType | None) -> MeasurementRequest:
    info = handle.info
    # Below many controls, the buttons would be off the screen.
    above = st.container(horizontal=True) if len(plan.controls) > 4 else None
    sets_light = plan.asks_irradiance or Capability.LAMP in info.capabilities
    controls = [name for name in plan.controls if sets_light or name != "irradiance_w_m2"]
    request = request_controls(plan.key, controls, plan.defaults, info, mounted)
    chosen: Sequence[MeasurementRequest] = ()
    by_hand = False
    with above or st.container(horizontal=True):
        coming = next((series for series in plan.series if not series.is_done), None)
        # First, so that it stays under the pointer when a series' button appears.
        if st.button("Measure", type="secondary" if coming else "primary", key=f"{plan.key}:measure"):
            chosen = [request]
        for place, series in enumerate(plan.series):
            kind: Any = "primary" if series is coming else "secondary"
            if st.button(
                plain(series.title), type=kind, key=f"{plan.key}:series:{place}", icon=":material/play_arrow:"
            ):
                chosen = [one.wired_as(request, plan.controls) for one in series.requests]
        both_ways = {Capability.MANUAL_LOAD, Capability.SWEEP} <= info.capabilities and request.kind == "light"
        if "by_hand" in plan.controls and both_ways and st.button("Point by point", key=f"{plan.key}:by_hand"):
            chosen, by_hand = [request], True
    if not info.simulated:  # The student handles the device between readings.
        chosen = [single for one in chosen for single in one.singly()]
    if chosen:
        work.start([_complete(one, handle, plan.asks_irradiance) for one in chosen], by_hand=by_hand)
        _advance(plan, handle, work)
        st.rerun()
    if work.last is not None:
        show_warnings(work.last.warnings)
    return request


def _complete(request: MeasurementRequest, handle: RigHandle, asks_irradiance: bool) -> MeasurementRequest:
    """Name the conditions that this rig can neither set nor sense, so that the student is asked for their values."""
    can, sensed = handle.info.capabilities, handle.reading or Reading()
    unknown_light = asks_irradiance and request.irradiance_w_m2 is None and sensed.irradiance_w_m2 is None
    if request.kind == "light" and unknown_light and Capability.LAMP not in can:
        request = request.changed(irradiance_w_m2=1000)
    if request.temperature_c is None and sensed.temperature_c is None and Capability.HEATER not in can:
        request = request.changed(temperature_c=25)
    return request


def _as_drawn(request: MeasurementRequest, info: RigInfo, by_hand: bool) -> MeasurementRequest:
    if by_hand and request.kind == "light":
        request = request.changed(tracer="resistor-box")
    if not info.simulated:
        return request
    return request.changed(
        tracer=request.tracer or "source-meter",
        four_wire=request.four_wire is not False,
        temperature_c=25 if request.temperature_c is None else request.temperature_c,
    )


def _screen(work: Work) -> Screen | None:
    """The shape of the last measurement. It gives no figures away, as finding them may be the task."""
    last = work.last
    if work.hand_points:
        voltage, current = np.array([(point.reading.voltage, point.reading.current) for point in work.hand_points]).T
        return Screen(voltage, current, f"{format_quantity(voltage[-1], 'V')}   {format_quantity(current[-1], 'A')}")
    if work.queue:
        return None
    if isinstance(last, Curve):
        current = -last.current if last.kind == "dark" else last.current
        return Screen(last.voltage, current, f"I against V, {len(last)} points", work.serial)
    if isinstance(last, IscVocSeries):
        return Screen(last.voc, last.isc, f"Isc against Voc, {len(last)} levels", work.serial)
    if isinstance(last, KeyPointTable):
        return Screen(np.arange(len(last), dtype=float), last.columns["pmp"], "Pmp of each reading", work.serial)
    if isinstance(last, FlashTrace):
        return Screen(last.time_s, last.voltage, "V against time", work.serial)
    return None
