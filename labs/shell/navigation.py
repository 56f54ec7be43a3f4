"""Which pages this visitor has, and the one that the address names."""

import importlib
from functools import partial

import streamlit as st

from exercises.lab import Lab
from grading.store import Workspace
from labs import home, visitor
from labs.messages import refusals
from labs.shell.theme import ICON, LOGO, STYLE
from labs.signin import account


def _free_page(name: str, title: str, icon: str, path: str) -> st.Page:
    """Its module is imported only when somebody opens it."""
    return st.Page(
        lambda: importlib.import_module(f"labs.{name}").show(), title=title, icon=f":material/{icon}:", url_path=path
    )


def _show_lab(workspace: Workspace, lab: Lab, pages: dict[str, st.Page], course: st.Page) -> None:
    from labs.lab_page import page

    lab = workspace.lab(lab.id)
    order = [*pages.values(), course]
    page.show(workspace, lab, onward=order[list(pages).index(lab.id) + 1])


def _pages(who: visitor.Visitor) -> dict[str, list[st.Page]]:
    workspace, labs = who.workspace, who.workspace.labs()
    lab_pages: dict[str, st.Page] = {}
    course = st.Page(
        partial(home.show, workspace, labs, lab_pages),
        title="Course",
        icon=":material/school:",
        url_path="course",
        default=True,
    )
    free = [_free_page("playground", "Playground", "tune", "playground")]
    if workspace.workbench_allowed():
        free.append(_free_page("workbench", "Workbench", "query_stats", "workbench"))
    free.append(_free_page("bench", "Rig", "cable", "rig"))
    if who.classroom:
        free.append(
            st.Page(
                partial(account.show, workspace.user), title="Account", icon=":material/person:", url_path="account"
            )
        )
    taken = {"course", "signin", "media", "static", *(page.url_path for page in free)}
    for lab in labs:
        path = f"lab_{lab.id}" if lab.id in taken else lab.id
        lab_pages[lab.id] = st.Page(
            partial(_show_lab, workspace, lab, lab_pages, course), title=lab.title, url_path=path
        )
    return {"": [course, *free], "Labs": list(lab_pages.values())}


def run() -> None:
    st.set_page_config(page_icon=ICON, layout="wide")
    st.html(STYLE)
    st.logo(LOGO, size="large")
    with refusals():
        try:
            page = st.navigation(_pages(visitor.current()), position="top")
        except visitor.SignedOut as ended:
            page = st.navigation(
                [st.Page(partial(account.show_ended, str(ended)), title="Signed out", url_path="ended")],
                position="hidden",
            )
        st.set_page_config(page_title=f"{page.title} · ivlab")
        page.run()
