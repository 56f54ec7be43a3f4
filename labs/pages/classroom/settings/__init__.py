"""The Settings page: labs and dates, extensions, the course and its backups."""

from labs.pages.classroom.settings.page import show

__all__ = ["show"]
