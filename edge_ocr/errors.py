"""Errors that a user can mend. Each message is one line that names the file and the cause."""


class EdgeOcrError(Exception):
    """The base of every error that edge_ocr raises on purpose."""


class InputError(EdgeOcrError):
    """An input cannot be read. The other inputs of a call still can."""


class LimitError(InputError):
    """An input is past a limit of the profile."""


class PackError(EdgeOcrError):
    """A pack is missing, damaged, or of a newer format."""


class UsageError(EdgeOcrError, ValueError):
    """An option, profile or recipe is wrong, or an extra is missing."""
