"""Which pages this visitor has, and the one that the address names."""

import importlib
from functools import partial

import streamlit as st

from exercises.lab import Lab
from grading.store import NotAllowed, Workspace
from labs.pages import home
from labs.pages.classroom import frame
from labs.parts import visitor
from labs.parts.messages import refusals
from labs.parts.theme import ICON, LOGO, REPAIRS, STYLE
from labs.server.addresses import STAFF_PAGES, lab_path
from labs.server.signin import account


def _show_free(name: str) -> None:
    """Its module is imported only when somebody opens it."""
    importlib.import_module(f"labs.pages.{name}").show()


def _refuse_workbench() -> None:
    raise NotAllowed("Your instructor has switched the workbench off for now.")


def _show_lab(workspace: Workspace, lab: Lab, pages: dict[str, st.Page], course: st.Page) -> None:
    from labs.pages.lab import page

    order = [*pages.values(), course]
    page.show(workspace, lab.id, onward=order[list(pages).index(lab.id) + 1])


def _learning_pages(workspace: Workspace) -> tuple[list[st.Page], list[st.Page]]:
    """The course with the free pages, and the labs."""
    with workspace.at_one_moment():
        labs, workbench = workspace.labs(), workspace.workbench_allowed()
    lab_pages: dict[str, st.Page] = {}
    course = st.Page(
        partial(home.show, workspace, labs, lab_pages),
        title="Course",
        icon=":material/school:",
        url_path="course",
        default=not workspace.user.is_staff,
    )
    for lab in labs:
        lab_pages[lab.id] = st.Page(
            partial(_show_lab, workspace, lab, lab_pages, course), title=lab.title, url_path=lab_path(lab.id)
        )
    free = [
        st.Page(partial(_show_free, "playground"), title="Playground", icon=":material/tune:", url_path="playground"),
        st.Page(
            partial(_show_free, "workbench") if workbench else _refuse_workbench,
            title="Workbench",
            icon=":material/query_stats:",
            url_path="workbench",
            visibility="visible" if workbench else "hidden",
        ),
        st.Page(partial(_show_free, "rig"), title="Rig", icon=":material/cable:", url_path="rig"),
    ]
    return [course, *free], list(lab_pages.values())


def _staff_pages(who: visitor.Visitor) -> list[st.Page]:
    """Everybody has them all, so that a passed-on address gets a plain refusal."""
    staff = who.staff
    return [
        st.Page(
            partial(frame.show, name, staff, roles),
            title=title,
            icon=f":material/{icon}:",
            url_path=name,
            default=name == "overview" and staff.user.is_staff,
            visibility="visible" if staff.user.role in roles else "hidden",
        )
        for name, (title, icon, roles) in STAFF_PAGES.items()
    ]


def _pages(who: visitor.Visitor) -> dict[str, list[st.Page]]:
    learning, labs = _learning_pages(who.workspace)
    if not who.classroom:
        bench = st.Page(
            partial(_show_free, "own_bench"), title="Our bench", icon=":material/straighten:", url_path="bench"
        )
        return {"": [*learning, bench], "Labs": labs}
    user = who.workspace.user
    own = st.Page(partial(account.show, user), title="Account", icon=":material/person:", url_path="account")
    overview, review, *managing = _staff_pages(who)
    if not user.is_staff:
        return {"": [*learning, own, overview, review, *managing], "Labs": labs}
    return {"": [overview, review, own], "Manage": managing, "Try it yourself": learning, "Labs": labs}


def run() -> None:
    st.set_page_config(page_icon=ICON, layout="wide")
    st.html(STYLE)
    st.html(REPAIRS, unsafe_allow_javascript=True)
    st.logo(LOGO, size="large")
    with refusals():
        try:
            page = st.navigation(_pages(visitor.current()), position="top")
        except visitor.SignedOut as ended:
            only = st.Page(partial(account.show_ended, str(ended)), title="Signed out", url_path="ended")
            page = st.navigation([only], position="hidden")
        st.set_page_config(page_title=f"{page.title} · ivlab")
        page.run()
