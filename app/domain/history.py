"""A plan's revisions: why each was made, and what had been done by then."""

from typing import Any, Self

from pydantic import Field, model_validator

from app.domain.fields import Number, Output, PlannedInstant
from app.domain.rescheduling.records import ExecutedStep, Unscheduled
from app.domain.schedule import Changes, ScheduleHeader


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
    unscheduled: list[Unscheduled] = Field(default_factory=list)
    """The work that could not be planned."""
    kept_objective: Number | None = None
    """The objective of the parent's work queues under the same events, if they could still be followed."""


class Revision(Cause, ScheduleHeader):
    """One link in a plan's chain. `id` is that of its schedule."""

    complete: bool = True
    """False while any work is unscheduled. `objective` and `status` then speak of the rest only."""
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
