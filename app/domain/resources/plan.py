"""A plan as a resource: where it stands, how it replans by itself, and what has become of a report to it."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field, model_validator

from app.domain.errors import Fault
from app.domain.fields import Duration, Id, Model, Number, Output, PlannedInstant
from app.domain.resources.attention import Attention
from app.domain.resources.schedule import Changes, Kind
from app.domain.resources.standing import RevisionSummary

# What a plan's own replans use where its `options` say nothing else.
REPLAN_OPTIONS: dict[str, Any] = {"time_limit_s": 1, "stability": "auto"}


def first_options(of_first_job: dict[str, Any]) -> dict[str, Any]:
    return REPLAN_OPTIONS | of_first_job | {"time_limit_s": REPLAN_OPTIONS["time_limit_s"]}


class PlanHeader(Output):
    """What every plan says of itself."""

    id: str
    """The plan."""
    label: str | None
    """Your own name for it, which its revisions' jobs inherit."""
    kind: Kind
    """The kind of problem."""
    origin: datetime | None
    """The clock time of instant 0, where its problem gives one."""
    revision: int
    """Its current revision; 0 until its first job has succeeded."""
    schedule_id: str | None
    """The schedule of that revision."""
    changed_at: datetime
    """When it last got a revision, or was changed by a PATCH."""
    options: dict[str, Any]
    """The options of the replans that its reports start."""
    freeze_s: int
    """The `freeze_s` of those replans."""
    pending_reports: int
    """The reports that no revision has taken in yet."""


class Plan(RevisionSummary, PlanHeader):
    """A chain of schedules that follows a terminal through its shift."""

    reported_now: PlannedInstant
    """The latest instant that it has been told of, by its waiting reports too."""
    attention: list[Attention]
    """What a person should look at, gravest first. It is empty if all is well."""


class PlanRevision(RevisionSummary):
    """One revision in brief."""

    revision: int
    """Its number."""
    schedule_id: str
    """Its schedule."""
    created_at: datetime
    """When it was stored."""
    objective: Number
    """That of the work which it has planned."""
    changes: Changes | None
    """How many moves differ from the revision before it."""
    asked_by: str | None
    """The name of the API key that asked for it, or that sent its last report."""


class PlanRevisions(Output):
    """Some of a plan's revisions."""

    items: list[PlanRevision]
    """Oldest first."""


class PlanPage(Output):
    """Plans, last changed first."""

    items: list[Plan]
    """One page of them."""
    next_cursor: str | None
    """Send it as `cursor` for the next page; `null` on the last."""


class PlanPatch(Model):
    """A JSON merge patch: what is left out stays, and `null` puts a field back to its default."""

    label: Id | None = None
    """Your own name for the plan."""
    options: dict[str, Any] | None = None
    """Merged into the options of its replans, which are those of a job, without `initial_schedule`."""
    freeze_s: Duration | None = None
    """Work planned within this time of a replan's `now` keeps its equipment and order."""

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, data: Any) -> Any:
        return data


class PlanReport(Output):
    """A report that a plan has stored."""

    id: str
    """The report."""
    plan_id: str
    """Its plan."""
    status: Literal["pending", "applied"]
    """`applied` once a revision has taken it in."""
    received_at: datetime
    """When it was stored."""
    asked_by: str | None
    """The name of the API key that sent it."""
    now: PlannedInstant | None
    """The instant that it gives; `null` for a whole state that gives none."""
    reason: str | None
    """Its own `reason`."""
    whole_state: bool
    """Whether it gives the terminal's whole state."""
    events: int
    """How many events it has."""
    schedule_id: str | None
    """The schedule that took it in."""
    rejected: list[Fault] = Field(default_factory=list)
    """The events that cannot be true, with pointers into the report. The others were applied."""


class PlanReportPage(Output):
    """A plan's reports, newest first."""

    items: list[PlanReport]
    """One page of them."""
    next_cursor: str | None
    """Send it as `cursor` for the next page; `null` on the last."""
