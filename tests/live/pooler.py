"""PgBouncer in transaction mode."""

import os
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg

from tests.live.cluster import execute
from tests.live.programs import find_program
from tests.live.service import eventually, free_port, tied

_CONFIGURATION = """
[databases]
* = host=127.0.0.1 port={server_port} user=quayplan
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = {sessions}
server_round_robin = 1
"""


@contextmanager
def pooled(postgres, sessions):
    """The URL of a new database behind it. Transactions take the server's `sessions` in turn."""
    command = [find_program("pgbouncer"), "--quiet", *(["--user", "nobody"] if os.geteuid() == 0 else [])]
    port = free_port()
    url = postgres.new_database().replace(f":{postgres.port}/", f":{port}/")

    def answers():
        with suppress(psycopg.OperationalError):
            return execute(url, "SELECT 1")

    with tempfile.NamedTemporaryFile("w", suffix=".ini") as file:
        Path(file.name).write_text(_CONFIGURATION.format(server_port=postgres.port, port=port, sessions=sessions))
        with subprocess.Popen([*command, file.name], **tied()) as process:
            try:
                eventually(answers)
                yield url
            finally:
                process.kill()
