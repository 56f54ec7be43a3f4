"""Measuring by hand: a table to type meter readings into, with a chart and advice that follow each row."""

from labs.parts.by_hand.step import by_hand_step, is_typed
from labs.parts.by_hand.table import HandTable

__all__ = ["HandTable", "by_hand_step", "is_typed"]
