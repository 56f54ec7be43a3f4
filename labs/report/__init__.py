"""A student's work as files to keep: a PDF report, and the data."""

from labs.report.data import data_archive
from labs.report.pdf import pdf_report

__all__ = ["data_archive", "pdf_report"]
