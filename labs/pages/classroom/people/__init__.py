"""The People page: accounts, rosters, join codes and groups."""

from labs.pages.classroom.people.page import show

__all__ = ["show"]
