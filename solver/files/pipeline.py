"""The one way in for measurement files, shared by the pages, the command line and the grader."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice
from os import PathLike
from pathlib import Path, PureWindowsPath

import numpy as np

from solver.curve import Conditions, Curve
from solver.errors import DataError
from solver.files.decoding.text import load_bytes
from solver.files.errors import AmbiguityError, LimitError, ReadError
from solver.files.layout.grid import NUMBER, PREVIEW_ROWS, Grid
from solver.files.layout.heading_rows import names_a_sweep
from solver.files.layout.sheets import load_grids
from solver.files.limits import MAX_MEASUREMENTS, check_count
from solver.files.meaning.context import Context
from solver.files.meaning.joining import joined
from solver.files.meaning.polarity import CONVENTIONS
from solver.files.meaning.sheet import is_summary, read_grid
from solver.files.native import is_native, read_native
from solver.files.notes import Notes
from solver.files.options import ReadOptions
from solver.measurements import Measurement
from solver.units import fold


@dataclass(frozen=True)
class ReadResult:
    """What a file holds, in the file's order, and everything that was assumed to read it.

    `refusals` name each sheet that is headed as a curve and could not be read, while others could.
    """

    measurements: tuple[Measurement, ...]
    assumptions: tuple[str, ...] = ()
    refusals: tuple[str, ...] = ()

    @property
    def curves(self) -> list[Curve]:
        """The light and dark I-V curves among the measurements."""
        return [measurement for measurement in self.measurements if isinstance(measurement, Curve)]

    def assumptions_about(self, measurement: Measurement) -> list[str]:
        """The assumptions, without those that concern only the file's other measurements."""
        of_others = {warning for other in self.measurements for warning in other.warnings} - set(measurement.warnings)
        return [text for text in self.assumptions if text not in of_others]


def read_bytes(
    data: bytes, name: str, options: ReadOptions | None = None, conditions: Conditions | None = None
) -> ReadResult:
    """Read the measurements in a text file or workbook.

    Args:
        data: The file's content.
        name: The file's name, for messages and for the measurements' names.
        options: Corrections to what the reader would assume.
        conditions: Irradiance (W/m²), temperature (°C), angle (°), area (cm²) and cells. They win over the file's.

    Returns:
        The measurements in volts and amperes (A/cm² while the area is unknown), and what was assumed.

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
    """Read the measurements in the file at `path`. The other arguments and the result are those of `read_bytes`."""
    try:
        data = load_bytes(path)
    except LimitError as error:
        raise LimitError(f"{path}: {error}") from None
    return read_bytes(data, str(Path(path)), options, conditions)


def read_curves(
    path: str | PathLike[str], options: ReadOptions | None = None, conditions: Conditions | None = None
) -> list[Curve]:
    """The light and dark I-V curves in the file at `path`, in volts and amperes, with delivered current positive.

    Args:
        path: A file in any of the layouts of docs/file-formats.md.
        options: Columns, units and signs to use in place of the reader's guesses.
        conditions: Values that take the place of those that the file states.

    Returns:
        A `Curve` for each sweep in the file.

    Raises:
        ReadError: The file holds no curve.
    """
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
    refusals: list[str] = []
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
        except LimitError:
            raise
        except DataError as error:
            failures.append((grid, error))
            advice = " Choose this sheet alone to answer." if isinstance(error, AmbiguityError) else ""
            notes.assume(text := f"Left out the sheet {grid.name!r}. {error}{advice}")
            refusals += [text] * _is_headed_as_curve(grid)
        check_count(len(own) + len(found), MAX_MEASUREMENTS, "curves")
    if not own and not found:
        raise max(failures, key=lambda f: (isinstance(f[1], AmbiguityError), (f[0].codes >= NUMBER).sum()))[1]
    # What was left out of the file concerns whoever uses the rest of it.
    found = [
        replace(m, warnings=tuple(dict.fromkeys([*m.warnings, *list(notes.doubts)[:10]])))
        for m in _named(_without_summaries(found, notes), stem)
    ]
    # A convention that all the curves share is no cause for a warning.
    shared = CONVENTIONS.intersection(*(m.warnings for m in own + found if isinstance(m, Curve)))
    found = [replace(m, source=name, warnings=tuple(w for w in m.warnings if w not in shared)) for m in own + found]
    return ReadResult(tuple(found), tuple(notes.assumptions), tuple(refusals))


def _is_headed_as_curve(grid: Grid) -> bool:
    rows = islice(grid.texts.values(), PREVIEW_ROWS)
    return any(names_a_sweep(dict(enumerate(cells)), list(range(len(cells)))) for cells in rows)


def _read_own(grid: Grid, options: ReadOptions, conditions: Conditions, notes: Notes) -> list[Measurement]:
    """Our own file is read exactly as written, unless the user gives corrections."""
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
    """The measurements of one file, with names that tell them apart."""
    if len(found) == 1:
        return [replace(found[0], name=stem)]
    counts = Counter(m.name for m in found)
    return [
        replace(m, name=m.name if m.name and counts[m.name] == 1 else f"{m.name or stem} ({number})")
        for number, m in enumerate(found, start=1)
    ]
