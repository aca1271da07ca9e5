"""The `progress` events of a request, gathered by move."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from app.domain.errors import Fault, fault
from app.domain.reading import gathering
from app.domain.rescheduling.editing import refusal
from app.domain.rescheduling.events import Progress, RescheduleRequest
from app.domain.rescheduling.world import World

NOT_YET = math.inf

_TIME_FIELDS = ("fetch_at", "quay_at", "yard_at", "start_at")


@dataclass
class Report:
    """For each field reported, the start or NOT_YET, and the event that gave it."""

    times: dict[str, float] = field(default_factory=dict)
    events: dict[str, int] = field(default_factory=dict)
    equipment: str | None = None


def gather_reports(world: World, request: RescheduleRequest, faults: list[Fault]) -> dict[str, Report]:
    reports: dict[str, Report] = {}
    for i, event in enumerate(request.events):
        if isinstance(event, Progress):
            with gathering(faults, "events", i):
                report = reports.setdefault(event.move_id, Report())
                faults += [each.under("events", i) for each in _add(world, report, event, i)]
    return reports


def _add(world: World, report: Report, event: Progress, index: int) -> Iterator[Fault]:
    name = event.move_id
    recorded = world.ledger.begun.get(name, {})
    if not recorded and not world.has(name):
        raise refusal(f"The plan has no move {name}.", "move_id")
    steps = world.steps_of(name) if world.has(name) else dict.fromkeys(recorded, True)
    for step in (each for each in _TIME_FIELDS if each in event.model_fields_set):
        start = getattr(event, step)
        if detail := _objection(world, name, step, start, steps):
            yield fault(detail, step)
        elif not steps.get(step, True):
            report.times[step], report.events[step] = NOT_YET if start is None else start, index
    if event.equipment is not None:
        if event.equipment not in world.carriers:
            yield fault(f"There is no {world.carrier_sort} {event.equipment}.", "equipment")
        elif report.times.get(world.taking_step(name), NOT_YET) < NOT_YET:
            report.equipment = event.equipment


def _objection(world: World, name: str, step: str, start: int | None, steps: dict[str, bool]) -> str | None:
    recorded = world.ledger.begun.get(name, {}).get(step)
    if step not in steps and (world.has(name) or ("start_at" in steps) != (step == "start_at")):
        return f"{name} has no `{step}`; its steps are {', '.join(steps)}."
    if start is not None and not 0 <= start <= world.now:
        return f"A step cannot have started at {start}: it must be from 0 to `now`, {world.now}."
    if not steps.get(step, True):
        return f"{name} is unscheduled; change or remove it." if start is not None and name in world.set_aside else None
    if start is None:
        return f"This step of {name} is on record as begun, and work begun is never undone."
    if recorded not in (None, start):
        return (
            f"An earlier revision recorded this start as {recorded}. Send a `delay` or a `position` to correct for it."
        )
    return None
