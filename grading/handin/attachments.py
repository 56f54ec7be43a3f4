"""A report or a photo as the answer to a question.

The answer's text is the file's path in the hand-in, and that path is the file's hash. So a changed file is a changed
answer wherever answers are compared, and no file name tells a marker whose it is.
"""

import hashlib
import io
import re
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

from grading.handin.archive import MEGABYTE
from grading.handin.manifest import HandInError

MAX_MEGABYTES = {"pdf": 10, "photo": 20}
MAX_PAGES = 50
MAX_PIXELS = 64_000_000
PHOTO_SIDE = 2400
_PATH = re.compile(r"attachments/([0-9a-f]{64})\.(pdf|jpg)")
_TIMEOUT_S = 60


def path_of(content: bytes) -> str:
    return f"attachments/{hashlib.sha256(content).hexdigest()}.{'pdf' if is_pdf(content) else 'jpg'}"


def hash_in(response: str) -> str | None:
    """The SHA-256 of the file that this answer names, or `None` for an answer in words."""
    return match[1] if (match := _PATH.fullmatch(response)) else None


def attached(responses: Mapping[str, str]) -> dict[str, str]:
    """Each attached file's path, with its hash."""
    return {text: sha256 for text in responses.values() if (sha256 := hash_in(text))}


def in_words(response: str) -> str:
    if not hash_in(response):
        return response
    return "(A PDF is attached.)" if response.endswith(".pdf") else "(A photo is attached.)"


def is_pdf(content: bytes) -> bool:
    return not content.startswith(b"\xff\xd8") and b"%PDF-" in content[:1024]


def accepted(kind: str, content: bytes) -> bytes:
    """What is kept of an uploaded file. Its content decides what it is, never its name."""
    if len(content) > MAX_MEGABYTES[kind] * MEGABYTE:
        raise HandInError(
            f"This file has {len(content) / MEGABYTE:.1f} MB, and {MAX_MEGABYTES[kind]} MB fit. "
            "Save it with smaller pictures."
        )
    if kind == "photo":
        return as_jpeg(content)
    if not is_pdf(content):
        raise HandInError("This is not a PDF. In your word processor, export or print the report as one.")
    if (pages := pdf_page(content, 0)[1]) > MAX_PAGES:
        raise HandInError(f"This PDF has {pages} pages, and {MAX_PAGES} fit.")
    return content


def as_jpeg(content: bytes) -> bytes:
    """Drawn afresh, upright and at a size for reading. The camera's notes, such as where it stood, are left out."""
    from PIL import Image, ImageOps

    try:
        with Image.open(io.BytesIO(content), formats=("JPEG", "PNG", "WEBP")) as photo:
            if photo.width * photo.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            photo.thumbnail((PHOTO_SIDE, PHOTO_SIDE))
            upright = ImageOps.exif_transpose(photo).convert("RGBA")
    except Image.DecompressionBombError:
        raise HandInError(f"This photo has more than {MAX_PIXELS // 10**6} megapixels. Save it smaller.") from None
    except (OSError, ValueError, SyntaxError):
        raise HandInError("This is not a JPEG, PNG or WebP photo, or it is damaged. Save it as JPEG.") from None
    paper, buffer = Image.new("RGB", upright.size, "white"), io.BytesIO()
    paper.paste(upright, mask=upright)
    paper.save(buffer, "JPEG", quality=88)
    return buffer.getvalue()


def pdf_page(content: bytes, index: int) -> tuple[bytes, int]:
    """One page as a JPEG, and the number of pages. A process of its own draws it, as a bad PDF may crash or hang."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("pdf_worker.py")), str(index)]
    try:
        output = subprocess.run(command, input=content, capture_output=True, check=True, timeout=_TIMEOUT_S).stdout
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        raise HandInError("This PDF is damaged, or protected by a password. Export it again, without one.") from None
    pages, _, picture = output.partition(b"\n")
    return picture, int(pages)
