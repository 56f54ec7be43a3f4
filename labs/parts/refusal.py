"""The words for a refusal, shared by the command line and the pages."""


def describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        where = f"{error.filename}: " if error.filename else ""
        return f"{where}{error.strerror}. Check the path, its permissions and the free space on the disk."
    return str(error)
