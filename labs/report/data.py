"""The measurements of a lab as a zip of CSV files, a folder per device."""

from grading.handin.archive import write_zip
from grading.handin.contents import safe_filename
from labs.parts.notebook.work import Notebook
from solver.files import measurement_to_bytes


def data_archive(notebook: Notebook) -> bytes:
    """Whatever format a measurement came in, it leaves as an ivlab curve file: SI units, conditions in its head."""
    files = {}
    for place, measured in enumerate(notebook.measured_devices, 1):
        folder = safe_filename(f"{place} {measured.name}".replace("/", "-"))
        for number, measurement in enumerate(measured.data.measurements, 1):
            name = safe_filename(f"{number:02} {measurement.name.replace('/', ' per ')[:80]}.csv")
            files[f"{folder}/{name}"] = measurement_to_bytes(measurement)
    return write_zip(files)
