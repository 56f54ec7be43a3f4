"""The rig page: free play on the simulator, and the care of a real rig."""

from labs.pages.rig.page import show

__all__ = ["show"]
