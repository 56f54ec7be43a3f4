"""The measuring panel of the lab pages, and the rig page."""

from labs.bench.connecting import RigAccess
from labs.bench.page import show
from labs.bench.panel import Series, measuring_panel

__all__ = ["RigAccess", "Series", "measuring_panel", "show"]
