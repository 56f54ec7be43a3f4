"""Drafts and submissions, saved as they are made."""

from grading.store.draft import Draft, DraftDevice, DraftMeasurement
from grading.store.errors import ChangedElsewhere, InvalidInput, NotAllowed, NotFound, StoreError, SubmissionRefused
from grading.store.marks import Progress, Receipt, Result, ResultItem
from grading.store.rules import Rules
from grading.store.specimens import SpecimenSeed
from grading.store.store import Store
from grading.store.teams import Team
from grading.store.users import User
from grading.store.workspace import Workspace

__all__ = [
    "ChangedElsewhere",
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
    "SpecimenSeed",
    "Store",
    "StoreError",
    "SubmissionRefused",
    "Team",
    "User",
    "Workspace",
]
