"""Why the service turns down a request that is well formed. Each refusal carries its HTTP status."""

from typing import Any, ClassVar


class RefusalError(Exception):
    """`facts` become further members of the problem document."""

    status: ClassVar[int]
    headers: ClassVar[dict[str, str]] = {}

    def __init__(self, code: str, detail: str, **facts: Any) -> None:
        super().__init__(detail)
        self.code = code
        self.detail = detail
        self.facts = facts


class UnauthorizedError(RefusalError):
    status = 401
    headers: ClassVar = {"WWW-Authenticate": "Bearer"}


class ForbiddenError(RefusalError):
    status = 403


class NotFoundError(RefusalError):
    status = 404


class ConflictError(RefusalError):
    status = 409


class TooLargeError(RefusalError):
    status = 413


class UnsupportedEncodingError(RefusalError):
    status = 415


class KeyReusedError(RefusalError):
    status = 422


class BusyError(RefusalError):
    status = 429
    headers: ClassVar = {"Retry-After": "5"}


class UnavailableError(RefusalError):
    status = 503
    headers: ClassVar = {"Retry-After": "2"}
