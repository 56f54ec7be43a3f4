"""Draws a `solver.figure.Figure`. Only `labs.charts.display` needs Streamlit."""

from labs.charts.export import check_format, save, to_svg
from labs.charts.vega import spec

__all__ = ["check_format", "save", "spec", "to_svg"]
