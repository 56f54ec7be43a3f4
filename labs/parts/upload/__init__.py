"""The step in which a student brings a file or a typed table, checks how it was read, and adds it."""

from labs.parts.upload.review import Upload
from labs.parts.upload.steps import table_step, upload_step

__all__ = ["Upload", "table_step", "upload_step"]
