"""`quayplan prune`"""

from datetime import timedelta
from typing import Annotated

import typer

from app.cli.startup import DataDir, open_store, read_settings
from app.store import retention
from app.store.tables import utc_now

_CENTURY_DAYS = 36_500


def prune(
    days: Annotated[int, typer.Option(min=0, max=_CENTURY_DAYS, help="Keep plans that were in use this recently.")],
    draft_days: Annotated[
        int, typer.Option(min=0, max=_CENTURY_DAYS, help="Keep drafts that their own job outdid for this long.")
    ] = 1,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Delete old plans with their jobs and schedules. A plan is kept or deleted whole. The service may be running."""
    with open_store(read_settings(data_dir=data_dir)) as store:
        now = utc_now()
        pruned = retention.prune(store.database, now - timedelta(days), now - timedelta(draft_days), dry_run)
    typer.echo(f"{'Would delete' if dry_run else 'Deleted'} {pruned.plans:,} plans and {pruned.drafts:,} drafts.")
