"""The workbench: the data at the top, then one analysis at a time."""

from collections.abc import Callable

import streamlit as st

from labs.pages.workbench import fits, hysteresis, resistances, series
from labs.pages.workbench.data import VIEW_KEY, Desk, Needs, current_desk
from labs.pages.workbench.findings import Findings
from labs.pages.workbench.intake import show_data
from labs.parts.messages import refusals

VIEWS: dict[str, tuple[Callable[[Desk, Findings], None], str]] = {
    "Curve and fit": (fits.curve_and_fit, "The key points of one curve, and a diode model fitted to it."),
    "Series resistance": (resistances.series_resistance, "Every published method that your data allow, side by side."),
    "Slopes": (resistances.slopes, "The slopes at the two ends, and the five parameters that follow from them."),
    "Werner plots": (resistances.werner_plots, "Straight lines that give Rs, and the ideality factor three ways."),
    "Isc-Voc": (series.isc_voc, "The diode alone, seen through Isc and Voc at several light levels."),
    "Trends": (series.trends, "How the key points follow irradiance, temperature and angle."),
    "Hysteresis": (hysteresis.show, "How far the forward and the reverse scan of one device differ."),
    "Joint fit": (fits.joint_fit, "One model fitted to all the light curves together."),
    "Translate": (series.translation, "A curve moved to another irradiance and temperature."),
    "Flash": (fits.flash, "The steady curve, rebuilt from short flashes into fixed loads."),
}


def show() -> None:
    st.title("Workbench")
    desk = current_desk()
    if not desk.measurements:
        st.markdown("Bring any I-V data and run every analysis of the course on it. Nothing here is marked.")
    show_data(desk)
    if not desk.measurements:
        return
    st.session_state.setdefault(VIEW_KEY, next(iter(VIEWS)))
    name = st.pills("Analysis", list(VIEWS), key=VIEW_KEY, required=True, label_visibility="collapsed")
    if name is None:
        return
    view, summary = VIEWS[name]
    st.caption(summary)
    findings = Findings(name)
    with refusals():
        try:
            view(desk, findings)
        except Needs as needs:
            st.info(
                f"This needs {needs}. Add data, or load an example, at the top of the page.", icon=":material/info:"
            )
    findings.offer_downloads()
