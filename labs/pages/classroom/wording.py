"""Verdicts, shares, titles and people, as the staff's tables write them."""

import re
from textwrap import shorten

from grading.store import User
from labs.parts import verdicts

# A student is told "Not yet".
VERDICTS = {**verdicts.VERDICTS, "wrong": ("Wrong", *verdicts.VERDICTS["wrong"][1:])}


def percent(share: float | None) -> str:
    return "–" if share is None else f"{100 * share:.0f} %"


def item_title(title: str) -> str:
    """A question's title is its prompt, in Markdown with formulas: enough of it to know it by, as plain text."""
    return shorten(re.sub(r"\\(?:mathrm|text)|[$*_{}\\]", "", title), 90, placeholder=" …")


def person(user: User) -> str:
    return user.name if user.name == user.username else f"{user.name} · {user.username}"
