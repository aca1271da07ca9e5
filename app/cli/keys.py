"""`quayplan keys`"""

import re
import time
from typing import Annotated

import typer

from app.cli.startup import DataDir, fail, open_store, read_settings
from app.store import keys as stored
from app.store.keys import Role
from app.store.migrate import migrate

keys = typer.Typer(no_args_is_help=True, help="Make, list and revoke API keys. The first key locks the service.")

_NAME = re.compile(r"[\w.@-]{1,64}")

Name = Annotated[str, typer.Argument(help="Who holds the key. A plan's history shows it.")]


@keys.command()
def create(
    name: Name,
    role: Annotated[Role, typer.Option(help="A `read` key cannot start, cancel or adopt anything.")] = "write",
    data_dir: DataDir = None,
) -> None:
    """Make a key and print it. It cannot be shown again."""
    if not _NAME.fullmatch(name):
        fail("A key's name has up to 64 letters, digits and the marks . _ @ -")
    with open_store(read_settings(data_dir=data_dir), create=True) as store:
        if store.schema_revision() is None:
            migrate(store.database)
        with store.database.writing() as session:
            secret = stored.create_key(session, name, role)
        typer.echo(f"The {role} key '{name}' is in {store.database.engine.url}. Keep it safe:", err=True)
    time.sleep(stored.TAKES_EFFECT_S)
    typer.echo(secret)


@keys.command("list")
def list_keys(data_dir: DataDir = None) -> None:
    """Show each key's name, role and state."""
    with open_store(read_settings(data_dir=data_dir)) as store, store.database.reading() as session:
        for key in stored.list_keys(session):
            state = f"revoked {key.revoked_at:%Y-%m-%d}" if key.revoked_at else "active"
            typer.echo(f"{key.name:<24} {key.role:<6} made {key.created_at:%Y-%m-%d}  {state}")


@keys.command()
def revoke(name: Name, data_dir: DataDir = None) -> None:
    """Refuse a key from the next request on."""
    with open_store(read_settings(data_dir=data_dir)) as store, store.database.writing() as session:
        stored.revoke_key(session, name)
    time.sleep(stored.TAKES_EFFECT_S)
    typer.echo(f"The key '{name}' is revoked.")
