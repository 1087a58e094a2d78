"""What a client raises, beside `InputError`."""


class ServiceError(Exception):
    """A failure that is not the input's fault, such as a service that does not answer.

    `status` and `code` are those of the API's error object, and None if there was no answer.
    """

    def __init__(self, detail: str, status: int | None = None, code: str | None = None) -> None:
        super().__init__(detail)
        self.detail, self.status, self.code = detail, status, code
