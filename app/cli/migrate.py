"""`quayplan migrate`"""

import typer

from app.cli.startup import DataDir, open_store, read_settings
from app.store.migrate import migrate as upgrade


def migrate(data_dir: DataDir = None) -> None:
    """Create or upgrade the tables at QUAYPLAN_DATABASE_URL. It is safe to run again."""
    with open_store(read_settings(data_dir=data_dir), create=True) as store:
        upgrade(store.database)
        typer.echo(f"The database is up to date, at revision {store.schema_revision()}.")
