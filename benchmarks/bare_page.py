"""The yardstick of `benchmarks.interaction`: a Streamlit page with one Altair chart and two controls."""

import altair as alt
import numpy as np
import pandas as pd
import streamlit as st

ideality = st.slider("Ideality", 1.0, 2.0, 1.2, 0.01)
shown = "power" if st.toggle("Power") else "current"
voltage = np.linspace(0, 0.6, 100)
curve = pd.DataFrame({"voltage": voltage, "current": 0.3 - 1e-9 * np.expm1(voltage / (0.0257 * ideality))})
curve["power"] = curve["voltage"] * curve["current"]
st.altair_chart(alt.Chart(curve).mark_point().encode(x="voltage", y=shown, tooltip=["voltage", shown]))
