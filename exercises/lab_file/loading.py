"""Load a lab from its folder, with errors that name the file and the line."""

import hashlib
import re
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import ValidationError

from exercises.lab import LAB_FORMAT, Lab, LabFile, Picture
from exercises.lab_file.checks import Fault, faults
from exercises.lab_file.toml_lines import line_of
from solver.errors import DataError, IvlabError
from solver.files.decoding.text import decode_text, load_bytes

LAB_FILE = "lab.toml"
THEORY_FILE = "theory.md"
PICTURE_TYPES = (".svg", ".png", ".jpg", ".jpeg")

_PICTURE = re.compile(r"^!\[(?P<caption>.*)\]\((?P<file>[^)]+)\)[ \t]*$", re.MULTILINE)


class LabError(IvlabError):
    """A lab cannot be found or loaded."""


def read_lab_text(path: Path) -> str:
    if not path.is_file():
        raise LabError(f"{path} is missing. A lab is a folder with a {LAB_FILE} and a {THEORY_FILE}.")
    try:
        return decode_text(load_bytes(path)).text
    except DataError as error:
        raise LabError(f"{path}: {error}") from None


def lab_error(folder: Path, found: Iterable[Fault]) -> LabError:
    text = read_lab_text(folder / LAB_FILE)
    lines = sorted({(line_of(text, path), fault.rstrip(".")) for path, fault in found})
    return LabError("\n".join(f"{folder / LAB_FILE}, line {number}: {fault}." for number, fault in lines))


def load_lab(folder: Path) -> Lab:
    text = read_lab_text(folder / LAB_FILE)
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        advice = " Put text with backslashes in single quotes." if "\\" in str(error) else ""
        raise LabError(f"{folder / LAB_FILE} is not valid TOML: {error}.{advice}") from None
    if isinstance(content.get("format"), int) and content["format"] > LAB_FORMAT:
        raise lab_error(folder, [(("format",), f"format {content['format']} needs a newer ivlab")])
    try:
        lab = LabFile.model_validate(content)
    except ValidationError as error:
        raise lab_error(folder, _faults_of(error)) from None
    if found := list(faults(lab)):
        raise lab_error(folder, found)
    version = hashlib.sha256(repr(content).encode()).hexdigest()[:12]
    return Lab(**dict(lab), folder=folder.absolute(), theory=tuple(_theory(folder)), version=version)


def _faults_of(error: ValidationError) -> Iterator[Fault]:
    details = error.errors()
    for detail in details:
        path = detail["loc"]
        key = next((part for part in reversed(path) if isinstance(part, str) and part.isidentifier()), "")
        if detail["type"] == "extra_forbidden":
            yield path, f"`{key}` is not a key that may stand here. Check its spelling"
        elif detail["type"] == "missing":
            yield path, f"`{key}` is missing"
        elif detail["type"] == "value_error":
            yield path, detail["msg"].removeprefix("Value error, ")
        elif detail["type"] != "too_short" or len(details) == 1:  # else the list is short only for its faulty entries
            yield path, f"`{key}`: {detail['msg']}"


def _theory(folder: Path) -> Iterator[str | Picture]:
    text, position = read_lab_text(folder / THEORY_FILE), 0
    for match in _PICTURE.finditer(text):
        path = (folder / match["file"]).resolve()
        if not (path.is_relative_to(folder.resolve()) and path.is_file() and path.suffix.lower() in PICTURE_TYPES):
            line = text.count("\n", 0, match.start()) + 1
            raise LabError(
                f"{folder / THEORY_FILE}, line {line}: {match['file']} is not an SVG, PNG or JPEG in the lab's folder."
            )
        if before := text[position : match.start()].strip():
            yield before
        yield Picture(path=path, caption=match["caption"])
        position = match.end()
    if rest := text[position:].strip():
        yield rest
