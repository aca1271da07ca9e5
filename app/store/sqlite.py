"""Connections to SQLite."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, Engine, create_engine, event


def open_engine(url: str, timeout_s: float, **options: Any) -> Engine:
    engine = create_engine(url, connect_args={"timeout": timeout_s}, pool_timeout=timeout_s, **options)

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


@contextmanager
def altering(connection: Connection) -> Iterator[None]:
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
