"""What the staff's pages share: the frame, choices kept in the address, progress and confirmations."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import NoReturn

import streamlit as st

from exercises.lab import Lab
from grading.classroom import Staff
from grading.store import NotAllowed
from labs.parts.messages import plain, show_warnings

_STYLE = Path(__file__).with_name("style.css")
_SCRIPT = Path(__file__).with_name("page.js").read_text(encoding="utf-8")


def show(module: str, staff: Staff, roles: Sequence[str]) -> None:
    """Draw a staff page. The check of the role here only avoids a half-drawn page, as each service checks it too."""
    if staff.user.role not in roles:
        raise NotAllowed(
            "This page is for staff only." if "assistant" in roles else "This page is for instructors only."
        )
    st.html(_STYLE)
    with st.container(key=f"staff-{module}"):
        show_warnings(st.session_state.pop("staff-warnings", ()))
        import_module(f"labs.pages.classroom.{module}").show(staff)
    st.html(f"<script>{_SCRIPT}</script>", unsafe_allow_javascript=True)
    if message := st.session_state.pop("staff-done", None):
        st.toast(plain(message), icon=":material/check_circle:")


def done(message: str, warnings: Sequence[str] = ()) -> NoReturn:
    """Draw the page afresh after a change, and say what was done."""
    st.session_state["staff-done"] = message
    st.session_state["staff-warnings"] = warnings
    st.rerun()


def _follow_address(name: str, options: Sequence[str], default: str) -> tuple[str, Callable[[], None]]:
    """The key and the callback of a widget whose value lives in the address, so that links and reloads keep it."""
    key, given = f"address-{name}-{hash(tuple(options))}", st.query_params.get(name)
    st.session_state[key] = given if given in options else default
    return key, lambda: st.query_params.update({name: st.session_state[key]})


def show_tabs(title: str, staff: Staff, tabs: Mapping[str, tuple[str, Callable[[Staff], None]]]) -> None:
    """`tabs` maps each name in the address to a label and what draws it. Only the open one is worked out."""
    key, note = _follow_address("tab", list(tabs), next(iter(tabs)))
    with heading(title):
        st.segmented_control(
            title,
            list(tabs),
            format_func=lambda tab: tabs[tab][0],
            required=True,
            key=key,
            on_change=note,
            label_visibility="collapsed",
        )
    chosen = st.session_state[key]
    with st.container(key=f"tab-{chosen}"):
        tabs[chosen][1](staff)


@contextmanager
def heading(title: str) -> Iterator[None]:
    """A title, with the block's widgets beside it."""
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        st.title(plain(title), anchor=False, width="content")
        yield


def choose_lab(labs: Sequence[Lab], default: str | None = None) -> Lab:
    by_id = {lab.id: lab for lab in labs}
    key, note = _follow_address("lab", list(by_id), default or labs[0].id)
    return by_id[st.selectbox("Lab", by_id, format_func=lambda id: by_id[id].title, key=key, on_change=note, width=420)]


def choose_section(staff: Staff) -> str | None:
    """`None` is everybody. The choice holds on every page, and a course without sections is not asked."""
    sections = staff.people.sections()
    if not sections:
        return None
    # Streamlit forgets a widget's value when another page is opened, so it is kept under a key of its own.
    st.session_state["section-field"] = kept if (kept := chosen_section()) in sections else None
    st.session_state["section"] = st.session_state["section-field"]
    return st.selectbox(
        "Section",
        sections,
        None,
        key="section-field",
        on_change=lambda: st.session_state.update(section=st.session_state["section-field"]),
        placeholder="All sections",
        width=220,
    )


def chosen_section() -> str | None:
    return st.session_state.get("section")


def one_page(count: int, size: int, key: str) -> int:
    """The page to show, from 0. The pager appears only when there are several."""
    pages = -(-count // size)
    return st.pagination(pages, key=f"{key}-{pages}") - 1 if pages > 1 else 0


@contextmanager
def progress(what: str) -> Iterator[Callable[[int, int], None]]:
    bar = st.progress(0.0, what)

    def advance(finished: int, total: int) -> None:
        bar.progress(finished / total, f"{what}: {finished} of {total}")

    try:
        yield advance
    finally:
        bar.empty()


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
