"""One submission on one screen."""

import streamlit as st

from exercises.own_bench import work_on_bench
from exercises.panels import draw_panel
from exercises.units import show as with_unit
from exercises.work import DeviceData
from grading.classroom import Staff
from grading.classroom.submissions.review import SubmissionView
from grading.classroom.submissions.similarity import Flag
from grading.handin.attachments import hash_in
from grading.marking.evidence import band_position, evidence
from grading.store import ResultItem
from grading.store.settings import local_time
from labs.pages.classroom.frame import chosen_section
from labs.pages.classroom.review import marking
from labs.pages.classroom.tables import Html, link, show_rows, styled, with_note
from labs.pages.classroom.wording import VERDICTS, item_title, percent, person
from labs.parts.attachment import show_attachment
from labs.parts.charts.display import show_all
from labs.parts.messages import plain, refusals, show_warnings
from labs.parts.verdicts import marks

FLAGS_KEY = "review-flags"
_TRACK = 4  # half the track's width, in half-widths of the band


def go_to(submission_id: int | None) -> None:
    if submission_id is None:
        st.query_params.pop("submission", None)
    else:
        st.query_params["submission"] = str(submission_id)


def show(staff: Staff, submission_id: int, within_lab: str | None, only: str) -> None:
    """`only` is the id of the one question that is being marked across the class, or empty."""
    view = staff.review.submission(submission_id)
    _show_head(staff, view, within_lab, only)
    if view.result.pending and (other := staff.queue.open(submission_id, only)):
        st.info(plain(f"{other.name} is marking this one."), icon=":material/group:")
    with st.container(key="two-sides"):
        data, by_hand = st.columns([3, 2], gap="large")
    if only and not any(item.id == only and hash_in(item.typed) for item in view.result.items):
        data, by_hand = by_hand, data  # The answer is then the main thing to read.
    with by_hand:
        marking.show(staff, view, only)
    with data:
        for item in view.result.items:
            if item.kind == "written" and hash_in(item.typed) and only in ("", item.id):
                show_attachment(view.handin.files.get(item.typed), f"attachment/{submission_id}/{item.id}")
        if only:
            _offer_more(view, view.handin.devices_data())
            return
        items = [item for item in view.result.items if item.kind != "written"]
        devices = [device for device in view.handin.devices_data() if device.name in {item.device for item in items}]
        for device in devices:
            if len(devices) > 1:
                st.header(plain(device.name), anchor=False)
            show_warnings(device.problems)
            with refusals():
                parts = evidence(view.lab, device, view.automatic.items)
                show_all(parts, abreast=1 if len(parts) == 1 else 2, height=250)
            _show_marks(view, [item for item in items if item.device == device.name])
        _show_marks(view, [item for item in items if item.device not in {device.name for device in devices}])
        _offer_more(view, devices)


def _show_head(staff: Staff, view: SubmissionView, within_lab: str | None, only: str) -> None:
    result = view.result
    section = chosen_section()
    queue = staff.review.queue(within_lab, section, only)
    others = [entry for entry in queue if entry.submission_id != result.id and entry.is_open_to(staff.user)]
    trail = st.session_state.setdefault("review-trail", [])

    def back() -> None:
        go_to(trail.pop() if trail else None)

    def onward() -> None:
        trail.append(result.id)
        go_to(staff.queue.take_next(within_lab, section, only, after=result.id))

    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(plain(view.student.name), anchor=False, width="stretch")
        st.metric("Marks", marks(result.score or 0, result.max_score), label_visibility="collapsed", width="content")
        st.button("Queue", type="tertiary", icon=":material/list:", on_click=go_to, args=(None,))
        st.button("Previous", key="review-previous", shortcut="P", disabled=not trail, on_click=back)
        label = f"Next ({len(others)} waiting)" if others else "Finish"
        st.button(label, key="review-next", shortcut="N", type="primary", on_click=onward)

    when = local_time(result.submitted_at, staff.planning.course().settings.time_zone)
    facts: list[Html | str] = [
        *filter(None, [view.student.username]),
        view.lab.title,
        f"attempt {result.attempt}",
        when,
    ]
    facts += [
        link(f"attempt {one.attempt}", "review", submission=one.id) for one in view.attempts if one.id != result.id
    ]
    if view.partners:
        facts.append(styled("iv-pill blue", f"Also counts for {', '.join(one.name for one in view.partners)}"))
    notes = {
        f"Late: {percent(result.late_penalty)} off": result.late_penalty,
        "Another attempt counts": not view.counts,
        "Imported": view.imported,
        "Needs a regrade": view.out_of_date,
    }
    facts += [styled("iv-pill orange", note) for note, holds in notes.items() if holds]
    for flag in _flags(staff, view):
        sharers = [one for one in flag.involved if one.student.id != view.student.id]
        if len(sharers) < len(flag.involved) and flag.verdict != "harmless":
            more = f" and {len(sharers) - 1} more" if len(sharers) > 1 else ""
            text = f"{flag.kind.capitalize()} data shared with {person(sharers[0].student)}{more}"
            facts.append(link(styled("iv-pill red", text), "review", submission=sharers[0].submission_id))
    st.html(styled("", *[part for fact in facts for part in (" · ", fact)][1:], tag="div").markup)


def _flags(staff: Staff, view: SubmissionView) -> list[Flag]:
    """Searched for when a submission is opened, not at each tick of its rubric: the search covers the whole class."""
    if st.session_state.get(FLAGS_KEY, (None,))[0] != view.result.id:
        st.session_state[FLAGS_KEY] = view.result.id, staff.similarity.flags(view.lab.id)
    return list(st.session_state[FLAGS_KEY][1])


def _show_marks(view: SubmissionView, items: list[ResultItem]) -> None:
    if any(item.kind == "answer" for item in items):
        rows = ((_title(item), item.typed[:200], *_reference(view, item), _verdict(item)) for item in items)
        show_rows(("Item", "Answer", "Reference", "Accepted band", "Marks"), rows, kind="dense")
    elif items:
        choices = ((item_title(item.title), item_title(item.typed), _verdict(item)) for item in items)
        show_rows(("Question", "Answer", "Marks"), choices, kind="dense")


def _title(item: ResultItem) -> Html:
    """With the student's feedback, unless that only says that all is right."""
    plainly_right = item.verdict == "correct" and not item.by_hand
    return with_note(item_title(item.title), "" if plainly_right else item.feedback)


def _verdict(item: ResultItem) -> Html:
    word, colour, _ = VERDICTS[item.verdict]
    return styled(f"iv-pill {colour}", marks(item.points, item.max_points), title=word)


def _reference(view: SubmissionView, item: ResultItem) -> tuple[Html | str, Html | str]:
    if item.reference is None:
        return "", ""
    options = next((list(answer.options.values()) for answer in view.lab.answers if answer.id == item.id), [])
    if options:
        return item_title(options[round(item.reference)]) if 0 <= item.reference < len(options) else "", ""
    position = band_position(view.lab, item)
    marker: Html | str = ""
    if position is not None:
        left = 50 + 50 * max(-1.0, min(1.0, position / _TRACK))
        marker = styled("beyond" if abs(position) > 1 else "within", style=f"left: {left:.1f}%")
    track = styled("iv-band", marker, tag="div", title="Green is accepted. The bar is the student's value.")
    limits = f"{with_unit(item.low, item.unit)} to {with_unit(item.high, item.unit)}"
    return styled("iv-whole", with_unit(item.reference, item.unit)), styled(
        "iv-whole", with_note(track, limits), tag="div"
    )


def _offer_more(view: SubmissionView, devices: list[DeviceData]) -> None:
    with st.expander("The charts that the student worked from", key="review-charts", on_change="rerun") as charts:
        for device in devices if charts.open else ():
            lab, data = work_on_bench(view.lab, device)
            for panel in lab.analysis:
                with refusals():
                    parts = draw_panel(lab, panel, data).parts
                    show_all((part for part in parts if not isinstance(part, str)), height=260)
    st.download_button(
        "Download this hand-in",
        view.handin.to_zip,
        f"submission-{view.result.id}.zip",
        "application/zip",
        icon=":material/download:",
        type="tertiary",
        on_click="ignore",
    )
