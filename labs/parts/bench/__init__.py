"""The measuring panel of the lab pages and the rig page."""

from labs.parts.bench.connecting import RigAccess
from labs.parts.bench.panel import Series, measuring_panel

__all__ = ["RigAccess", "Series", "measuring_panel"]
