"""A preview: what some events would do to a live plan, set beside what it would do without them."""

from datetime import datetime
from typing import Any

from pydantic import Field

from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.fields import Instant, Number, Output, PlannedInstant
from app.domain.parsing.reading import gathering, read_model
from app.domain.parsing.requests import Submission
from app.domain.rescheduling.events import MOST_EVENTS, Event, Reason
from app.domain.rescheduling.records import Correction
from app.domain.rescheduling.request import read_report
from app.domain.resources.standing import PlanVessel, Standing

_REPORT_FIELDS = ("now", "current", "events", "reason")


class PreviewRequest(Submission):
    """A report to try out."""

    now: Instant | None = None
    """When the events happen. By default, the latest instant that the plan has been told of."""
    current: bool = False
    """As in a report: if the plan has been told of a later instant than `now`, they happen then."""
    events: list[Event] = Field(default_factory=list, max_length=MOST_EVENTS)
    """What to try."""
    reason: Reason | None = None
    """Why."""


class Prospect(Standing):
    """What one replan would give."""

    objective: Number
    """That of the work which it has planned."""


class VesselEffect(Output):
    """What the events do to one vessel."""

    id: str | None
    """The vessel; `null` for the work that names none."""
    due_at: PlannedInstant | None
    """When it should be finished."""
    baseline_finish_at: PlannedInstant | None
    """Its finish without the events; `null` if it is blocked or has no work."""
    finish_at: PlannedInstant | None
    """The same with them."""
    shift_s: int | None
    """How much later they make it; negative if earlier, and `null` without both finishes."""
    baseline_blocked_moves: int
    """Its blocked moves without the events."""
    blocked_moves: int
    """The same with them."""


class Preview(Output):
    """Two replans from the same state, with the same options and time: one without the events, and one with them."""

    revision: int
    """The revision that both start from."""
    waiting_reports: int
    """The reports that both take in, because that revision had not."""
    now: PlannedInstant
    """The instant from which both plan."""
    rejected: list[Fault]
    """The events that cannot be true, with pointers into the request. The others were applied."""
    warnings: list[Correction]
    """What was set right in the events, or had no effect."""
    vessels: list[VesselEffect]
    """Every vessel with work in either. A lane has none."""
    baseline: Prospect
    """The replan without the events."""
    outcome: Prospect
    """The replan with them, which is the job's draft."""


def read_preview_request(kind: str, origin: datetime | None, data: Any) -> PreviewRequest:
    """As for a report, only the form is judged."""
    if not isinstance(data, dict):
        raise InvalidInputError([fault("The body must be an object with `events`.")])
    faults: list[Fault] = []
    with gathering(faults):
        read_report(kind, origin, as_report(data, default_now=0))
    with gathering(faults):
        request = read_model(PreviewRequest, {name: data[name] for name in data if name not in _REPORT_FIELDS})
    if faults:
        raise InvalidInputError(faults)
    return request


def as_report(request: dict[str, Any], default_now: int) -> dict[str, Any]:
    return {"now": default_now} | {name: request[name] for name in _REPORT_FIELDS if request.get(name) is not None}


def effects(baseline: list[PlanVessel], outcome: list[PlanVessel]) -> list[VesselEffect]:
    before = {vessel.id: vessel for vessel in baseline}
    after = {vessel.id: vessel for vessel in outcome}
    absent = PlanVessel(id=None, finish_at=None, blocked_moves=0)
    return [_effect(name, before.get(name, absent), after.get(name, absent)) for name in before | after]


def _effect(name: str | None, before: PlanVessel, after: PlanVessel) -> VesselEffect:
    return VesselEffect(
        id=name,
        due_at=before.due_at if after.due_at is None else after.due_at,
        baseline_finish_at=before.finish_at,
        finish_at=after.finish_at,
        shift_s=None if before.finish_at is None or after.finish_at is None else after.finish_at - before.finish_at,
        baseline_blocked_moves=before.blocked_moves,
        blocked_moves=after.blocked_moves,
    )
