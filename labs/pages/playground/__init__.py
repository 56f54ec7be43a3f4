"""The model playground: move a parameter and watch the curve."""

from labs.pages.playground.page import show

__all__ = ["show"]
