"""Reads a request to reschedule, or refuses it with every fault at once."""

from difflib import get_close_matches
from typing import Any, get_args

from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.kinds import Problem
from app.domain.reading import gathering, read_model
from app.domain.rescheduling.events import MOST_EVENTS, AnyEvent, RescheduleRequest

_EVENT_MODELS = {get_args(model.model_fields["type"].annotation)[0]: model for model in get_args(AnyEvent)}


def read_request(problem: Problem, data: Any) -> RescheduleRequest:
    """Only the form is judged here. Whether the events can have happened is for `pose`."""
    listed = data.get("events") if isinstance(data, dict) else None
    if not isinstance(listed, list):
        return read_model(RescheduleRequest, data, problem.origin)
    if len(listed) > MOST_EVENTS:
        raise InvalidInputError([fault(f"`events` has more than the limit of {MOST_EVENTS:,} entries.", "events")])
    faults: list[Fault] = []
    events = []
    for i, event in enumerate(listed):
        with gathering(faults, "events", i):
            events.append(_read_event(problem, event))
    with gathering(faults):
        request = read_model(RescheduleRequest, data | {"events": []}, problem.origin)
        if not faults:
            return request.model_copy(update={"events": events})
    raise InvalidInputError(faults)


def _read_event(problem: Problem, data: Any) -> AnyEvent:
    if not isinstance(data, dict):
        raise InvalidInputError([fault("An event must be an object.")])
    name = data["type"].strip().lower() if isinstance(data.get("type"), str) else ""
    if name not in _EVENT_MODELS:
        nearest = "".join(f" The nearest is `{each}`." for each in get_close_matches(name[:50], _EVENT_MODELS, n=1))
        raise InvalidInputError([fault(f"`type` must be one of {', '.join(_EVENT_MODELS)}.{nearest}", "type")])
    return read_model(_EVENT_MODELS[name], data | {"type": name}, problem.origin)
