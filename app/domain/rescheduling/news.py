"""All that one replan takes in: the events of one request or of many reports, each with the `now` that it speaks of."""

from typing import NamedTuple

from pydantic import Field, SkipValidation

from app.domain.kinds import Problem
from app.domain.rescheduling.events import AnyEvent, RescheduleRequest


class Told(NamedTuple):
    at: int
    place: int  # in the list of events
    event: AnyEvent


class News(RescheduleRequest):
    """`now` is the latest instant known, and `told_at` has each event's own."""

    told_at: list[int] = Field(default_factory=list)
    # The sender of a reschedule can be asked to mend it. The sender of a report has long had its answer.
    from_reports: bool = False
    # The places of the events to leave out.
    passed_over: set[int] = Field(default_factory=set)
    # The terminal's whole state, which replaces the plan's, and what turns the plan's instants into its own.
    state: SkipValidation[Problem | None] = None
    shift_s: int = 0

    @classmethod
    def of(cls, request: RescheduleRequest, earliest: int = 0) -> "News":
        if isinstance(request, News):
            return request
        return cls.model_construct(
            now=max(request.now, earliest),
            events=request.events,
            told_at=[max(request.now, 0)] * len(request.events),
            freeze_s=request.freeze_s,
        )

    def in_order(self) -> list[Told]:
        """By their own `now`, and then by arrival."""
        told = (Told(at, place, event) for place, (at, event) in enumerate(zip(self.told_at, self.events, strict=True)))
        return sorted((each for each in told if each.place not in self.passed_over), key=lambda each: each.at)
