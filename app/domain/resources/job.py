"""A job: one request to solve, and how far it has come."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from app.domain.fields import Number, Output, is_unset

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Task = Literal["solve", "reschedule", "what_if", "evaluate", "preview", "study", "variation"]

UNENDED: tuple[Status, ...] = ("queued", "running")


class ProgressPoint(Output):
    """The search at one moment."""

    elapsed_s: float
    """The seconds of solving until then."""
    objective: Number
    """The objective of the best schedule found."""
    lower_bound: Number
    """The best bound proved."""


class Convergence(Output):
    """How a job's objective and bound came together."""

    items: list[ProgressPoint]
    """Oldest first."""


class JobProgress(Output):
    """The best checked schedule so far."""

    objective: Number | None
    """Its objective; `null` until there is one."""
    lower_bound: Number | None
    """Its bound."""
    elapsed_s: float
    """The seconds of solving so far, over all tries."""
    schedule_id: str | None
    """Its id."""
    complete: bool | None = None
    """False if it leaves work unscheduled, which `objective` then leaves out too. `null` where that is not known."""
    solves: int | None = Field(None, exclude_if=is_unset)
    """For a study, the number of its rows."""
    solves_ended: int | None = Field(None, exclude_if=is_unset)
    """How many of those have ended."""


class JobError(Output):
    """Why a job failed."""

    code: str
    """A name for programs, such as `infeasible`."""
    detail: str
    """The reason, as a plain sentence."""


class Callback(Output):
    """The notice that is sent when a job ends."""

    status: Literal["pending", "delivered", "failed"]
    """`failed` once every try has been used."""
    tries: int
    """How often it has been sent."""


class Job(Output):
    """One request to solve."""

    id: str
    """The job."""
    kind: Literal["dispatch", "yard"]
    """The kind of problem."""
    task: Task
    """What it does: make a first plan, its next revision, a what-if draft, a risk report, a preview, a study, or one
    variation of a study."""
    label: str | None
    """Your own name for it."""
    status: Status
    """A job that is interrupted goes back to `queued`. The other three after `running` are final."""
    created_at: datetime
    """When it was accepted."""
    started_at: datetime | None
    """When a worker first took it."""
    finished_at: datetime | None
    """When it ended."""
    progress: JobProgress
    """How far it has come."""
    schedule_id: str | None
    """Its schedule, once it has ended. After a failure or a cancel, the best draft if there is one."""
    error: JobError | None
    """Why it failed."""
    plan_id: str
    """The plan that it works on."""
    parent_id: str | None
    """The schedule that it starts from."""
    study_id: str | None = Field(None, exclude_if=is_unset)
    """The study that it is a variation of."""
    attempts: int
    """How often a worker has taken it."""
    options: dict[str, Any]
    """The options as sent, without `initial_schedule`."""
    callback: Callback | None
    """The state of its notice, where a `callback_url` was given."""
    metadata: Any = Field(None, exclude_if=lambda value: value is None)
    """The request's own `metadata`."""

    @property
    def ended(self) -> bool:
        return self.status not in UNENDED


class JobPage(Output):
    """Jobs, newest first."""

    items: list[Job]
    """One page of them."""
    next_cursor: str | None
    """Send it as `cursor` for the next page; `null` on the last."""
