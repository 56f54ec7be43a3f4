"""The one way in for measurement files, shared by the pages, the command line and the grader."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from solver.curve import Conditions, Curve
from solver.errors import DataError
from solver.files.errors import AmbiguityError, LimitError, ReadError
from solver.files.loading import load_grids
from solver.files.native import is_native, read_native
from solver.files.options import ReadOptions
from solver.files.text import load_bytes
from solver.measurements import Measurement


@dataclass(frozen=True)
class ReadResult:
    """What a file holds, in the file's order, and everything that was assumed to read it."""

    measurements: tuple[Measurement, ...]
    assumptions: tuple[str, ...] = ()

    @property
    def curves(self) -> list[Curve]:
        return [measurement for measurement in self.measurements if isinstance(measurement, Curve)]


def read_bytes(
    data: bytes, name: str, options: ReadOptions | None = None, conditions: Conditions | None = None
) -> ReadResult:
    """Read the content of a file called `name`. The given conditions win over those that the file states.

    Raises `AmbiguityError` where the user must choose, and `ReadError` for anything else that is wrong.
    """
    try:
        return _read(data, name, options or ReadOptions(), conditions or Conditions())
    except AmbiguityError as error:
        raise AmbiguityError(f"{name}: {error.question}", error.choices) from None
    except DataError as error:
        raise (LimitError if isinstance(error, LimitError) else ReadError)(f"{name}: {error}") from None


def read_file(
    path: str | PathLike[str], options: ReadOptions | None = None, conditions: Conditions | None = None
) -> ReadResult:
    """`read_bytes` for a file on disk."""
    try:
        data = load_bytes(path)
    except LimitError as error:
        raise LimitError(f"{path}: {error}") from None
    return read_bytes(data, str(Path(path)), options, conditions)


def read_curves(
    path: str | PathLike[str], options: ReadOptions | None = None, conditions: Conditions | None = None
) -> list[Curve]:
    """The light and dark I-V curves in a file. `read_file` also gives the other kinds, and the assumptions."""
    result = read_file(path, options, conditions)
    if not result.curves:
        kind = result.measurements[0].kind
        raise ReadError(f"{path} holds {kind} data and no I-V curve. Give a file with a sweep of voltage and current.")
    return result.curves


def _read(data: bytes, name: str, options: ReadOptions, conditions: Conditions) -> ReadResult:
    grids, _ = load_grids(data, options)
    found = [m for grid in grids if is_native(grid) for m in read_native(grid)]
    if not found:
        raise ReadError("This is not one of ivlab's own curve files.")
    return ReadResult(tuple(replace(m.with_conditions(conditions), source=name) for m in found))
