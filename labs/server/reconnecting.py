"""Carrying on after the server has restarted, or another process has taken the page over."""

import streamlit as st

_DAY_S = 24 * 3600


@st.fragment(run_every=_DAY_S)
def redraw_on_reconnect() -> None:
    """A browser that reconnects asks for its page again only if the page has a timer, so this gives it one.

    The old page would look alive, but its fields and downloads belong to a session that the server no longer has.
    """
