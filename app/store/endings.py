"""The only ways out of `running`. The caller holds the lock on the job's row."""

from app.domain.resources.job import JobError, Status
from app.store.tables import JobRow, utc_now


def end_job(job: JobRow, status: Status, error: JobError | None = None) -> None:
    job.status = status
    job.finished_at = utc_now()
    job.lease_until = None
    if error is not None:
        job.error_code = error.code
        job.error_detail = error.detail
    if job.callback_url is not None:
        job.callback_due_at = job.finished_at


def put_back(job: JobRow) -> None:
    """Let another attempt go on from the saved best schedule."""
    if job.cancel_asked:
        end_job(job, "cancelled")
    else:
        job.status = "queued"
        job.lease_until = None
        job.room_made = False


def count_crash(job: JobRow, max_tries: int, cause: str) -> None:
    job.crashes += 1
    if job.crashes < max_tries or job.cancel_asked:
        put_back(job)
        return
    detail = f"The job was given up after {job.crashes} tries, each cut short. The last time, {cause}."
    end_job(job, "failed", JobError(code="worker_lost", detail=detail))
