"""`quayplan backup`"""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from app.cli.startup import DataDir, fail, open_store, read_settings


def backup(file: Annotated[Path, typer.Argument(help="The new file.")], data_dir: DataDir = None) -> None:
    """Write a consistent copy of the SQLite database. The service may be running."""
    with open_store(read_settings(data_dir=data_dir)) as store:
        if not store.database.embedded:
            fail("This command copies SQLite only. Back PostgreSQL up with pg_dump.")
        try:
            file.touch(mode=0o600, exist_ok=False)
        except OSError as error:
            fail(f"The backup cannot be written to {file}: {error.strerror}.")
        try:
            with closing(store.database.engine.raw_connection()) as connection:
                connection.cursor().execute("VACUUM INTO ?", (str(file.resolve()),))
        except sqlite3.Error as error:
            file.unlink()
            fail(f"The backup failed: {error}.")
    typer.echo(f"The backup is in {file}.")
