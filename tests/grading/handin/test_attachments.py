import io

import pytest
from PIL import Image
from pypdf import PdfWriter

from grading.handin import HandIn, HandInError, parse_handin
from grading.handin.attachments import accepted, path_of, pdf_page
from tests.support.attachments import photo, report
from tests.support.course import work

ORIENTATION, GPS = 0x0112, 0x8825


def test_a_phones_photo_is_turned_upright_and_loses_its_place():
    notes = Image.Exif()
    notes[ORIENTATION], notes[GPS] = 6, {1: "N", 2: (52.0, 31.0, 0.0)}
    kept = Image.open(io.BytesIO(accepted("photo", photo((4800, 3600), exif=notes) + b"<script>")))
    assert (kept.format, kept.size) == ("JPEG", (1800, 2400))
    assert not kept.getexif()


def test_a_transparent_drawing_is_put_on_white():
    Image.new("RGBA", (8, 8)).save(buffer := io.BytesIO(), "PNG")
    assert Image.open(io.BytesIO(accepted("photo", buffer.getvalue()))).getpixel((4, 4)) == (255, 255, 255)


def test_a_file_is_judged_by_its_content():
    locked = PdfWriter(io.BytesIO(report()))
    locked.encrypt("secret")
    locked.write(buffer := io.BytesIO())
    Image.new("1", (9000, 9000)).save(huge := io.BytesIO(), "PNG")
    refused = [
        ("pdf", b"<html><script>alert(1)</script>", "not a PDF"),
        ("pdf", report()[:300], "damaged"),
        ("pdf", buffer.getvalue(), "password"),
        ("pdf", report(pages=51), "51 pages"),
        ("pdf", report() + bytes(10_000_000), "10 MB fit"),
        ("photo", b'<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>', "not a JPEG"),
        ("photo", photo()[:700], "damaged"),
        ("photo", huge.getvalue(), "megapixels"),
        ("photo", b"", "not a JPEG"),
    ]
    for kind, content, cause in refused:
        with pytest.raises(HandInError, match=cause):
            accepted(kind, content)


def test_a_page_of_a_pdf_becomes_a_picture():
    picture, pages = pdf_page(report(pages=3), 2)
    assert pages == 3
    assert Image.open(io.BytesIO(picture)).size == pytest.approx((1700 * 210 / 297, 1700), abs=2)


def test_a_hand_in_carries_its_attachment_and_notices_a_swap():
    content, plain = report(), work()
    manifest = plain.submission.model_copy(update={"responses": {"report": path_of(content)}})
    assert (
        parse_handin(HandIn(manifest, {**plain.files, path_of(content): content}).to_zip()).files[path_of(content)]
        == content
    )
    with pytest.raises(HandInError, match="changed after"):
        parse_handin(HandIn(manifest, {**plain.files, path_of(content): report("Another")}).to_zip())
