"""What lies on the workbench, stored with its user so that a reload loses nothing."""

import hashlib
from typing import Any

from grading.store import InvalidInput, Workspace
from solver.files import measurement_to_bytes, read_bytes
from solver.measurements import Measurement

_DRAFT = "(workbench)"  # no lab can have this id
_FILE = "file/"


def stored_values(workspace: Workspace) -> dict[str, Any]:
    return dict(workspace.draft(_DRAFT).scratch)


def store_value(workspace: Workspace, name: str, value: object) -> None:
    workspace.save_scratch(_DRAFT, name, value)


def stored_rows(values: dict[str, Any]) -> list[tuple[Measurement, dict[str, Any]]]:
    """Each measurement, with the details that `store_rows` was given for it."""
    rows = [row for row in values.get("rows", ()) if row["file"] in values]
    return [(read_bytes(values[row["file"]].encode(), row["source"]).measurements[0], row) for row in rows]


def store_rows(workspace: Workspace, rows: list[tuple[Measurement, dict[str, Any]]]) -> list[Measurement]:
    """Store these in place of what was stored. Returns those that are too large to keep."""
    before, kept, too_large = stored_values(workspace), [], []
    for measurement, details in rows:
        content = measurement_to_bytes(measurement)
        file = _FILE + hashlib.sha256(content).hexdigest()
        try:
            if file not in before:
                store_value(workspace, file, content.decode("utf-8-sig"))
            kept.append({**details, "file": file, "source": measurement.source})
        except InvalidInput:
            too_large.append(measurement)
    store_value(workspace, "rows", kept)
    for unused in {name for name in before if name.startswith(_FILE)} - {row["file"] for row in kept}:
        store_value(workspace, unused, None)
    return too_large
