"""Reading measurement files as people save them, and writing our own."""

from solver.files.errors import AmbiguityError, Choice, ReadError
from solver.files.native import measurement_to_bytes, write_curve
from solver.files.options import ReadOptions
from solver.files.pipeline import ReadResult, read_bytes, read_curves, read_file

__all__ = [
    "AmbiguityError",
    "Choice",
    "ReadError",
    "ReadOptions",
    "ReadResult",
    "measurement_to_bytes",
    "read_bytes",
    "read_curves",
    "read_file",
    "write_curve",
]
