"""Connections to PostgreSQL. They rely on none of the server's defaults, and on no state that a pooler would lose."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from sqlalchemy import Connection, Engine, create_engine, event, exc, func, make_url, select

from app.domain.resources.refusals import UnavailableError
from app.store import clock
from app.store.deadline import ImpatientConnection, without_deadline

CLOCK = "date_part('epoch', clock_timestamp())"

_MIGRATION_LOCK = int.from_bytes(b"quayplan")


class _Connection(ImpatientConnection):
    reused = False


def open_reader(url: str, timeout_s: float, **options: Any) -> Engine:
    # Each statement sees its own snapshot either way, so a transaction would only cost readers two round trips.
    return _open(url, timeout_s, isolation_level="AUTOCOMMIT", skip_autocommit_rollback=True, **options)


def open_writer(url: str, timeout_s: float, **options: Any) -> Engine:
    # Whoever has waited for a row's lock must then see what its holder wrote. At a stricter level, it would not.
    engine = _open(url, timeout_s, isolation_level="READ COMMITTED", **options)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A process that freezes inside a transaction must not hold its locks for good.
        connection.exec_driver_sql(
            f"SET LOCAL lock_timeout = {round(timeout_s * 1000)}; SET LOCAL idle_in_transaction_session_timeout = '20s'"
        )

    return engine


@contextmanager
def altering(connection: Connection) -> Iterator[None]:
    with without_deadline(), connection.begin():
        connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        yield


def _open(url: str, timeout_s: float, **options: Any) -> Engine:
    engine = create_engine(make_url(url).set(drivername="postgresql+psycopg"), pool_timeout=timeout_s, **options)

    @event.listens_for(engine, "do_connect")
    def connect(_dialect: Any, _record: Any, _arguments: Any, given: dict[str, Any]) -> _Connection:
        return _connect(given, timeout_s)

    event.listen(engine, "checkout", _check_before_reuse)
    return engine


def _connect(given: dict[str, Any], timeout_s: float) -> _Connection:
    ours: dict[str, Any] = {
        "connect_timeout": max(2, round(timeout_s)),
        "tcp_user_timeout": round(2000 * timeout_s),
        "client_encoding": "UTF8",
        # A pooler may hand each transaction to another session, which would not know the prepared statement.
        "prepare_threshold": None,
        "autocommit": True,
    }
    # Not for a single host: libpq trusts what it is told at the start, and PgBouncer repeats that after a promotion.
    if "," in given.get("host", ""):
        given = {"target_session_attrs": "read-write"} | given
    connection = _Connection.connect(**given | ours)
    # Longer than the wait for a lock, which the server ends itself.
    connection.patience_s = 2 * timeout_s
    try:
        _check_server(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def _check_server(connection: _Connection) -> None:
    if (encoding := connection.info.parameter_status("server_encoding")) != "UTF8":
        raise UnavailableError(
            "database_unavailable",
            f"The database's encoding is {encoding}, and Quayplan needs UTF8. "
            "Make one with `createdb --encoding UTF8 --template template0`, and copy any data over with pg_dump.",
        )
    # psycopg reads timestamps in this style only. It is among the few settings that PgBouncer keeps for a client.
    if not (connection.info.parameter_status("DateStyle") or "").startswith("ISO"):
        connection.execute("SET DateStyle = ISO")
    # Even reads are refused there, since a job that has just been accepted might not be found.
    if _ask(connection, "pg_is_in_recovery()"):
        raise psycopg.OperationalError("the server is a standby")


def _check_before_reuse(connection: _Connection, *_: Any) -> None:
    """Replace the pool's connections once their server has gone or turned read-only: the address may lead on."""
    if not connection.reused:
        connection.reused = True
        return
    try:
        read_only = _ask(connection, "current_setting('transaction_read_only')::boolean")
    except psycopg.Error as error:
        raise exc.InvalidatePoolError(str(error)) from error
    if read_only:
        raise exc.InvalidatePoolError("the server is read-only")


def _ask(connection: _Connection, condition: str) -> bool:
    """The same round trip reads the server's clock."""
    ((holds, unix_s),) = connection.execute(f"SELECT {condition}, {CLOCK}").fetchall()
    clock.follow(unix_s)
    return holds
