"""Transactions on SQLite or PostgreSQL, which behave alike from here on."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, Engine, Float, create_engine, event, exc, func, make_url, select
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.orm import Session
from sqlalchemy.sql.functions import FunctionElement

from app.domain.refusals import UnavailableError

log = logging.getLogger(__name__)

# InternalError is PostgreSQL's answer to a write on a standby.
_OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
_MIGRATION_LOCK = int.from_bytes(b"quayplan")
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
    return "date_part('epoch', clock_timestamp())"


class Database:
    """Raises `UnavailableError` while the database is away, locked or full."""

    def __init__(self, url: str, timeout_s: float = 5) -> None:
        self.embedded = url.startswith("sqlite")
        if self.embedded:
            self.engine = _sqlite(url, timeout_s)
            self.writer: Engine = self.engine.execution_options(writing=True)
        else:
            # Each statement sees its own snapshot either way, so a transaction would only cost readers two round trips.
            self.engine = _postgresql(url, timeout_s, isolation_level="AUTOCOMMIT", skip_autocommit_rollback=True)
            self.writer = _postgresql(url, timeout_s)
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
            with (_altering_sqlite if self.embedded else _altering_postgresql)(connection):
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
        raise UnavailableError("database_unavailable", "The database is away or full. Try again shortly.") from error


@contextmanager
def _altering_sqlite(connection: Connection) -> Iterator[None]:
    # SQLite alters a table by copying it and dropping the original, which would cascade to the rows that refer to it.
    # The setting has no effect once a transaction has begun.
    connection.connection.cursor().execute("PRAGMA foreign_keys = OFF")
    with connection.begin():
        orphans = _count_orphans(connection)
        yield
        if _count_orphans(connection) > orphans:
            raise RuntimeError("The migration was undone, because it left rows that refer to missing rows.")


def _count_orphans(connection: Connection) -> int:
    return len(connection.exec_driver_sql("PRAGMA foreign_key_check").all())


@contextmanager
def _altering_postgresql(connection: Connection) -> Iterator[None]:
    with connection.begin():
        connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        yield


def _sqlite(url: str, timeout_s: float) -> Engine:
    engine = create_engine(url, connect_args={"timeout": timeout_s}, pool_timeout=timeout_s, **_POOL)

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        connection.isolation_level = None
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A reader that turns writer fails at once if another has written since, so writers lock from the start.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writing") else "BEGIN")

    return engine


def _postgresql(url: str, timeout_s: float, **options: Any) -> Engine:
    milliseconds = round(timeout_s * 1000)
    engine = create_engine(
        make_url(url).set(drivername="postgresql+psycopg"),
        connect_args={"connect_timeout": max(2, round(timeout_s)), "tcp_user_timeout": 2 * milliseconds},
        pool_pre_ping=True,
        pool_timeout=timeout_s,
        **_POOL,
        **options,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        # A process that freezes inside a transaction must not hold its locks for good.
        connection.execute(f"SET lock_timeout = {milliseconds}; SET idle_in_transaction_session_timeout = '20s'")
        connection.commit()

    return engine
