"""Bytes to text, whichever way the file was saved."""

import codecs
import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from solver.files.decoding.code_pages import guess_encoding, mended_utf8
from solver.files.errors import ReadError
from solver.files.limits import MAX_FILE_BYTES, check_size

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"\x1f\x8b": "a compressed archive",
    b"PK\x03\x04": "a zip archive or an office document",
    b"{\\rtf": "a rich-text document",
    b"TDSm": "a LabVIEW TDMS file",
    b"MATLAB 5": "a MATLAB file",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 20_000


@dataclass(frozen=True)
class Decoded:
    """`text` has no byte-order mark and its lines end in `\\n`. `guessed` is true for a legacy code page."""

    text: str
    encoding: str
    guessed: bool = False


def load_bytes(path: str | PathLike[str]) -> bytes:
    """The content of a file that is within the size limit."""
    file = Path(path)
    try:
        if file.is_dir():
            raise ReadError(f"{file} is a folder. Name the files in it.")
        with file.open("rb") as stream:
            data = stream.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise ReadError(f"There is no file {file}. Check its name and folder.") from None
    except OSError as error:
        raise ReadError(f"{file} cannot be opened: {error.strerror}. Close it in other programs.") from None
    check_size(len(data))
    return data


def decode_text(data: bytes, encoding: str | None = None) -> Decoded:
    """Decode by the given encoding, else by the byte-order mark, else as UTF-16, UTF-8 or a legacy code page."""
    check_size(len(data))
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise ReadError(f"This is {what}, not a text file. Export the data as CSV or plain text.")
    guessed = False
    if encoding:
        try:
            text = data.decode(encoding)
        except LookupError:
            raise ReadError(f"There is no encoding called {encoding!r}. Try utf-8, utf-16 or cp1252.") from None
        except ValueError:
            raise ReadError(f"The file is not in the encoding {encoding}. Choose another, or none.") from None
    elif encoding := _marked_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        try:
            text, encoding = data.decode("utf-8"), "utf-8"
        except UnicodeDecodeError:
            encoding, guessed = guess_encoding(data), True
            text = mended_utf8(data) if encoding == "utf-8" else data.decode(encoding, errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\0" in text and text.count("\n", 0, _SAMPLE) > 1:  # a logger pads its records with zero bytes
        text = re.sub("\0+", " ", text)
    sample = text[:_SAMPLE]
    if len(_CONTROL.findall(sample)) > max(2, len(sample) // 50):
        raise ReadError("This is a binary file, not text. Export the data as CSV or plain text.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text, encoding, guessed)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte beside each ASCII character.
    sample = data[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
