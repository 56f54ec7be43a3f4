"""Draws a `solver.figures.Figure`. Only `labs.parts.charts.display` needs Streamlit."""

from labs.parts.charts.export import check_format, save, to_svg
from labs.parts.charts.vega import spec

__all__ = ["check_format", "save", "spec", "to_svg"]
