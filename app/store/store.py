"""The database and the queue together, and the sweep that keeps the two in step."""

import logging
import math
import time
from contextlib import suppress

from sqlalchemy import ColumnElement, column, inspect, select, table

from app.domain.resources.job import UNENDED
from app.domain.resources.refusals import UnavailableError
from app.settings import Settings
from app.store import attempts, plan_reports, studies
from app.store.database import Database
from app.store.keys import KeyRing
from app.store.plans import lock_plan
from app.store.queue import JobQueue, Ticket
from app.store.tables import JobRow, PlanRow, new_id

log = logging.getLogger(__name__)

_WRITABLE_S = 0.5


class Store:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.database, settings.database_timeout_s)
        self.queue = JobQueue(settings.redis)
        self.keys = KeyRing(self.database)
        self._writable_until = -math.inf

    def has_keys(self) -> bool:
        if not self.keys.locked:
            self.keys.refresh()
        return self.keys.locked

    def ping(self) -> None:
        with self.database.reading() as session:
            session.execute(select(JobRow.serial).limit(1))

    def try_writing(self) -> None:
        """Commit a write that leaves nothing behind. Anyone may ask for this, so a success holds for a moment."""
        if time.monotonic() < self._writable_until:
            return
        with self.database.writing() as session:
            plan = PlanRow(id=new_id("plan"))
            session.add(plan)
            session.flush()
            session.delete(plan)
        self._writable_until = time.monotonic() + _WRITABLE_S

    def announce(self, job: JobRow) -> None:
        """Tell workers or waiting clients of a job's new state, after it has been committed."""
        if job.task == "study" and job.status in UNENDED:
            with suppress(UnavailableError):  # the sweep queues them then
                self._queue_waiting(JobRow.study_id == job.id)
        elif job.status == "queued":
            self.queue.add(Ticket(job.id, job.task, job.attempt))
        elif job.status not in UNENDED:
            self.queue.announce_end(job.id)
            if job.task in ("solve", "reschedule", "what_if", "preview"):
                self.queue.announce_end(job.plan_id)
                with suppress(UnavailableError):  # the sweep starts it then
                    self.start_replans(job.plan_id)
            if job.study_id is not None:
                with suppress(UnavailableError):
                    self._settle(job.study_id)

    def start_replans(self, plan_id: str | None = None) -> None:
        """For one plan or for all, start a job for the reports that wait without one."""
        with self.database.reading() as session:
            plan_ids = plan_reports.plans_to_replan(session, plan_id)
        for each in plan_ids:
            with self.database.writing() as session:
                job = plan_reports.start_replan(session, lock_plan(session, each))
            if job is not None:
                self.announce(job)

    def sweep(self) -> None:
        """Take jobs back from dead workers, and queue each waiting job that Redis lacks. Any process may do this."""
        with self.database.reading() as session:
            lapsed = attempts.lapsed_jobs(session)
            unsettled = studies.studies_to_settle(session)
        self._queue_waiting(JobRow.task != "study")
        for candidate in lapsed:
            with self.database.writing() as session:
                job = attempts.take_back(session, candidate.id, self.settings.max_tries)
            if job is not None:
                log.warning("A job's worker stopped answering.", extra={"job_id": job.id, "status": job.status})
                self.announce(job)
        for study_id in unsettled:
            self._settle(study_id)
        self.start_replans()

    def _queue_waiting(self, among: ColumnElement[bool]) -> None:
        waiting = select(JobRow.id, JobRow.task, JobRow.attempt).where(JobRow.status == "queued", among)
        with self.database.reading() as session:
            tickets = [Ticket(*row) for row in session.execute(waiting.order_by(JobRow.serial))]
        if tickets:
            self.queue.restore(tickets)

    def _settle(self, study_id: str) -> None:
        with self.database.writing() as session:
            study = studies.settle(session, study_id)
        if study is not None:
            self.announce(study)

    def schema_revision(self) -> str | None:
        with self.database.reading() as session:
            if not inspect(session.connection()).has_table("alembic_version"):
                return None
            return session.scalar(select(column("version_num")).select_from(table("alembic_version")))
