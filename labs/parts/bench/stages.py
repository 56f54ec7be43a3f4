"""What the panel shows during a measurement: a prompt, a sweep, a failure, or points taken by hand."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import streamlit as st

from hardware.request import ManualStep, MeasurementRequest
from hardware.rig import Point, SweepStopped
from hardware.sharing.session import Job
from labs.parts.bench.jobs import RigHandle, Work
from labs.parts.bench.resistor_box import resistor_box
from labs.parts.charts.display import show_figure
from labs.parts.messages import plain, refusals, show_refusal
from solver.curve import MIN_POINTS, Array
from solver.figures import Figure, Trace
from solver.figures.axes import axis
from solver.notation import counted, format_quantity


def show_stage(
    key: str, handle: RigHandle, work: Work, min_points: int, on_change: Callable[[list[Any]], object]
) -> None:
    place = f"{work.total - len(work.queue) + 1} of {work.total}: " if work.total > 1 else ""
    st.markdown(f"**{plain(place + work.queue[0].describe())}**")
    if work.job is not None:
        watch(key, work.job, work.queue[0])
    elif work.unsaved is not None:
        with st.container(horizontal=True):
            st.button("Save it again", type="primary", key=f"{key}:save")
            _leave_buttons(key, work, on_change)
    elif steps := work.steps(handle):
        _prompt(key, handle, work, steps, on_change)
    elif work.is_by_hand(handle.info):
        _by_hand(key, handle, work, min_points, on_change)
    else:
        _failure(key, handle, work, on_change)


@st.fragment(run_every=0.5)
def watch(key: str, job: Job, request: MeasurementRequest | None = None) -> None:
    """Progress, the points so far and Stop, until the job ends and the page is drawn again."""
    if job.finished.is_set():
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        stopping = job.stop_asked.is_set()
        st.progress(min(max(job.share_done, 0.0), 1.0), "Stopping" if stopping else plain(job.status))
        st.button("Stop", icon=":material/stop_circle:", key=f"{key}:stop", on_click=job.stop, disabled=stopping)
    if request is not None and job.points:
        _plot(key, list(job.points), request)


def _plot(key: str, points: Sequence[Point], request: MeasurementRequest) -> None:
    voltage, current = np.array(points).T
    is_series = request.kind == "isc-voc"
    x, y = ("voc", "isc") if is_series else ("voltage", "current")
    traces = (Trace("Measured", voltage, current),)
    title = f"{counted(len(points), 'point')} so far"
    axes = axis(x, short=is_series, limits=_from_zero(voltage)), axis(y, short=is_series, limits=_from_zero(current))
    show_figure(Figure(title, *axes, traces), key=f"{key}:live", height=280)


def _from_zero(values: Array) -> tuple[float, float] | None:
    """Axis limits that include zero, so that the noise of the first few points does not fill the chart."""
    low, high = min(0.0, 1.05 * values.min()), max(0.0, 1.05 * values.max())
    return (low, high) if low < high else None


def _leave_buttons(key: str, work: Work, on_change: Callable[[list[Any]], object], cancel: str = "Cancel") -> None:
    skipped = len(work.queue) > 1 and st.button("Skip this one", type="tertiary", key=f"{key}:skip")
    if st.button(cancel, type="tertiary", key=f"{key}:cancel") or skipped:
        if work.hand_points:
            on_change([])
        if skipped:
            work.skip()
        else:
            work.start([])
        st.rerun()


def _prompt(
    key: str, handle: RigHandle, work: Work, steps: Sequence[ManualStep], on_change: Callable[[list[Any]], object]
) -> None:
    st.caption("This rig cannot do the following by itself.")
    typed: dict[str, float | None] = {}
    for step in steps:
        words, entry = st.columns([3, 2], vertical_alignment="center") if step.label else (st.container(), None)
        words.markdown(plain(step.text))
        if entry is not None and step.label is not None:
            name = f"{key}:typed:{work.serial}:{len(work.queue)}:{step.field}:{step.value}"
            sensed = getattr(handle.reading, step.field, None)
            start, hint = (float(step.value or 0), None) if sensed is None else (None, "as the sensor reads")
            value = entry.number_input(step.label, value=start, placeholder=hint, format="%g", key=name)
            typed[step.field] = float(f"{sensed:.4g}") if value is None and sensed is not None else value
    with st.container(horizontal=True, vertical_alignment="center"):
        done = st.button("Done, measure", type="primary", key=f"{key}:confirm")
        _leave_buttons(key, work, on_change)
    if done:
        with refusals():
            work.confirm(handle, typed)
            st.rerun()


def _failure(key: str, handle: RigHandle, work: Work, on_change: Callable[[list[Any]], object]) -> None:
    if isinstance(work.error, SweepStopped):
        st.info(plain(f"{work.error} The lamp, heater and load are off."), icon=":material/stop_circle:")
    elif work.error is not None:
        show_refusal(work.error)
    if work.partial:
        _plot(key, work.partial, work.queue[0])
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Try again", type="primary", key=f"{key}:retry"):
            work.retry()
            st.rerun()
        keep = len(work.partial) >= MIN_POINTS and st.button("Keep these points", key=f"{key}:keep")
        _leave_buttons(key, work, on_change)
    if keep:
        with refusals():
            work.keep_partial(handle.info)
            st.rerun()


def _by_hand(
    key: str, handle: RigHandle, work: Work, min_points: int, on_change: Callable[[list[Any]], object]
) -> None:
    request, points = work.queue[0], work.hand_points
    levels = request.kind == "isc-voc"
    load, pairs = None, [(point.reading.voltage or 0.0, point.reading.current or 0.0) for point in points]
    if levels:
        st.caption("Change the light, for instance by moving the lamp, and record each level. Keep the device cool.")
    elif handle.info.simulated:
        load = resistor_box(key, handle.notes.get("mounted"), request, pairs)
    else:
        st.caption("Connect a resistor and record the point. Go from a short to an open circuit, densely at the knee.")
    if work.error is not None:
        show_refusal(work.error)
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Record this level" if levels else "Record point", type="primary", key=f"{key}:record"):
            work.take_point(handle, load)
            st.rerun()
        enough = len(points) >= (3 if levels else MIN_POINTS)
        finish = st.button("Finish series" if levels else "Finish curve", key=f"{key}:finish", disabled=not enough)
        if st.button("Undo", type="tertiary", key=f"{key}:undo", disabled=not points):
            points.pop()
            on_change(work.stored_points())
            st.rerun()
        _leave_buttons(key, work, on_change, "Discard")
    if finish:
        with refusals():
            work.finish_by_hand(handle.info)
            st.rerun()
    last = (
        f"Point {len(pairs)}: {format_quantity(pairs[-1][0], 'V')}, {format_quantity(pairs[-1][1], 'A')}."
        if pairs
        else ""
    )
    needed = max(min_points, MIN_POINTS)
    st.caption(last if levels or len(pairs) >= needed else f"{last} The curve needs at least {needed} points.".strip())
    if pairs and (levels or not handle.info.simulated):
        _plot(key, pairs, request)
