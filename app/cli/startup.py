"""What the commands that run or tend the service have in common."""

import errno
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from pydantic import ValidationError
from sqlalchemy.exc import ArgumentError, DatabaseError

from app.domain.parsing.malformed import complaint
from app.domain.resources.refusals import RefusalError
from app.logs import start_logging
from app.settings import Settings
from app.store.store import Store
from app.store.tables import SCHEMA_REVISION
from quayplan.hosts import is_loopback

DataDir = Annotated[
    Path | None,
    typer.Option(help="The folder of the SQLite database and the embedded queue.", show_default="quayplan-data"),
]
Host = Annotated[str, typer.Option(help="The address to listen on. Any but loopback needs an API key.")]
Port = Annotated[int, typer.Option(min=0, max=65_535, help="The port to listen on; 0 takes a free one.")]
# Given by `quayplan serve` to the processes that it starts.
Supervisor = Annotated[int | None, typer.Option(hidden=True)]


def fail(message: str) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(1)


def read_settings(**given: Any) -> Settings:
    """The environment, with the options that were given on top."""
    try:
        return Settings(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as invalid:
        fail("\n".join(map(_setting_fault, invalid.errors())))


def _setting_fault(error: Any) -> str:
    if not error["loc"]:
        return f"{complaint(error)}."
    expected = error["type"] == "string_pattern_mismatch" and "is not a URL of a kind that the service can use"
    return f"QUAYPLAN_{error['loc'][0].upper()} {expected or complaint(error)}."


@contextmanager
def open_store(settings: Settings, *, create: bool = False) -> Iterator[Store]:
    """With `create`, the tables need not be there yet. Trouble with the database ends the command in plain words."""
    start_logging(settings.log_level)
    if settings.database_url is None:
        _prepare_folder(settings.data_dir, create)
    try:
        store = Store(settings)
    except (ArgumentError, ValueError):
        fail("QUAYPLAN_DATABASE_URL or QUAYPLAN_REDIS_URL is not a valid URL.")
    try:
        _require_schema(store.schema_revision(), create)
        yield store
    except RefusalError as refusal:
        fail(refusal.detail)
    except DatabaseError as error:
        fail(f"The database cannot be used: {error.orig}")
    finally:
        store.database.close()


def _prepare_folder(folder: Path, create: bool) -> None:
    if not create and not folder.is_dir():
        fail(f"There is no data folder at {folder}. Give --data-dir or set QUAYPLAN_DATABASE_URL.")
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        fail(f"The data folder {folder} cannot be made: {error.strerror}.")


def _require_schema(revision: str | None, create: bool) -> None:
    # Revisions are numbered in order.
    if revision is not None and revision > SCHEMA_REVISION:
        fail("The database belongs to a newer version of Quayplan. Upgrade, or restore a backup.")
    if revision != SCHEMA_REVISION and not create:
        fail("The database's tables are missing or out of date. Run `quayplan migrate`.")


def listen(store: Store, host: str, port: int) -> socket.socket:
    if not is_loopback(host) and not store.has_keys():
        fail(f"Without an API key the service listens on loopback only, not on '{host}'. Run `quayplan keys create`.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            fail(f"Port {port} is already in use. Stop what uses it, or choose another with --port.")
        fail(f"The service cannot listen on {host}, port {port}: {error.strerror}.")
