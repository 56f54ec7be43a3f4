"""The steps of a lab, and moving between them."""

import streamlit as st

STEPS = {
    "aim": "Aim",
    "theory": "Theory",
    "measure": "Measure",
    "analyse": "Analyse",
    "answer": "Answer",
    "result": "Result",
}


def go_to(step: str) -> None:
    st.query_params["step"] = step


def button_to(step: str, label: str) -> None:
    st.button(label, key=f"detour-{step}", on_click=go_to, args=(step,), icon=":material/arrow_back:")
