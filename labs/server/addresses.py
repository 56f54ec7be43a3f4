"""The address of each page."""

from urllib.parse import quote

_STAFF, _INSTRUCTORS = ("assistant", "instructor"), ("instructor",)
# Module and address: title, icon, and who has it in the menu.
STAFF_PAGES = {
    "overview": ("Class", "groups", _STAFF),
    "review": ("Review", "rate_review", _STAFF),
    "people": ("People", "badge", _INSTRUCTORS),
    "settings": ("Settings", "event", _INSTRUCTORS),
    "questions": ("Questions and rubrics", "edit_note", _INSTRUCTORS),
    "regrade": ("Tolerances and regrading", "rule", _INSTRUCTORS),
    "grades": ("Grades in and out", "import_export", _INSTRUCTORS),
    "lms": ("LMS", "link", _INSTRUCTORS),
    "log": ("Log", "history", _STAFF),
}
_TAKEN = {
    "course",
    "playground",
    "workbench",
    "rig",
    "bench",
    "account",
    "signin",
    "lti",
    "media",
    "static",
    *STAFF_PAGES,
}


def lab_path(lab_id: str) -> str:
    """Without the leading slash. A lab that is named like another page gives way to it."""
    return f"lab_{lab_id}" if lab_id in _TAKEN else quote(lab_id, safe="")
