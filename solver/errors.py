"""Refusals that are shown to the user as they are."""


class IvlabError(Exception):
    """The base of every refusal. Its message names the cause and says what to do."""


class DataError(IvlabError, ValueError):
    """The data, or a value given with them, cannot be used as asked."""
