"""Finding hand-ins in a zip or a folder."""

import posixpath
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from grading.handin.archive import (
    MAX_FILE_BYTES,
    MAX_HANDIN_BYTES,
    MAX_LISTED_BYTES,
    MEGABYTE,
    Container,
    Folder,
    Zip,
    read_limited,
)
from grading.handin.attachments import attached, path_of
from grading.handin.contents import HandIn
from grading.handin.manifest import MANIFEST, HandInError, parse_manifest

MAX_MANIFEST_BYTES = 5 * MEGABYTE
MAX_COLLECTION_BYTES = 1000 * MEGABYTE


def read_handin(path: str | PathLike[str]) -> HandIn:
    """Read a hand-in (docs/hand-ins.md).

    Args:
        path: A zip, a folder, or the `submission.json` of a folder.

    Returns:
        A `HandIn`, with the raw files and the answers as typed.

    Raises:
        HandInError: It cannot be read.
    """
    path = Path(path)
    try:
        if path.is_file() and _is_manifest(path.name):
            return _load(Folder(path.parent), path.name)
        return _only_handin(_container(path, MAX_HANDIN_BYTES))
    except HandInError as error:
        raise HandInError(f"{path}: {error}") from None


def parse_handin(data: bytes, name: str = "") -> HandIn:
    """Read the bytes of a zip. `name` is what a refusal calls it."""
    try:
        if len(data) > MAX_HANDIN_BYTES:
            raise HandInError(f"A hand-in may have at most {MAX_HANDIN_BYTES // MEGABYTE} MB.")
        return _only_handin(Zip(data))
    except HandInError as error:
        raise HandInError(f"{name}: {error}" if name else str(error)) from None


@dataclass(frozen=True)
class Found:
    """One hand-in of many, not yet read, so that a bad one does not stop the rest."""

    name: str
    container: Container

    def read(self) -> HandIn:
        if _is_manifest(self.name):
            return _load(self.container, self.name)
        return parse_handin(self.container.read(self.name, MAX_HANDIN_BYTES))


def find_handins(source: Path | bytes) -> list[Found]:
    """The hand-ins in a folder or a zip, whether they are zips or folders themselves."""
    container = Zip(source) if isinstance(source, bytes) else _container(source, MAX_COLLECTION_BYTES)
    names = [name for name in container.names() if _is_manifest(name) or name.lower().endswith(".zip")]
    if not names:
        raise HandInError("There is no hand-in here: no zip file, and no folder with a submission.json.")
    return [Found(name, container) for name in names]


def _is_manifest(name: str) -> bool:
    return posixpath.basename(name).lower() == MANIFEST


def _container(path: Path, limit: int) -> Container:
    if path.is_dir():
        return Folder(path)
    if not path.is_file():
        raise HandInError("There is no such file or folder. Check the path.")
    return Zip(read_limited(path, limit))


def _only_handin(container: Container) -> HandIn:
    manifests = [name for name in container.names() if _is_manifest(name)]
    if not manifests:
        raise HandInError("There is no submission.json in it, so it is not a hand-in. Export one from the lab page.")
    depth = min(name.count("/") for name in manifests)
    outermost = [name for name in manifests if name.count("/") == depth]
    if len(outermost) > 1:
        raise HandInError(f"It holds {len(outermost)} hand-ins. Give them one by one, or use `ivlab course import`.")
    return _load(container, outermost[0])


def _load(container: Container, manifest_name: str) -> HandIn:
    manifest = parse_manifest(container.read(manifest_name, MAX_MANIFEST_BYTES))
    folder = posixpath.dirname(manifest_name)
    names = container.names()
    # Windows and macOS ignore letter case, so a hand-in made there may rely on it. An exact match wins.
    present = {name.casefold(): name for name in names} | {name: name for name in names}
    files: dict[str, bytes] = {}
    room = MAX_HANDIN_BYTES
    listed = [curve.file for device in manifest.devices for curve in device.curves]
    attachments = attached(manifest.responses)
    for file in dict.fromkeys([*listed, *attachments]):
        path = posixpath.join(folder, file)
        # An absent file is its device's problem: the other devices can still be graded.
        if found := present.get(path) or present.get(path.casefold()):
            files[file] = container.read(found, min(room, MAX_FILE_BYTES))
            room -= len(files[file])
            if file in attachments and path_of(files[file]) != file:
                raise HandInError(f"{file} was changed after it was attached. Attach it on the lab page again.")
    if sum(len(files.get(file, b"")) for file in listed) > MAX_LISTED_BYTES:
        raise HandInError("submission.json lists large files too many times. List each file once, without `index`.")
    return HandIn(manifest, files)
