"""Untrusted zips and folders. Nothing is ever unpacked to disk, and no path or link leads outside."""

import io
import stat
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Protocol

from grading.handin.manifest import HandInError, inner_path

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 50 * MEGABYTE
MAX_HANDIN_BYTES = 100 * MEGABYTE
MAX_LISTED_BYTES = 500 * MEGABYTE  # a file counts each time it is listed, as it may be read each time
MAX_MEMBERS = 50_000

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)


class Container(Protocol):
    def names(self) -> list[str]:
        """Every ordinary file, as a relative path with forward slashes."""

    def read(self, name: str, limit: int) -> bytes: ...


def _is_litter(path: str) -> bool:
    return any(part in ("__MACOSX", ".DS_Store", "Thumbs.db") or part.startswith("._") for part in path.split("/"))


def _too_large(name: str, limit: int) -> HandInError:
    return HandInError(
        f"{name} is too large: there is room for {limit / MEGABYTE:.3g} MB. A file may have "
        f"{MAX_FILE_BYTES // MEGABYTE} MB, and a hand-in {MAX_HANDIN_BYTES // MEGABYTE} MB unpacked."
    )


class Zip:
    def __init__(self, data: bytes) -> None:
        # Counting the directory's entries is much cheaper than letting zipfile build millions of them.
        if data.count(b"PK\x01\x02") > MAX_MEMBERS:
            raise HandInError(f"The zip holds more than {MAX_MEMBERS:,} files. Leave out what is not needed.")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE:
            what = "The file is empty" if not data else "This is not a zip file, or it is damaged"
            raise HandInError(f"{what}. Export the hand-in from its lab page again.") from None
        self._members = {
            path: member
            for member in self._zip.infolist()
            if not member.filename.endswith(("/", "\\"))
            and not stat.S_ISLNK(member.external_attr >> 16)
            and (path := inner_path(_member_name(member)))
            and not _is_litter(path)
        }

    def names(self) -> list[str]:
        return sorted(self._members)

    def read(self, name: str, limit: int) -> bytes:
        member = self._members[name]
        if member.file_size > limit:
            raise _too_large(name, limit)
        if member.flag_bits & 1:
            raise HandInError("The zip is protected by a password. Make it again without one.")
        # zipfile unpacks bzip2 and LZMA without a bound, whatever size the member declares.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise HandInError(f"{name} is compressed in an unusual way. Make an ordinary zip (method Deflate).")
        try:
            with self._zip.open(member) as file:
                return file.read(member.file_size + 1)
        except _DAMAGE:
            raise HandInError(f"{name} is damaged inside the zip. Export the hand-in again.") from None


def _member_name(member: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 names without saying so."""
    if member.flag_bits & 0x800:
        return member.filename
    try:
        return member.filename.encode("cp437").decode("utf-8")
    except UnicodeError:
        return member.filename


class Folder:
    def __init__(self, root: Path) -> None:
        self._files: dict[str, Path] = {}
        inside = root.resolve()
        for count, file in enumerate(root.rglob("*")):
            if count > MAX_MEMBERS:
                raise HandInError(f"The folder holds more than {MAX_MEMBERS:,} files. Name the hand-in's own folder.")
            relative = file.relative_to(root)
            path = inner_path(relative.as_posix())
            # No link is followed: in a folder of hand-ins, even one that stays inside may lead to another student's.
            if path and not _is_litter(path) and file.is_file() and file.resolve() == inside / relative:
                self._files[path] = file

    def names(self) -> list[str]:
        return sorted(self._files)

    def read(self, name: str, limit: int) -> bytes:
        return read_limited(self._files[name], limit)


def read_limited(path: Path, limit: int) -> bytes:
    try:
        if path.stat().st_size > limit:
            raise _too_large(path.name, limit)
        with path.open("rb") as file:
            return file.read(limit)
    except OSError as error:
        raise HandInError(f"{path.name} cannot be opened: {error.strerror}.") from None


def write_zip(files: Mapping[str, bytes]) -> bytes:
    """The same files give the same bytes, whenever they are written."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(files):
            member = zipfile.ZipInfo(name, date_time=(1980, 1, 1, 0, 0, 0))
            member.create_system = 3
            member.external_attr = (stat.S_IFREG | 0o644) << 16
            archive.writestr(member, files[name], compress_type=zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
