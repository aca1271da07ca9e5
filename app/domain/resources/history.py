"""A plan's revisions: why each was made, and what had been done by then."""

from typing import Any, Self

from pydantic import Field, model_validator

from app.domain.errors import Fault
from app.domain.fields import Number, Output, PlannedInstant
from app.domain.rescheduling.records import Correction, ExecutedStep, Unscheduled
from app.domain.resources.schedule import Changes, ScheduleHeader


class TakenReport(Output):
    """A report that a revision took in."""

    id: str
    """The report."""
    now: PlannedInstant
    """The instant that it spoke of."""
    reason: str | None
    """Its own `reason`."""
    events: int
    """How many of the revision's `events` are its own. They are in the order of the reports."""
    whole_state: bool
    """Whether it gave the terminal's whole state."""
    rejected: list[Fault]
    """Its events that could not be true."""


class Cause(Output):
    """What a reschedule started from. A first plan has none of it."""

    now: PlannedInstant | None = None
    """The instant from which it was planned again."""
    reason: str | None = None
    """Why, in the words of the request."""
    freeze_s: int | None = None
    """The time after `now` in which work kept its equipment and order."""
    events: list[dict[str, Any]] = Field(default_factory=list)
    """The events of the request."""
    executed: list[ExecutedStep] = Field(default_factory=list)
    """The work that was begun between its parent and `now`."""
    withdrawn: list[ExecutedStep] = Field(default_factory=list)
    """Steps that earlier revisions listed as `executed`, and that did not start so after all."""
    reports: list[TakenReport] = Field(default_factory=list)
    """The reports that it took in, by arrival."""
    warnings: list[Correction] = Field(default_factory=list)
    """What was set right, or taken in though it breaks a rule."""
    orders: list[ExecutedStep] = Field(default_factory=list)
    """What equipment was told to do ahead of its work queue."""
    unscheduled: list[Unscheduled] = Field(default_factory=list)
    """The work that could not be planned."""
    kept_objective: Number | None = None
    """The objective of the parent's work queues under the same events, if they could still be followed."""

    def dated_events(self) -> list[tuple[int, dict[str, Any]]]:
        """Each event, after the `now` that it spoke of."""
        instants = [report.now for report in self.reports for _ in range(report.events)]
        return list(zip(instants or [self.now or 0] * len(self.events), self.events, strict=True))


class Revision(Cause, ScheduleHeader):
    """One link in a plan's chain. `id` is that of its schedule."""

    complete: bool = True
    """False while any work is unscheduled. `objective` and `status` then speak of the rest only."""
    label: str | None = None
    """The label of its job, which is the plan's unless the request gave another."""
    changes: Changes | None
    """How it differs from its parent. The `diff` route has the detail."""
    asked_by: str | None
    """The name of the API key that asked for it, or that adopted it."""
    adopted_from: str | None
    """The draft that it was adopted from."""

    @model_validator(mode="after")
    def _tell_if_complete(self) -> Self:
        self.complete = not self.unscheduled
        return self


class History(Output):
    """A plan's revisions."""

    items: list[Revision]
    """Oldest first."""
