"""`quayplan api`"""

import socket
from typing import Annotated

import typer

from app.api.server import run_api
from app.cli.startup import DataDir, Host, Port, Supervisor, listen, open_store, read_settings
from app.orphans import die_with


def api(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data_dir: DataDir = None,
    supervisor: Supervisor = None,
    socket_fd: Annotated[int | None, typer.Option(hidden=True)] = None,
) -> None:
    """Run the API alone, against QUAYPLAN_DATABASE_URL and QUAYPLAN_REDIS_URL."""
    if supervisor is not None:
        die_with(supervisor)
    with open_store(read_settings(data_dir=data_dir)) as store:
        run_api(store, listen(store, host, port) if socket_fd is None else socket.socket(fileno=socket_fd))
