"""What can be wrong with a request, with the stable code that the API reports for it."""


class InputError(ValueError):
    """The input is at fault. `location` is a line ("line 12") or a JSON path ("$.a[0]")."""

    code = "invalid_input"

    def __init__(self, detail: str, location: str | None = None) -> None:
        super().__init__(detail)
        self.detail = detail
        self.location = location

    def __str__(self) -> str:
        return f"{self.detail} ({self.location})" if self.location else self.detail


class InvalidProblemError(InputError):
    code = "invalid_problem"


class UnsupportedError(InputError):
    code = "unsupported"


class InvalidOptionError(InputError):
    code = "invalid_option"


class TooLargeError(InputError):
    code = "too_large"


class VerificationError(RuntimeError):
    """The engine produced a solution that the checker rejects: a fault of the solver."""


def unreadable(path: object, error: OSError) -> InputError:
    """Returns the error for a file that cannot be opened."""
    advice = "; to read a folder of CSV files, zip it" * isinstance(error, IsADirectoryError)
    return InputError(f"Cannot read {str(path)[:200]}: {error.strerror}{advice}")
