"""Reads a request to reschedule or a report, or refuses it with every fault at once."""

from datetime import datetime
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import Field, SkipValidation

from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.fields import Instant, Model
from app.domain.kinds import Problem
from app.domain.parsing.reading import gathering, read_model, read_options
from app.domain.rescheduling.events import EVENT_MODELS, MOST_EVENTS, AnyEvent, Event, Reason, RescheduleRequest
from app.domain.rescheduling.whole_state import read_state
from app.domain.solving.options import Options


class ReportRequest(Model):
    """What a TOS has seen: either `now` with any `events`, or a `problem`."""

    now: Instant | None = None
    """When it was seen."""
    current: bool = False
    """For an operator's act: if the plan has been told of a later instant than `now`, the events speak of that."""
    events: list[Event] = Field(default_factory=list, max_length=MOST_EVENTS)
    """What differs from the plan, or is known for certain."""
    problem: SkipValidation[Problem | None] = None
    """The terminal's whole state, which replaces the plan's. It may hold work that cannot be done as things stand."""
    reason: Reason | None = None
    """Why, for the plan's history."""


_RequestT = TypeVar("_RequestT", RescheduleRequest, ReportRequest)


def read_request(problem: Problem, data: Any) -> RescheduleRequest:
    """Only the form is judged here. Whether the events can have happened is for `pose`."""
    return _read_with_events(RescheduleRequest, problem.origin, data)


def read_report(kind: str, origin: datetime | None, data: Any) -> ReportRequest:
    """Only the form is judged here. An event that cannot have happened is set aside by the replan."""
    if not isinstance(data, dict):
        raise InvalidInputError([fault("A report must be an object with `now` and `events`, or with `problem`.")])
    faults: list[Fault] = []
    state = None
    if data.get("problem") is not None:
        clash = "A whole state goes alone. Give its `now` inside `problem`, and send `events` in a report of their own."
        faults += [fault(clash, name) for name in ("now", "events") if data.get(name) not in (None, [])]
        if data.get("current"):
            faults.append(fault("`current` is for events. A whole state without a `now` has the plan's.", "current"))
        with gathering(faults, "problem"):
            state = read_state(data["problem"], kind)
    elif data.get("now") is None:
        faults.append(fault("`now` is required, unless the report gives the whole state in `problem`.", "now"))
    with gathering(faults):
        report = _read_with_events(ReportRequest, origin, data)
        if not faults:
            return report.model_copy(update={"problem": state})
    raise InvalidInputError(faults)


def read_replan_options(problem: Problem, data: dict[str, Any]) -> Options:
    if data.get("initial_schedule") is not None:
        detail = "A reschedule starts from the plan's own work queues, so it takes no `initial_schedule`."
        raise InvalidInputError([fault(detail, "initial_schedule")])
    return read_options(problem, data)


def _read_with_events(model: type[_RequestT], origin: datetime | None, data: Any) -> _RequestT:
    listed = data.get("events") if isinstance(data, dict) else None
    if not isinstance(listed, list):
        return read_model(model, data, origin)
    if len(listed) > MOST_EVENTS:
        raise InvalidInputError([fault(f"`events` has more than the limit of {MOST_EVENTS:,} entries.", "events")])
    faults: list[Fault] = []
    events = []
    for i, event in enumerate(listed):
        with gathering(faults, "events", i):
            events.append(_read_event(origin, event))
    with gathering(faults):
        request = read_model(model, data | {"events": []}, origin)
        if not faults:
            return request.model_copy(update={"events": events})
    raise InvalidInputError(faults)


def _read_event(origin: datetime | None, data: Any) -> AnyEvent:
    if not isinstance(data, dict):
        raise InvalidInputError([fault("An event must be an object.")])
    name = data["type"].strip().lower() if isinstance(data.get("type"), str) else ""
    if name not in EVENT_MODELS:
        nearest = "".join(f" The nearest is `{each}`." for each in get_close_matches(name[:50], EVENT_MODELS, n=1))
        raise InvalidInputError([fault(f"`type` must be one of {', '.join(EVENT_MODELS)}.{nearest}", "type")])
    return read_model(EVENT_MODELS[name], data | {"type": name}, origin)
