"""Drafts and submissions, saved as they are made."""

from grading.store.draft import Draft, DraftDevice, DraftMeasurement
from grading.store.errors import InvalidInput, NotAllowed, NotFound, StoreError, SubmissionRefused
from grading.store.marks import Progress, Receipt, Result, ResultItem
from grading.store.rules import Rules
from grading.store.store import Store
from grading.store.users import User
from grading.store.workspace import Workspace

__all__ = [
    "Draft",
    "DraftDevice",
    "DraftMeasurement",
    "InvalidInput",
    "NotAllowed",
    "NotFound",
    "Progress",
    "Receipt",
    "Result",
    "ResultItem",
    "Rules",
    "Store",
    "StoreError",
    "SubmissionRefused",
    "User",
    "Workspace",
]
