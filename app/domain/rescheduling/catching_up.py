"""Brings a plan's world up to `now`, and says what that adds to the record and what it corrects."""

from collections.abc import Callable
from typing import Any, TypeVar

from app.domain.errors import Fault, InvalidInputError
from app.domain.parsing.reading import gathering
from app.domain.rescheduling.events import AddVehicle, ChangeMove, Progress, added_id
from app.domain.rescheduling.journal import Journal, Step
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.news import News, Told
from app.domain.rescheduling.replay import ABOUT_TO_START_S, Replay
from app.domain.rescheduling.reports import Report, gather_reports, take_as_unbegun
from app.domain.rescheduling.world import World

WorldT = TypeVar("WorldT", bound=World)

_FORMER_ORDERS = 8
_CHANGED_IN_PLACE = ("machines", "vessels", "holding", "held_twins", "locked")


def catch_up(
    new_world: Callable[[Carried, int], WorldT],
    new_replay: Callable[[WorldT, dict[str, Report], list[Fault]], Replay],
    carried: Carried,
    planned: list[Step],
    news: News,
) -> WorldT:
    """Raises InvalidInputError for the events that cannot be true."""
    untouched = carried.model_copy(update={name: dict(getattr(carried, name)) for name in _CHANGED_IN_PLACE})
    world = new_world(carried, news.now)
    world.from_reports = news.from_reports
    world.is_restated = news.state is not None
    if news.state is not None:
        planned = _on_new_clock(planned, news.shift_s, world.plan_at)
    world.take_orders(planned)
    faults: list[Fault] = []
    reports, events = _read(world, news, faults)
    replay = new_replay(world, reports, faults)
    checkpoint = world.journal.checkpoint_for(replay.struck_at(events))
    before = new_world(untouched, world.plan_at)
    _remember_orders(world, planned)
    replay.run(checkpoint, planned, events)
    # The same stretch without the news gives what earlier revisions have listed, so that need not be stored.
    if untouched.journal is not None:
        new_replay(before, {}, []).repeat_journal(before.journal.checkpoint_for(replay.since))
    if world.sources or any(map(world.has, before.journal.finished)):
        faults += world.faults_after_events()
    if faults:
        raise InvalidInputError(faults)
    world.listed_before = before.ledger.steps()
    _warn_of_corrections(replay, before.journal)
    return world


def _read(world: World, news: News, faults: list[Fault]) -> tuple[dict[str, Report], list[Told]]:
    """The reports of starts, and the other events in order. What a report may speak of is added first."""
    outdated = [told for told in news.in_order() if told.at < world.journal.stated_at and news.from_reports]
    for told in outdated:
        world.warn("outdated", "The terminal's whole state was given later than this.", told.place)
    news = news.model_copy(update={"passed_over": news.passed_over | {told.place for told in outdated}})
    in_order = news.in_order()
    reported = {told.event.move_id for told in in_order if isinstance(told.event, Progress)}
    events = []
    for told in in_order:
        added = added_id(told.event)
        if isinstance(told.event, AddVehicle) or (added in reported and not world.knows(added)):
            with gathering(faults, "events", told.place):
                world.take(told)
        elif not isinstance(told.event, Progress):
            events.append(told)
    reports = gather_reports(world, news, faults)
    for told in events:
        if isinstance(told.event, ChangeMove) and (action := world.step_still_to_come(told)):
            take_as_unbegun(world, reports, told.event.move_id, action, told)
    return reports, events


def _on_new_clock(planned: list[Step], shift_s: int, stated_at: int) -> list[Step]:
    """A whole state shows what has come of the charges that were to start before it."""
    for step in planned:
        step.start_at += shift_s
        step.plan_at = step.leave_at = stated_at
        step.arrive_at = step.work_until = 0
    return [step for step in planned if step.action != "charge" or step.start_at >= stated_at]


def _remember_orders(world: World, planned: list[Step]) -> None:
    """A late report that names no equipment or stack means the one that was ordered at the time."""
    journal = world.journal
    soon = [step for step in planned if step.start_at < world.now + ABOUT_TO_START_S]
    carriers = {step.move: step.carrier for step in soon if step.action in ("pickup", "handle")}
    journal.carriers = _with_orders(world, journal.carriers, carriers)
    journal.sites = _with_orders(world, journal.sites, {s.move: list(s.site) for s in soon if world.is_placing(s)})


def _with_orders(world: World, known: dict[str, list[Any]], orders: dict[str, Any]) -> dict[str, list[Any]]:
    recent = world.plan_at - ABOUT_TO_START_S
    known = {name: former for name, former in known.items() if former[-1][0] > recent}
    for name, order in orders.items():
        former = known.get(name, [])
        if former and former[-1][1] == order:
            former = former[:-1]
        known[name] = [*former[-_FORMER_ORDERS:], [world.now, order]]
    return known


def _warn_of_corrections(replay: Replay, before: Journal) -> None:
    put_off = 0
    for key, old in before.steps.items():
        new = replay.journal.steps.get(key)
        elsewhere = new is not None and old.action != "handle" and _spot(new) != _spot(old)
        is_same = new is not None and (new.start_at, new.carrier) == (old.start_at, old.carrier) and not elsewhere
        if is_same or not (replay.world.knows(old.move) or old.action == "charge"):
            continue
        if replay.source_of(key) is None:
            put_off += 1
            continue
        reported = before.reported(*key) is not None
        was = (
            f"{'reported' if reported else 'assumed'} to have started at {old.start_at} on {_equipment(old, elsewhere)}"
        )
        now = "It has not begun." if new is None else f"It started at {new.start_at} on {_equipment(new, elsewhere)}."
        code = "report_corrected" if reported else "assumption_corrected"
        replay.warn(code, f"The {old.action} of {old.move} was {was}. {now}", key)
    if put_off:
        detail = f"In the light of this news, {put_off} assumed steps started at another time or have not begun."
        replay.world.warn("assumptions_revised", detail)


def _spot(step: Step) -> tuple[Any, ...]:
    return step.crane, step.bay, step.location


def _equipment(step: Step, with_site: bool) -> str:
    if not with_site:
        return step.carrier
    at_crane = step.crane if step.vehicle is None else f"{step.vehicle} at {step.crane or step.location}"
    return at_crane if step.bay is None else f"{at_crane}, bay {step.bay}"
