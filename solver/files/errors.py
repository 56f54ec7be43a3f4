"""Why a file cannot be read, or what must be asked first."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from solver.errors import DataError


class ReadError(DataError):
    """A file cannot be read as a measurement."""


class LimitError(ReadError):
    """A file is past one of the reader's limits."""


@dataclass(frozen=True)
class Choice:
    """One answer to a question. Read again with `options.changed(**choice.changes)`."""

    label: str
    changes: Mapping[str, object]


class AmbiguityError(ReadError):
    """A file can be read in more than one way, and only its owner knows which is right."""

    def __init__(self, question: str, choices: Iterable[Choice] = ()) -> None:
        self.question = question
        self.choices = tuple(choices)
        super().__init__(question)
