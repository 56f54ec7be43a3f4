"""A hand-in: raw files and answers as typed, in a zip or a folder."""

from grading.handin.contents import HandIn
from grading.handin.manifest import CurveEntry, DeviceEntry, HandInError, Manifest
from grading.handin.reading import parse_handin, read_handin

__all__ = ["CurveEntry", "DeviceEntry", "HandIn", "HandInError", "Manifest", "parse_handin", "read_handin"]
