"""Reads `progress` events into the journal. Of two statements on one start, the one with the later `now` stays."""

import math
from dataclasses import dataclass, field
from itertools import combinations, dropwhile
from typing import Any

from app.domain import limits
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.parsing.reading import gathering
from app.domain.rescheduling.editing import refusal
from app.domain.rescheduling.events import START_FIELDS, Progress, RescheduleRequest
from app.domain.rescheduling.journal import CARRIER, SITE, SLOT_FIELDS, UNDONE, Action, Statement
from app.domain.rescheduling.news import News, Told
from app.domain.rescheduling.world import World

NOT_YET = math.inf


@dataclass
class Report:
    """What is new about one move: for each field, the start or NOT_YET, and the event that gave it."""

    times: dict[str, float] = field(default_factory=dict)
    events: dict[str, int] = field(default_factory=dict)
    equipment: str | None = None
    # The field, `stack` or `yard_crane`, that says where the work in the yard was done.
    site_field: str | None = None
    # By action, the instant of a change to the move that shows that this step had not begun.
    unbegun_at: dict[str, int] = field(default_factory=dict)
    # The fields of further steps that it bears on, such as one that filled another slot than was thought.
    doubted: set[str] = field(default_factory=set)
    # By field, the other name under which a start was sent.
    sent_as: dict[str, str] = field(default_factory=dict)


def gather_reports(world: World, request: RescheduleRequest, faults: list[Fault]) -> dict[str, Report]:
    reports: dict[str, Report] = {}
    progress = [(told, told.event) for told in News.of(request).in_order() if isinstance(told.event, Progress)]
    with world.reading_reports({event.move_id for _, event in progress}, reports):
        for told, event in progress:
            with gathering(faults, "events", told.place):
                _read(world, reports, told, event)
    return reports


def take_as_unbegun(world: World, reports: dict[str, Report], name: str, action: Action, told: Told) -> None:
    """Some changes to a move make sense only before one of its steps, so an assumed start of that gives way."""
    actions = world.actions_of(name)
    from_there = list(dropwhile(lambda each: actions[each] != action, actions))
    if all(world.journal.reported(name, actions[each]) is None for each in from_there):
        report = reports.setdefault(name, Report())
        report.times.setdefault(from_there[0], NOT_YET)
        report.events.setdefault(from_there[0], told.place)
        report.unbegun_at[action] = told.at


def _read(world: World, reports: dict[str, Report], told: Told, event: Progress) -> None:
    name = event.move_id
    sent = [each for each in START_FIELDS if each in event.model_fields_set]
    if not world.knows(name):
        _read_of_forgotten(world, told, event, sent)
        return
    _check_names(world, told, event)
    actions = world.actions_of(name)
    sent_as = _steps_named(world, told, event, sent)
    news = {each: _statement(getattr(event, sent_as[each]), told.at) for each in sent_as}
    outdated = [each for each in news if _is_outdated(world, name, actions[each], news[each])]
    news = _agreed(world, name, {each: news[each] for each in news if each not in outdated}, sent_as)
    for each in outdated:
        if getattr(event, sent_as[each]) != world.journal.reported(name, actions[each]):
            world.warn("outdated", f"Later news of {name} outweighs this `{sent_as[each]}`.", told.place, sent_as[each])
    for each, statement in news.items():
        if statement.stamp is not None:
            code = "clock_ahead" if statement.stamp > statement.value else "clock_behind"
            detail = f"`{sent_as[each]}` of {name} was sent as {statement.stamp}, and is taken as {statement.value}."
            world.warn(code, detail, told.place, sent_as[each])
    _note(world, reports, name, news, told, sent_as)
    _note_carrier(world, reports, told, event, news)
    _note_site(world, reports, told, event, news)
    _note_slots(world, reports, told, event, news)


def _check_names(world: World, told: Told, event: Progress) -> None:
    """The site comes first, as a move has more steps where it meets a buffer."""
    name = event.move_id
    if event.equipment is not None and event.equipment not in world.carriers:
        raise refusal(f"There is no {world.carrier_sort} {event.equipment}.", "equipment")
    if event.stack is not None or event.yard_crane is not None:
        world.check_site(name, event.stack, event.yard_crane)
        if not world.journal.is_outdated(name, SITE, told.at):
            world.expect_site(name, event.stack, event.yard_crane)
    for each in SLOT_FIELDS:
        if (number := getattr(event, each)) is not None:
            world.check_slot(name, each, number)


def _steps_named(world: World, told: Told, event: Progress, sent: list[str]) -> dict[str, str]:
    """By the field of each step that an event speaks of, the field in which it does."""
    actions = world.actions_of(event.move_id)
    sent_as: dict[str, str] = {}
    faults = []
    for each in sent:
        step_field = world.step_named(event.move_id, each)
        first = sent_as.setdefault(step_field, each)
        if step_field not in actions:
            faults.append(fault(f"{event.move_id} has no `{each}`; its steps are {', '.join(actions)}.", each))
        elif detail := _objection(getattr(event, each), told.at):
            faults.append(fault(detail, each))
        elif getattr(event, first) != getattr(event, each):
            faults.append(fault(f"{event.move_id} meets no buffer there, so `{each}` must equal `{first}`.", each))
    if faults:
        raise InvalidInputError(faults)
    return sent_as


def _read_of_forgotten(world: World, told: Told, event: Progress, sent: list[str]) -> None:
    name = event.move_id
    if name not in world.ledger.begun:
        raise refusal(f"The plan has no move {name}.", "move_id")
    if any(getattr(event, each) is None for each in sent):
        detail = f"{name} has left the plan, so this has no effect. If it is still to do, add it under a new id."
        world.warn("too_late", detail, told.place, "move_id")


def _objection(start: int | None, told_at: int) -> str | None:
    if start is not None and not -limits.CLOCK_SKEW_S <= start <= told_at + limits.CLOCK_SKEW_S:
        return (
            f"A step cannot have started at {start}: it must be from 0 to `now`, {told_at}, "
            f"give or take {limits.CLOCK_SKEW_S} s."
        )
    return None


def _statement(stamp: int | None, told_at: int) -> Statement:
    start = None if stamp is None else min(max(stamp, 0), told_at)
    return Statement(told_at, start, None if start == stamp else stamp)


def _is_outdated(world: World, name: str, action: Action, statement: Statement) -> bool:
    undone = world.journal.statement(name, UNDONE)
    if undone is not None and action in undone.value:
        spoken_of = statement.told_at if statement.value is None else statement.value
        if spoken_of <= undone.told_at:
            return True
    return world.journal.is_outdated(name, action, statement.told_at)


def _agreed(world: World, name: str, news: dict[str, Statement], sent_as: dict[str, str]) -> dict[str, Statement]:
    """The news, and what it undoes of the move's other steps. Refuses steps that come in the wrong order."""
    actions = world.actions_of(name)
    known = {each: news.get(each) or world.journal.statement(name, actions[each]) for each in actions}
    agreed = dict(news)
    for (first_field, first), (then_field, then) in combinations(known.items(), 2):
        if first is None or then is None or then.value is None or not {first_field, then_field} & news.keys():
            continue
        if first.value is None and first.told_at > then.told_at:
            agreed[then_field] = Statement(first.told_at)
        elif first.told_at == then.told_at if first.value is None else first.as_sent > then.as_sent:
            what = f"The {actions[then_field]} of {name}"
            detail = f"{what} cannot start at {then.as_sent}, before its {actions[first_field]}."
            raise refusal(detail, sent_as[then_field if then_field in news else first_field])
    return agreed


def _note(
    world: World, reports: dict[str, Report], name: str, news: dict[str, Statement], told: Told, sent_as: dict[str, str]
) -> None:
    actions = world.actions_of(name)
    for each, statement in news.items():
        if statement.value is None or statement.value != world.journal.reported(name, actions[each]):
            report = reports.setdefault(name, Report())
            report.times[each] = NOT_YET if statement.value is None else statement.value
            report.events[each] = told.place
            report.sent_as[each] = sent_as.get(each, each)
        world.journal.state(name, actions[each], statement)


def _note_carrier(
    world: World, reports: dict[str, Report], told: Told, event: Progress, news: dict[str, Statement]
) -> None:
    name = event.move_id
    taking = news.get(world.taking_step(name))
    is_carried = world.taking_step(name) in world.actions_of(name)
    if not is_carried or (taking is None and "pickup" in (world.journal.reported(name, UNDONE) or ())):
        return
    unbegun = taking is not None and taking.value is None
    carrier = None if unbegun else event.equipment
    if (carrier is None and not unbegun) or world.journal.is_outdated(name, CARRIER, told.at):
        return
    known = world.journal.reported(name, CARRIER)
    if carrier is not None and carrier != known:
        report = reports.setdefault(name, Report())
        report.equipment = carrier
        report.events["equipment"] = told.place
    if carrier is not None or known is not None:
        world.journal.state(name, CARRIER, Statement(told.at, carrier))


def _note_site(
    world: World, reports: dict[str, Report], told: Told, event: Progress, news: dict[str, Statement]
) -> None:
    name = event.move_id
    said: list[Any] = [event.stack, event.yard_crane]
    known = world.journal.reported(name, SITE)
    if (known is None and said == [None, None]) or world.journal.is_outdated(name, SITE, told.at):
        return
    placing = world.placing_step(name)
    if placing in news and news[placing].value is None:
        world.journal.state(name, SITE, Statement(told.at))
        return
    if said == [None, None] or _speaks_of_undone_work(world, told, event, news):
        return
    if known is not None:
        # What a report leaves out still holds, unless the rest rules it out.
        merged = [old if new is None else new for new, old in zip(said, known, strict=True)]
        said = merged if world.is_possible_site(name, *merged) else said
    if said != known:
        report = reports.setdefault(name, Report())
        report.site_field = "stack" if event.yard_crane is None else "yard_crane"
        report.events[report.site_field] = told.place
    world.journal.state(name, SITE, Statement(told.at, said))


def _note_slots(
    world: World, reports: dict[str, Report], told: Told, event: Progress, news: dict[str, Statement]
) -> None:
    name = event.move_id
    for each in SLOT_FIELDS:
        number = getattr(event, each)
        known = world.journal.reported(name, each)
        if (number is None and known is None) or world.journal.is_outdated(name, each, told.at):
            continue
        filling = world.filling_step(name, each)
        if filling in news and news[filling].value is None:
            world.journal.state(name, each, Statement(told.at))
        elif number is not None:
            world.journal.state(name, each, Statement(told.at, number))
            if number != known:
                report = reports.setdefault(name, Report())
                report.doubted.add(filling)
                report.events[each] = told.place


def _speaks_of_undone_work(world: World, told: Told, event: Progress, news: dict[str, Statement]) -> bool:
    """Whether the crane that an event names has since put the container back, or was said not to have begun."""
    name = event.move_id
    action = world.actions_of(name)[world.placing_step(name)]
    if any(statement.value is not None for statement in news.values()):
        return False
    undone = world.journal.statement(name, UNDONE)
    if undone is not None and action in undone.value and (told.at <= undone.told_at or event.fetch_at is not None):
        return True
    return world.journal.unbegun_at(name, action) > told.at
