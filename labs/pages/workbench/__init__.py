"""The free page that runs every analysis on any file."""

from labs.pages.workbench.page import show

__all__ = ["show"]
