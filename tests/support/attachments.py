"""A report and a photo, and a copy of the first lab that asks for them."""

import io
import shutil

from PIL import Image, ImageDraw

from exercises.lab_file.catalogue import find_lab
from tests.support.course import LAB

REPORT_LAB = "with-report"
QUESTIONS = """
[[questions]]
id = "report"
prompt = "Attach your report."
attach = "pdf"
rubric = [{ text = "States the method" }, { text = "Discusses the uncertainty" }]

[[questions]]
id = "set-up"
prompt = "Attach a photo of your set-up."
attach = "photo"
rubric = [{ text = "The meters can be seen" }]
"""


def add_report_lab(staff, folder):
    shutil.copytree(find_lab(LAB).folder, folder / REPORT_LAB)
    file = folder / REPORT_LAB / "lab.toml"
    text = file.read_text(encoding="utf-8").replace(f'id = "{LAB}"', f'id = "{REPORT_LAB}"', 1)
    file.write_text(text + QUESTIONS, encoding="utf-8")
    staff.planning.change_course(lab_folders=[str(folder)])
    staff.planning.change_lab(REPORT_LAB, assigned=True)


def _sheet(text, size):
    sheet = Image.new("RGB", size, "white")
    ImageDraw.Draw(sheet).text((20, 20), text, "black", font_size=size[0] / 14)
    return sheet


def report(text="A simulated report", pages=2):
    first, *more = (_sheet(f"{text}, page {number + 1}", (210, 297)) for number in range(pages))
    first.save(buffer := io.BytesIO(), "PDF", save_all=True, append_images=more)
    return buffer.getvalue()


def photo(size=(400, 300), kind="JPEG", **options):
    _sheet("A simulated photo", size).save(buffer := io.BytesIO(), kind, **options)
    return buffer.getvalue()
