"""Alembic's entry. `quayplan migrate` passes its connection in; the `alembic` command uses the settings."""

from alembic import context
from sqlalchemy import Connection

from app.settings import Settings
from app.store.database import Database
from app.store.tables import Base


def run(connection: Connection) -> None:
    context.configure(connection, target_metadata=Base.metadata, transactional_ddl=True)
    with context.begin_transaction():
        context.run_migrations()


if (given := context.config.attributes.get("connection")) is not None:
    run(given)
else:
    with Database(Settings().database).altering() as own:
        run(own)
