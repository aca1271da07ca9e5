"""Speaks to a running service for the users' commands."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Annotated, Any

import typer

import quayplan
from app.cli.output import CommandError, Exit
from app.domain.errors import Fault
from quayplan.connection import DEFAULT_URL, Connection

__all__ = ["DEFAULT_URL", "Client", "Json", "Url"]

Url = Annotated[str, typer.Option(envvar="QUAYPLAN_URL", help="The service. Its key is read from QUAYPLAN_API_KEY.")]
Json = dict[str, Any]

_EXITS = {
    quayplan.InvalidInputError: Exit.BAD_INPUT,
    quayplan.NotFoundError: Exit.BAD_INPUT,
    quayplan.ConflictError: Exit.CONFLICT,
}
# A person is waiting.
_RETRIES = 2


@contextmanager
def _as_command_errors() -> Iterator[None]:
    try:
        yield
    except quayplan.QuayplanError as error:
        faults = [Fault(pointer=found.pointer, detail=found.detail) for found in error.faults]
        raise CommandError(_EXITS.get(type(error), Exit.NO_SERVICE), error.code, error.detail, faults) from None


class Client:
    """The `quayplan` package's connection, with errors that end a command."""

    @_as_command_errors()
    def __init__(self, url: str) -> None:
        self._service = Connection(url, None, _RETRIES)

    @property
    def url(self) -> str:
        return self._service.url

    @_as_command_errors()
    def read(self, *path: str, **query: Any) -> Json:
        return self._service.read(*path, **query)

    @_as_command_errors()
    def download(self, *path: str, **query: Any) -> bytes:
        return self._service.download(*path, **query)

    @_as_command_errors()
    def post(self, *path: str, body: bytes | None = None) -> Json:
        return self._service.post(*path, body=body)

    @_as_command_errors()
    def patch(self, *path: str, body: bytes) -> Json:
        return self._service.patch(*path, body=body)

    def schedule_id(self, job_or_schedule: str) -> str:
        if not job_or_schedule.startswith("job_"):
            return job_or_schedule
        job = self.read("jobs", job_or_schedule)
        if job["progress"]["schedule_id"] is None:
            raise CommandError(Exit.NO_GOOD_SCHEDULE, "no_schedule", f"The job is {job['status']}, with no schedule.")
        return job["progress"]["schedule_id"]

    def origin_of(self, schedule_id: str) -> datetime | None:
        origin = self.read("schedules", schedule_id, "problem").get("origin")
        return datetime.fromisoformat(origin) if origin else None
