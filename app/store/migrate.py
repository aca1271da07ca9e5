"""Brings a database up to this version's tables."""

from importlib.resources import files

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from sqlalchemy import Connection

from app.store.database import Database
from app.store.tables import SCHEMA_REVISION


def migrate(database: Database, revision: str = "head") -> None:
    """Runs in one transaction, and one at a time."""
    # `quayplan serve` asks at each start, which should not cost a check of every row.
    with database.reading() as session:
        if MigrationContext.configure(session.connection()).get_current_revision() == SCHEMA_REVISION:
            return
    with database.altering() as connection:
        command.upgrade(alembic_config(connection), revision)


def alembic_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    return config
