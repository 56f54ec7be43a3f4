"""Text that stays text, and refusals as messages on the page."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import streamlit as st

from labs.parts.refusal import describe
from solver.errors import IvlabError

# No more than is needed, since a screen reader is given a field's label with its escapes.
_MARKUP = re.compile(r"[\\`*_\[\]<>#$~|&]|^[-+=]")
_LIST_NUMBER = re.compile(r"^\d+(?=[.)](\s|$))")
# Streamlit finds links, emoji codes, icons and arrows after it has read the escapes, so only a character in between
# stops it. The word joiner has no width.
_AFTER_ESCAPES = re.compile(r":(?=\S)|@|(?<=www)(?=\.)|<(?=[-=])|-(?=[->])|[>~](?==)", re.IGNORECASE)


def plain(text: str) -> str:
    """Markdown that shows `text` as it is: no emphasis, formula, HTML, link, picture or emoji code."""
    lines = _AFTER_ESCAPES.sub("\\g<0>\u2060", text).splitlines()
    return "  \n".join(_LIST_NUMBER.sub(r"\g<0>\\", _MARKUP.sub(r"\\\g<0>", line.strip())) for line in lines)


def show_refusal(error: Exception) -> None:
    st.error(plain(describe(error)), icon=":material/error:")


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        st.warning(plain(warning), icon=":material/warning:")


@contextmanager
def refusals() -> Iterator[None]:
    """Show a refusal raised in the block, and carry on after it."""
    try:
        yield
    except (IvlabError, OSError) as error:
        show_refusal(error)


def show_unexpected(error: Exception) -> bool:
    """The last resort for whatever a page, a fragment or a callback did not catch. Streamlit logs the traceback."""
    if isinstance(error, IvlabError | OSError):
        show_refusal(error)
    else:
        with st.container(key="unexpected-error"):
            st.error(
                "Something went wrong in ivlab itself. Your saved work is safe: reload the page to carry on. "
                "The terminal that runs ivlab has the details.",
                icon=":material/error:",
            )
    return True
