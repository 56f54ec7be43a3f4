"""The Review page: the queue, and marking one submission."""

from labs.pages.classroom.review.page import show

__all__ = ["show"]
