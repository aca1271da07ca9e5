"""Transactions on SQLite or PostgreSQL, which behave alike from here on."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, Engine, Float, exc
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.orm import Session
from sqlalchemy.sql.functions import FunctionElement

from app.domain.resources.refusals import UnavailableError
from app.store import postgresql, sqlite

log = logging.getLogger(__name__)

# InternalError is PostgreSQL's answer to a write on a standby.
_OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
_POOL: dict[str, Any] = {"pool_size": 8, "max_overflow": 0, "pool_use_lifo": True, "hide_parameters": True}


class Clock(FunctionElement[float]):
    """The database's time in Unix seconds. Leases use it, so that workers' clocks need not agree."""

    type = Float()
    inherit_cache = True


@compiles(Clock, "sqlite")
def _sqlite_clock(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Clock, "postgresql")
def _postgresql_clock(*_: Any, **__: Any) -> str:
    return postgresql.CLOCK


class Database:
    """Raises `UnavailableError` while the database is away, silent, locked, read-only or full."""

    def __init__(self, url: str, timeout_s: float = 5) -> None:
        self.embedded = url.startswith("sqlite")
        if self.embedded:
            self.engine = sqlite.open_engine(url, timeout_s, **_POOL)
            self.writer: Engine = self.engine.execution_options(writing=True)
        else:
            self.engine = postgresql.open_reader(url, timeout_s, **_POOL)
            self.writer = postgresql.open_writer(url, timeout_s, **_POOL)
        self._timeout_s = timeout_s
        self._turn = threading.Lock()

    @contextmanager
    def reading(self) -> Iterator[Session]:
        with _outages(), Session(self.engine) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction. Lock the rows that it changes with `with_for_update`; SQLite locks the whole file."""
        with _outages(), self._own_turn(), Session(self.writer, expire_on_commit=False) as session, session.begin():
            yield session

    @contextmanager
    def altering(self) -> Iterator[Connection]:
        """One transaction that may change the tables, and only one at a time."""
        with _outages(), self._own_turn(), self.writer.connect() as connection:
            # Its settings must not go back to the pool.
            connection.detach()
            with (sqlite if self.embedded else postgresql).altering(connection):
                yield connection

    def close(self) -> None:
        self.engine.dispose()
        self.writer.dispose()

    @contextmanager
    def _own_turn(self) -> Iterator[None]:
        # SQLite's writers poll for the lock, so the threads of one process do better to queue for it here.
        if self.embedded and not self._turn.acquire(timeout=self._timeout_s):
            raise exc.TimeoutError("the database is locked")
        try:
            yield
        finally:
            if self.embedded:
                self._turn.release()


@contextmanager
def _outages() -> Iterator[None]:
    try:
        yield
    except _OUTAGES as error:
        log.warning("The database is unavailable.", extra={"cause": str(getattr(error, "orig", error))})
        detail = "The database is away, read-only or full. Try again shortly."
        raise UnavailableError("database_unavailable", detail) from error
