"""Watches over one attempt: keeps its lease, stores what its solver finds, and stops the solver when it must."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from sqlalchemy.orm import Session

from app.domain.resources.job import JobError
from app.domain.resources.refusals import UnavailableError
from app.store import attempts
from app.store.attempts import Assignment, LeaseLostError
from app.store.endings import count_crash, end_job, put_back
from app.store.store import Store
from app.store.tables import InputRow, JobRow
from workers.process.messages import (
    Died,
    Draft,
    Failed,
    Finished,
    Message,
    Posed,
    Previewed,
    Reported,
    Started,
    Stopped,
)
from workers.process.solver_process import SolverProcess

log = logging.getLogger(__name__)

T = TypeVar("T")

_LOOK_S = 0.2
_RENEW_S = 1.0
# How long a solver that is asked to stop has to send its best.
_STOP_S = 0.5
# Checking and packing the result take time in proportion to the problem.
_OVERRUN_S_PER_MOVE = 1e-4
# How long past its limit a solver that has found nothing yet may go on.
_PATIENCE_S = 30
# A process that is not forked has to load the solvers first.
_SPAWN_S = 120
# A job that will end sooner is not put aside for a reschedule.
_WORTH_PUTTING_ASIDE_S = 2
# A study's variations follow each other for minutes, so replans would meet that wait again and again.
_WORTH_PUTTING_VARIATION_ASIDE_S = 1


class Guard:
    def __init__(
        self, store: Store, assignment: Assignment, draining: Callable[[], bool], pulse: Callable[[], None]
    ) -> None:
        self._store = store
        self._settings = store.settings
        self._assignment = assignment
        self._draining = draining
        self._pulse = pulse
        self._began = self._looked = self._renewed = time.monotonic()
        self._deadline = self._began + assignment.left_s + (_SPAWN_S if store.settings.solver_start == "spawn" else 0)
        self._kill_at = math.inf
        self._has_draft = assignment.saved is not None
        self._over = False

    def run(self) -> None:
        solver = SolverProcess(self._assignment, self._settings)
        try:
            while not self._over:
                if (message := solver.receive(_LOOK_S / 2)) is not None:
                    self._take(message)
                if not self._over:
                    self._look_after(solver)
        except LeaseLostError:
            log.warning("The job is no longer this worker's, so its solver is stopped.")
        finally:
            solver.kill()

    def _take(self, message: Message) -> None:
        match message:
            case Started():
                self._began = time.monotonic()
                self._deadline = self._began + self._assignment.left_s
            case Posed(size):
                self._write(partial(_save_inputs, message))
                self._assignment = replace(self._assignment, size=size)
            case Draft(found):
                self._write(lambda session, job: attempts.save_draft(session, job, found))
                self._has_draft = True
            case Finished(found):
                self._write(lambda session, job: attempts.succeed(session, job, found))
            case Reported(report):
                self._write(lambda session, job: attempts.succeed_with_report(session, job, report))
            case Previewed():
                self._write(partial(_save_preview, message))
            case Failed(error):
                self._write(lambda _, job: end_job(job, "failed", error))
            case Stopped():
                self._write(lambda _, job: put_back(job))
            case Died(cause):
                log.warning("The solver process died.", extra={"cause": cause})
                self._write(lambda _, job: count_crash(job, self._settings.max_tries, cause))

    def _look_after(self, solver: SolverProcess) -> None:
        now = time.monotonic()
        if now > self._kill_at:
            self._take(Stopped())
        elif now > self._deadline + self._grace_s():
            self._end_overrun()
        elif now > self._looked + _LOOK_S:
            self._looked = now
            if now > self._renewed + min(_RENEW_S, self._settings.lease_s / 4):
                self._write(lambda *_: None)
                self._pulse()
            if self._kill_at == math.inf and self._patiently(self._must_stop):
                solver.ask_to_stop()
                self._kill_at = time.monotonic() + _STOP_S

    def _grace_s(self) -> float:
        grace_s = self._settings.overrun_s + _OVERRUN_S_PER_MOVE * self._assignment.size
        return grace_s if self._has_draft else grace_s + _PATIENCE_S

    def _end_overrun(self) -> None:
        log.warning("The solver overran its time limit, and is stopped.")
        if self._has_draft:
            self._write(attempts.succeed_with_saved)
        else:
            self._take(Failed(JobError(code="overrun", detail="The solver overran its time limit with no result.")))

    def _must_stop(self) -> bool:
        left_s = self._deadline - time.monotonic()
        with self._store.database.reading() as session:
            if attempts.held_job(session, self._assignment, lock=False).cancel_asked:
                return True
            if self._draining():
                return left_s > self._settings.drain_s
            task = self._assignment.task
            worth_s = _WORTH_PUTTING_VARIATION_ASIDE_S if task == "variation" else _WORTH_PUTTING_ASIDE_S
            if task == "reschedule" or left_s < worth_s:
                return False
            reschedule = attempts.unattended_reschedule(session, or_preview=task != "preview")
        if reschedule is None:
            return False
        with self._store.database.writing() as session:
            return attempts.offer_room(session, reschedule)

    def _write(self, change: Callable[[Session, JobRow], None]) -> None:
        """Renew the lease and make a change, if the job is still this attempt's."""

        def transact() -> JobRow:
            with self._store.database.writing() as session:
                job = attempts.held_job(session, self._assignment)
                attempts.renew(job, self._settings.lease_s, self._assignment.elapsed_s + time.monotonic() - self._began)
                change(session, job)
            return job

        job = self._patiently(transact)
        self._renewed = time.monotonic()
        if job.status != "running":
            self._over = True
            self._store.announce(job)
            log.info("The attempt has ended.", extra={"status": job.status, "error": job.error_code})

    def _patiently(self, step: Callable[[], T]) -> T:
        """Wait out an outage of the database. The solver goes on meanwhile."""
        while True:
            try:
                return step()
            except UnavailableError:
                if self._draining():
                    raise LeaseLostError from None
                time.sleep(_LOOK_S)
                # A solver that could not hand over its result has not overrun.
                self._deadline = max(self._deadline, time.monotonic())


def _save_inputs(posed: Posed, session: Session, job: JobRow) -> None:
    documents = {name: value for name, value in vars(posed).items() if name != "size"}
    attempts.save_inputs(session, job, posed.size, InputRow(**documents))


def _save_preview(previewed: Previewed, session: Session, job: JobRow) -> None:
    _save_inputs(previewed.inputs, session, job)
    attempts.succeed_with_preview(session, job, previewed.found, previewed.preview)
