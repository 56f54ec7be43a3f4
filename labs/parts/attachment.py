"""A student's report or photo on a page. The browser gets only pictures that ivlab drew, so nothing in it can run."""

import streamlit as st

from grading.handin.attachments import MAX_PAGES, as_jpeg, is_pdf, pdf_page
from labs.parts.messages import refusals


@st.cache_data(max_entries=40, ttl=1800, show_spinner=False)
def _picture(content: bytes, index: int) -> tuple[bytes, int]:
    return pdf_page(content, index) if is_pdf(content) else (as_jpeg(content), 1)


@st.fragment
def show_attachment(content: bytes | None, key: str, *, width: int | None = None) -> None:
    """`key` must change with the file."""
    if content is None:
        st.warning("The attached file is not in this hand-in.")
        return
    with refusals():
        pages = min(_picture(content, 0)[1], MAX_PAGES)
        with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
            number = st.pagination(pages, key=f"{key}/page", width="stretch") if pages > 1 else 1
            if is_pdf(content):
                st.download_button(
                    "Download the PDF",
                    content,
                    "report.pdf",
                    "application/octet-stream",  # so that a browser saves it, and never opens it as one of our pages
                    key=f"{key}/download",
                    icon=":material/download:",
                    type="tertiary",
                    on_click="ignore",
                )
        # At full width a page is taller than the screen, so it scrolls by itself and the rubric stays in view.
        with st.container(border=True, width=width or "stretch", height="content" if width else 620):
            caption = f"Page {number} of {pages}" if is_pdf(content) else "The photo"
            st.image(_picture(content, number - 1)[0], caption, width="stretch")
