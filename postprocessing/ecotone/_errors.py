"""Exceptions, one for each exit status of the program, and with its message."""


class Error(Exception):
    """The base of Ecotone's exceptions."""


class InputError(Error):
    """A case or an option is wrong, or asks for what is not there."""


class NumericalError(Error):
    """The solution cannot be continued. What was written before can still be loaded."""


class FileError(Error, OSError):
    """A result could not be written or read back."""


class CaseWarning(UserWarning):
    """One of the program's warnings. `code` names its kind, and `remedy` has values for `set`."""

    def __init__(
        self, text: str = "", code: str = "", remedy: dict[str, object] | None = None
    ) -> None:
        super().__init__(text)
        self.code = code
        self.remedy = remedy
