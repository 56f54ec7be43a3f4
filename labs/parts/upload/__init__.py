"""The step in which a student brings a file or a pasted table, checks how it was read, and adds it."""

from labs.parts.upload.review import Upload
from labs.parts.upload.steps import paste_step, upload_step

__all__ = ["Upload", "paste_step", "upload_step"]
