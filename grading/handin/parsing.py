"""From raw files to measurements, by the same reader as the pages and the command line, and back."""

import posixpath
import threading
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from cachetools import LRUCache, cached

from exercises.work import DeviceData
from grading.handin.manifest import CurveEntry, DeviceEntry
from solver.curve import Conditions
from solver.errors import DataError, IvlabError
from solver.files import ReadOptions, measurement_to_bytes, read_bytes
from solver.measurements import FlashTrace, Measurement

Outcome: TypeAlias = tuple[Measurement, ...] | str  # the measurements, or why there are none

CACHE_BYTES = 200_000_000
_ENTRY_BYTES = 2000


def options_as_json(options: ReadOptions | Mapping[str, Any] | None) -> dict[str, Any]:
    return options.to_dict() if isinstance(options, ReadOptions) else dict(options or {})


def measurement_file(measurement: Measurement) -> tuple[str, bytes]:
    """A name and the content of our own curve file."""
    stem = (measurement.name or measurement.kind).replace("/", "_").replace("\\", "_")
    return f"{stem}.csv", measurement_to_bytes(measurement)


def read_entry(content: bytes, entry: CurveEntry, device: Conditions) -> tuple[Measurement, ...]:
    """The measurements that an entry names, with what it says about them taking precedence."""
    name = posixpath.basename(entry.file)
    try:
        options = ReadOptions.from_dict(({} if entry.index is None else {"division": "coarse"}) | entry.options)
    except IvlabError as error:
        raise DataError(f"{name}: {error}") from None
    found, _ = _read(content, name, options, device.overridden_by(entry.conditions))
    if isinstance(found, str):
        raise DataError(found if name in found else f"{name}: {found}")
    if entry.index is not None:
        if entry.index >= len(found):
            raise DataError(f"{name} has no measurement with index {entry.index}: it holds {len(found)}, from index 0.")
        found = (found[entry.index],)
    return tuple(_as_described(measurement, entry, len(found)) for measurement in found)


@cached(LRUCache(CACHE_BYTES, getsizeof=lambda entry: entry[1]), lock=threading.Lock())
def _read(content: bytes, name: str, options: ReadOptions, conditions: Conditions) -> tuple[Outcome, int]:
    """The outcome, and about how many bytes it takes. Files differ too much in size for the cache to count them."""
    size = 2 * len(content) + _ENTRY_BYTES
    try:
        return read_bytes(content, name, options, conditions).measurements, size
    except IvlabError as error:
        return str(error), size


def _as_described(measurement: Measurement, entry: CurveEntry, count: int) -> Measurement:
    changes: dict[str, Any] = {}
    if entry.name:
        changes["name"] = entry.name if count == 1 else f"{entry.name}: {measurement.name}"
    if entry.labels:
        changes["labels"] = {key: text for key, text in {**measurement.labels, **entry.labels}.items() if text}
    if entry.load_ohm is not None and isinstance(measurement, FlashTrace):
        changes["load_ohm"] = entry.load_ohm
    return replace(measurement, **changes) if changes else measurement


def device_data(device: DeviceEntry, files: Iterable[tuple[CurveEntry, bytes | None]]) -> DeviceData:
    measurements: list[Measurement] = []
    problems = []
    conditions = device.conditions
    for entry, content in files:
        if content is None:
            problems.append(f"{entry.file} is listed in submission.json, but is not in the hand-in.")
            continue
        try:
            measurements += read_entry(content, entry, conditions)
        except DataError as error:
            problems.append(str(error))
    return DeviceData(
        name=device.name,
        measurements=tuple(measurements),
        cells_in_series=device.cells_in_series,
        area_cm2=device.area_cm2,
        facts=device.facts,
        problems=tuple(problems),
        simulated=bool(device.simulated),
    )
