"""Expected errors: each is one line naming the file, the place and the cause."""


class UavwatchError(Exception):
    """Input that cannot be used. Shown to the user as it is, with no traceback."""


class SiteError(UavwatchError):
    """A site file or a setting is wrong. `cause` is the message without the place."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause or message


class LogError(UavwatchError):
    """A log cannot be read."""


class RuleError(UavwatchError):
    """An STL rule cannot be used. `column` counts from 1."""

    def __init__(self, cause: str, column: int) -> None:
        super().__init__(f"column {column}: {cause}")
        self.column = column


class ZoneFileError(UavwatchError):
    """A file of zones cannot be read or written."""
