"""Start a new lab from the template, or from a copy of another."""

import re
import shutil
from pathlib import Path

from exercises.lab_file.catalogue import find_lab
from exercises.lab_file.loading import LAB_FILE, LabError, read_lab_text

TEMPLATE = Path(__file__).parent / "templates" / "new-lab"


def start_lab(folder: Path, like: str | None = None) -> None:
    lab_id = re.sub(r"[^a-z0-9]+", "-", folder.name.lower()).strip("-")[:60]
    if not lab_id:
        raise LabError("The folder's name becomes the lab's id, so give it some letters from a to z.")
    if folder.exists():
        raise LabError(f"{folder} exists already. Choose a new folder, so that nothing is overwritten.")
    source = find_lab(like).folder if like else TEMPLATE
    shutil.copytree(source, folder, copy_function=shutil.copyfile)
    text = re.sub(r"(?m)^id *=.*$", f'id = "{lab_id}"', read_lab_text(folder / LAB_FILE), count=1)
    (folder / LAB_FILE).write_text(text, encoding="utf-8")
