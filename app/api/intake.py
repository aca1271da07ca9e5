"""The one way in for every job: once for each `Idempotency-Key`, into SQL first, and only then into the queue."""

import hashlib
import json
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Protocol

from fastapi import Depends, Header, Request, Response
from pydantic import BaseModel
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from app.api.access import Caller
from app.api.addresses import address_of, route_path
from app.api.body import BODY_ERRORS, JsonBody
from app.api.callbacks import callback_faults
from app.api.errors import declared
from app.api.services import TheStore
from app.domain import limits
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.kinds import Problem
from app.domain.parsing.reading import canonical, gathering
from app.domain.parsing.requests import Submission
from app.domain.resources.job import Job, Task
from app.domain.resources.refusals import ConflictError
from app.logs import current_ids
from app.store import jobs, plans
from app.store.documents import pack
from app.store.jobs import Repeatable
from app.store.schedules import origin_text
from app.store.store import Store
from app.store.tables import InputRow, JobRow

log = logging.getLogger(__name__)

_LOCATION = {"Location": {"description": "The job's address.", "schema": {"type": "string"}}}
# The `responses` of a route that starts a job.
INTAKE_RESPONSES = {202: {"description": "The accepted job.", "headers": _LOCATION}, **BODY_ERRORS, **declared(429)}

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Sending the same request again with the same key gives the same answer.",
    ),
]


# Adds a job and all that goes with it, given the limit on queued jobs.
Adding = Callable[[Session, int], None]


class AnyOrder(Protocol):
    """What a route has made of a request."""

    request: Any

    def rows(self) -> tuple[JobRow, Adding]:
        """The job, and how to add it. Documents are packed here, so that no lock is held meanwhile."""


@dataclass
class Order:
    """A job whose problem is known."""

    task: Task
    request: Submission
    problem: Problem
    # Handed to the task's runner in the worker.
    options: BaseModel
    time_limit_s: float
    # The schedule that the job starts from. Without one, the job starts a plan.
    parent_id: str | None = None
    cause: Any = None
    carried: Any = None

    def job_row(self) -> JobRow:
        return JobRow(
            parent_id=self.parent_id,
            kind=self.problem.kind,
            task=self.task,
            shown=shown_with_job(self.request, self.options),
            time_limit_s=self.time_limit_s,
            size=len(self.problem.moves),
        )

    def input_row(self) -> InputRow:
        return InputRow(
            origin=origin_text(self.problem),
            problem=pack(canonical(self.problem)),
            options=pack(canonical(self.options)),
            cause=self.cause and pack(self.cause),
            carried=self.carried and pack(self.carried),
        )

    def rows(self) -> tuple[JobRow, Adding]:
        job = self.job_row()
        inputs = self.input_row()

        def add(session: Session, max_queued: int) -> None:
            if self.parent_id is not None:
                job.plan_id = plans.admit(session, self.parent_id, extends=self.task == "reschedule")
            jobs.add_job(session, job, inputs, max_queued)

        return job, add


@dataclass
class _Intake:
    body: Any
    store: Store
    caller: str | None
    request: Request
    response: Response
    repeatable: Repeatable | None

    def accept(self, prepare: Callable[[Any], AnyOrder]) -> Job:
        """`prepare` reads the body. It is not called for a request that has been accepted before."""
        if (job := self._repeat()) is None:
            try:
                job = self._store(self._prepared(prepare))
            except (IntegrityError, ConflictError):
                # The same request, sent at the same time, may have got in first.
                if (job := self._repeat()) is None:
                    raise
        self.response.headers["Location"] = address_of(self.request, f"/v1/jobs/{job.id}")
        return jobs.view_job(job)

    def _repeat(self) -> JobRow | None:
        if self.repeatable is None:
            return None
        with self.store.database.reading() as session:
            return jobs.find_repeat(session, self.repeatable)

    def _prepared(self, prepare: Callable[[Any], AnyOrder]) -> AnyOrder:
        url = self.body.get("callback_url") if isinstance(self.body, dict) else None
        faults: list[Fault] = callback_faults(url, self.store.settings) if isinstance(url, str) else []
        with gathering(faults):
            order = prepare(self.body)
        if faults:
            raise InvalidInputError(faults)
        return order

    def _store(self, order: AnyOrder) -> JobRow:
        job, add = order.rows()
        job.label = order.request.label
        job.asked_by = self.caller
        job.request_id = current_ids().get("request_id")
        if self.repeatable is not None:
            job.idempotency_key = self.repeatable.key
            job.fingerprint = self.repeatable.fingerprint
        if order.request.callback_url is not None:
            job.callback_url = order.request.callback_url
            job.callback_status = "pending"
        with self.store.database.writing() as session:
            add(session, self.store.settings.max_queued_jobs)
        self.store.announce(job)
        log.info("A job was accepted.", extra={"job_id": job.id, "task": job.task, "key": self.caller})
        return job


def shown_with_job(request: Submission, options: BaseModel | None = None) -> dict[str, Any]:
    asked = options.model_dump(mode="json", exclude_unset=True, exclude={"initial_schedule"}) if options else {}
    shown = {"options": asked, "metadata": request.metadata}
    if len(json.dumps(shown)) > limits.JOB_METADATA_BYTES:
        detail = f"The job's `metadata` and options take more than the limit of {limits.JOB_METADATA_BYTES:,} bytes."
        raise InvalidInputError([fault(detail, "metadata")])
    return shown


def _intake(
    request: Request, response: Response, store: TheStore, caller: Caller, body: JsonBody, key: IdempotencyKey = None
) -> _Intake:
    return _Intake(body, store, caller, request, response, repeatable(request, caller, key, body))


def repeatable(request: Request, caller: str | None, key: str | None, body: Any) -> Repeatable | None:
    """Each API key has its own idempotency keys."""
    return Repeatable(digest(caller, key), digest(route_path(request), body)) if key else None


def digest(*parts: Any) -> str:
    """Spacing, order and encoding do not make a body differ."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


Intake = Annotated[_Intake, Depends(_intake)]
