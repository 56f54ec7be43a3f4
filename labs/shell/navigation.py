"""Which pages there are, and the one that the address names."""

import importlib

import streamlit as st

from labs.messages import refusals
from labs.shell.theme import ICON, STYLE


def _page(module: str, title: str, icon: str, path: str) -> st.Page:
    """A page whose module is imported only when somebody opens it."""
    return st.Page(lambda: importlib.import_module(module).show(), title=title, icon=icon, url_path=path)


def run() -> None:
    st.set_page_config(page_icon=ICON, layout="wide")
    st.html(STYLE)
    pages = [
        st.Page(lambda: st.title("ivlab"), title="Course", url_path="course", default=True),
        _page("labs.playground", "Playground", ":material/tune:", "playground"),
        _page("labs.workbench", "Workbench", ":material/query_stats:", "workbench"),
        _page("labs.bench", "Rig", ":material/cable:", "rig"),
    ]
    with refusals():
        st.navigation(pages, position="top").run()
