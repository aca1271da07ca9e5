"""Brings a database up to this version's tables."""

from importlib.resources import files

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection

from app.store.database import Database


def migrate(database: Database, revision: str = "head") -> None:
    """Runs in one transaction, and one at a time."""
    with database.altering() as connection:
        command.upgrade(alembic_config(connection), revision)


def alembic_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    return config
