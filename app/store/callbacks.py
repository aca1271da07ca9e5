"""The notices that are owed to callers whose jobs have ended."""

from datetime import timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.store.tables import JobRow, utc_now

MAX_TRIES = 10


def any_due(session: Session) -> bool:
    return session.scalar(select(JobRow.id).where(JobRow.callback_due_at <= utc_now()).limit(1)) is not None


def take_due(session: Session, most: int, hold_s: float) -> list[JobRow]:
    """Each is due again after `hold_s`, in case its sender dies."""
    due = select(JobRow).where(JobRow.callback_due_at <= utc_now()).order_by(JobRow.callback_due_at).limit(most)
    jobs = list(session.scalars(due.with_for_update(key_share=True, skip_locked=True)))
    for job in jobs:
        job.callback_tries += 1
        job.callback_due_at = utc_now() + timedelta(seconds=hold_s)
    return jobs


def record_try(job: JobRow, delivered: bool, retry_s: float) -> None:
    if delivered or job.callback_tries >= MAX_TRIES:
        job.callback_status = "delivered" if delivered else "failed"
        job.callback_due_at = None
    elif job.callback_status == "pending":
        job.callback_due_at = utc_now() + timedelta(seconds=retry_s * 2 ** (job.callback_tries - 1))
