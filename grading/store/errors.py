"""The errors of the store and the classroom."""

from collections.abc import Sequence

from solver.errors import IvlabError


class StoreError(IvlabError):
    """The database cannot be opened, read or written."""


class NotAllowed(IvlabError):
    """This user may not do or see that."""


class NotFound(IvlabError):
    """It does not exist, or it is somebody else's: the message does not tell which."""


class InvalidInput(IvlabError, ValueError):
    """A value cannot be stored as given."""


class ChangedElsewhere(IvlabError):
    """Another tab or a partner has changed what was about to be replaced or submitted. Nothing was done."""


class SubmissionRefused(IvlabError):
    """Nothing was submitted, and no attempt was used. `unreadable` holds (device, answer id, message)."""

    def __init__(self, message: str, unreadable: Sequence[tuple[str, str, str]] = ()) -> None:
        super().__init__(message)
        self.unreadable = list(unreadable)
