"""The Class page."""

from labs.pages.classroom.overview.page import show

__all__ = ["show"]
