"""`quayplan worker`"""

from typing import Annotated

import typer

from app.cli.startup import DataDir, Supervisor, open_store, read_settings
from app.orphans import die_with
from workers.process.task import Worker, warm_up_in_turn


def worker(
    data_dir: DataDir = None,
    compile_only: Annotated[bool, typer.Option("--compile-only", help="Fill the kernel cache, and exit.")] = False,
    supervisor: Supervisor = None,
) -> None:
    """Run one worker, against QUAYPLAN_DATABASE_URL and QUAYPLAN_REDIS_URL. It solves one job at a time."""
    if supervisor is not None:
        die_with(supervisor)
    if compile_only:
        warm_up_in_turn()
        return
    with open_store(read_settings(data_dir=data_dir)) as store:
        Worker(store).work()
