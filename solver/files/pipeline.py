"""The one way in for measurement files, shared by the pages, the command line and the grader."""

from collections import Counter
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path, PureWindowsPath

import numpy as np

from solver.curve import Conditions, Curve
from solver.errors import DataError
from solver.files.decoding.text import load_bytes
from solver.files.errors import AmbiguityError, LimitError, ReadError
from solver.files.layout.grid import NUMBER, Grid
from solver.files.limits import MAX_MEASUREMENTS, check_count
from solver.files.meaning.context import Context
from solver.files.meaning.joining import joined
from solver.files.meaning.sheet import is_summary, read_grid
from solver.files.native import is_native, read_native
from solver.files.notes import Notes
from solver.files.options import ReadOptions
from solver.files.sheet_grids import load_grids
from solver.measurements import Measurement
from solver.units import fold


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
    grids, layout = load_grids(data, options)
    notes = Notes(dict.fromkeys(layout))
    stem = PureWindowsPath(name).stem  # splits at either kind of slash
    own: list[Measurement] = []
    found: list[Measurement] = []
    failures: list[tuple[Grid, DataError]] = []
    for grid in grids:
        try:
            with np.errstate(all="ignore"):
                if is_native(grid):
                    own += _read_own(grid, options, conditions, notes)
                    continue
                sheet = grid.name if len(grids) > 1 else ""
                context = Context(options, conditions, {}, fold(PureWindowsPath(name).name)).with_text([sheet])
                measurements = read_grid(grid, context, notes)
            measurements = measurements if options.sweeps == "split" else joined(measurements, notes)
            found += [replace(m, name=", ".join(filter(None, [sheet, m.name]))) for m in measurements]
        except (AmbiguityError, LimitError):
            raise
        except DataError as error:
            failures.append((grid, error))
            notes.assume(f"Left out the sheet {grid.name!r}. {error}")
        check_count(len(own) + len(found), MAX_MEASUREMENTS, "curves")
    if not own and not found:
        raise max(failures, key=lambda failure: (failure[0].codes >= NUMBER).sum())[1]
    # What was left out of the file concerns whoever uses the rest of it.
    found = [
        replace(m, warnings=tuple(dict.fromkeys([*m.warnings, *list(notes.doubts)[:10]])))
        for m in _named(_without_summaries(found, notes), stem)
    ]
    return ReadResult(tuple(replace(m, source=name) for m in own + found), tuple(notes.assumptions))


def _read_own(grid: Grid, options: ReadOptions, conditions: Conditions, notes: Notes) -> list[Measurement]:
    """Our own file is taken at its word, unless the user corrects it."""
    stored = read_native(grid)
    if not options.reinterprets:
        return [measurement.with_conditions(conditions) for measurement in stored]
    first = stored[0]
    known = first.conditions.overridden_by(conditions) if len(stored) == 1 else conditions
    corrected = read_grid(grid, Context(options, known, {}, ""), notes)
    return [replace(m, name=first.name, labels=first.labels, warnings=first.warnings + m.warnings) for m in corrected]


def _without_summaries(found: list[Measurement], notes: Notes) -> list[Measurement]:
    rest = [measurement for measurement in found if not is_summary(measurement)]
    if rest and len(rest) < len(found):
        notes.assume("Left out a sheet that only sums up key points.")
    return rest or found


def _named(found: list[Measurement], stem: str) -> list[Measurement]:
    """Names that tell the measurements of one file apart."""
    if len(found) == 1:
        return [replace(found[0], name=stem)]
    counts = Counter(m.name for m in found)
    return [
        replace(m, name=m.name if m.name and counts[m.name] == 1 else f"{m.name or stem} ({number})")
        for number, m in enumerate(found, start=1)
    ]
