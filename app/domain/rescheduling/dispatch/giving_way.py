"""What gives way when a step is known to have begun, though its crane, vehicle or slot was thought to be engaged.

The step that stood in the way is taken to have been done sooner, where there was time and no report denies it.
Otherwise its assumed start is taken back. The past may stay a little untidy, but the state at `now` is always possible.
"""

from functools import partial
from itertools import takewhile
from typing import TYPE_CHECKING

from app.domain import limits
from app.domain.dispatch.problem import QuayCrane
from app.domain.rescheduling.agenda import ASSUMED
from app.domain.rescheduling.dispatch.broken_rules import must_precede, warn_of_broken_rules, warn_of_wrong_site
from app.domain.rescheduling.dispatch.placing import site_seen
from app.domain.rescheduling.dispatch.recording import crane_seconds, cycle_seconds
from app.domain.rescheduling.dispatch.routes import FILLING, step_before
from app.domain.rescheduling.dispatch.slots import free_slot
from app.domain.rescheduling.dispatch.twins import going_along, lift_of
from app.domain.rescheduling.journal import CARRIER, Key, Step
from app.domain.rescheduling.replay import HASTE

if TYPE_CHECKING:
    from app.domain.rescheduling.dispatch.replay import DispatchReplay


def enter_known(replay: "DispatchReplay", key: Key, start: int, reported: bool) -> None:
    world = replay.world
    name, action = key
    before = step_before(world.actions_of(name), action)
    if before is not None and before != "fetch" and not world.has_begun(name, before):
        enter_known(replay, (name, before), start, reported=False)
    if world.has_begun(*key):  # making room for the step before has taken this one as done
        return
    planned_for = step.crane if (step := replay.expected.get(key)) else None
    step = _step_for(replay, key, start)
    at_crane = step.crane in world.parties(step)
    # A vehicle that is seen at a slot shows where the crane has got to.
    if at_crane and (reported or action == "put"):
        _infer_at_quay(replay, step, start)
    if reported:
        replay.see_at_work(step, start)
    if at_crane:
        _free_crane(replay, step, start, reported)
    if reported and step.bay is not None:
        replay.lanes.traffic[step.crane].take_back_what_was_in_the_way(step, step.bay, start)
    if name in replay.reports and not world.has_begun(*key):
        warn_of_wrong_site(replay, step)
        if reported:
            warn_of_broken_rules(replay, step, start)
    if world.has_begun(*key) or (action == "fetch" and not reported and step.crane in world.holding):
        return
    _enter(replay, step, start)
    if planned_for != step.crane:
        replay.offer(planned_for)


def _step_for(replay: "DispatchReplay", key: Key, start: int) -> Step:
    """The step as it was planned, if it was, at a site that the move has and with the vehicle that can have made it."""
    world = replay.world
    name, action = key
    step = replay.expected.get(key) or Step(name, action, "", None, start, replay.clock)
    step.site = site_seen(replay, step, has_begun=True) or world.site_for(step)
    step.twin = step.twin or world.containers.twins.get(name)
    step.twin = going_along(world, step)
    replay.slots.assign(step, has_begun=True)
    if action == "drop":
        step.vehicle = world.moves[name].on_vehicle
    elif action == "pickup" and (seen := replay.journal.reported(name, CARRIER)) not in (None, step.vehicle):
        step.vehicle = seen
        for each in lift_of(world, step):
            if (drop := replay.expected.get((each, "drop"))) is not None:
                drop.vehicle = seen
    elif action == "pickup" and step.vehicle is None:
        twin = world.moves.get(world.containers.twins.get(name, ""))
        likely = replay.carrier_seen(step) or (twin.on_vehicle if twin and twin.type == "load" else None)
        step.vehicle = likely or replay.loads.roomiest(lift_of(world, step)) or next(iter(world.vehicles))
    return step


def _enter(replay: "DispatchReplay", step: Step, start: int) -> None:
    world = replay.world
    name = step.move
    replay.entering.add(step.key)
    if step.action == "pickup":
        _free_vehicle(replay, step, start)
    before = step_before(world.actions_of(name), step.action)
    if before == "fetch":
        _fetch_in_passing(replay, step, start)
    elif before is not None and not world.has_begun(name, before):
        _enter(replay, _step_for(replay, (name, before), start), start)
    if step.action in FILLING and step.slot is not None:
        _free_slot(replay, step, start)
    replay.entering.discard(step.key)
    if not world.has_begun(*step.key):
        _skip_charges(replay, step)
        replay.enter(step, start)


def _fetch_in_passing(replay: "DispatchReplay", giving: Step, start: int) -> None:
    """A crane that is thought to hold another container goes on doing so."""
    key: Key = (giving.move, "fetch")
    if not replay.world.has_begun(*key) and key not in replay.journal.steps:
        held = [name for name in replay.world.containers.held_by(giving.crane) if name != giving.twin]
        replay.enter(_step_for(replay, key, start), start)
        if held:
            replay.world.containers.set_held(giving.crane, held)


def _skip_charges(replay: "DispatchReplay", seen: Step) -> None:
    """A vehicle that is seen past a charge which had not begun has left it out. The charger need not wait for it."""
    if seen.vehicle is None or not replay.world.chargers or seen not in replay.queues[seen.vehicle]:
        return
    for step in takewhile(lambda each: each is not seen, replay.queues[seen.vehicle]):
        if step.action == "charge" and step.key in replay.expected:
            del replay.expected[step.key]
            replay.agenda.add(replay.clock, ASSUMED, partial(replay.offer, step.crane))


def _infer(replay: "DispatchReplay", key: Key, seen: Step, start: int) -> None:
    step = _step_for(replay, key, start)
    detail = f"The {step.action} of {step.move} is taken as done, since the {seen.action} of {seen.move} has begun."
    replay.warn("inferred", detail, seen.key)
    _enter(replay, step, start)


def _may_have_begun(replay: "DispatchReplay", key: Key, seen: Step, start: int) -> bool:
    """Whether a step can have gone unreported ahead of one that was seen to start."""
    said = replay.journal.statement(*seen.key)
    told_at = replay.world.now if said is None else said.told_at
    denied_at = replay.unbegun_at(key)
    twin = replay.world.containers.twins.get(key[0])
    is_under_way = not replay.entering.isdisjoint([key, (twin, key[1])])
    return (
        key not in replay.due and not is_under_way and denied_at < told_at and denied_at <= start + limits.CLOCK_SKEW_S
    )


def _infer_at_quay(replay: "DispatchReplay", seen: Step, start: int) -> None:
    """A quay crane that is seen further on has more likely been quick than skipped moves, if it had the time."""
    world = replay.world
    if not isinstance(world.cranes[seen.crane], QuayCrane) or seen.key not in replay.expected:
        return
    queue = takewhile(lambda step: step.move not in (seen.move, seen.twin), replay.queues[seen.crane])
    ahead = [step for step in queue if replay.is_live(step) and must_precede(replay, step, seen)]
    last = replay.ledger.machines[seen.crane].last
    since = max([last.start_at if last else world.plan_at, *(replay.unbegun_at(step.key) for step in ahead)])
    work_s = sum(crane_seconds(world, step) for step in ahead if step.twin is None or step.move < step.twin)
    held = world.containers.held_by(seen.crane)
    if HASTE * (start - since) < work_s or all(step.move in held for step in ahead):
        return
    for step in ahead:
        if not replay.is_live(step):  # it has come with its twin
            continue
        is_received = step.action in ("drop", "take")
        can_begin = _can_have_arrived(replay, step, seen, start) if is_received else not _is_stopped(replay, step)
        if not can_begin or _is_reported_later(replay, step.move) or not _may_have_begun(replay, step.key, seen, start):
            return
        if step.action == "fetch" and seen.crane in world.holding:
            return
        _infer(replay, step.key, seen, start)


def _can_have_arrived(replay: "DispatchReplay", step: Step, seen: Step, by: int) -> bool:
    name = step.move
    if replay.world.has_begun(name, "drop"):
        return True
    pickup = replay.journal.steps.get((name, "pickup"))
    too_soon = pickup is not None and HASTE * (by - pickup.start_at) < replay.lead_s(name, "pickup")
    return replay.world.has_begun(name, "pickup") and not too_soon and _may_have_begun(replay, (name, "drop"), seen, by)


def _is_stopped(replay: "DispatchReplay", step: Step) -> bool:
    return replay.ledger.machines[step.carrier].out_of_service


def _is_reported_later(replay: "DispatchReplay", name: str) -> bool:
    giving = "put" if "put" in replay.world.actions_of(name).values() else "pickup"
    return (name, "fetch") in replay.due or (name, giving) in replay.due


def _free_crane(replay: "DispatchReplay", seen: Step, start: int, reported: bool) -> None:
    world = replay.world
    last = replay.ledger.machines[seen.crane].last
    task = replay.journal.steps.get((last.move, "task")) if last else None
    if reported and last and task and replay.was_too_short(task, last.end_at - last.start_at, start):
        replay.withdraw(task)
    lift = world.containers.held_by(seen.crane)
    if not lift or seen.move in lift:
        return
    held = lift[0]
    fetch = replay.journal.steps.get((held, "fetch")) or world.given_step(held, "fetch")
    if _is_swapped_by_clocks(replay, seen, fetch, start):
        return
    assumed = fetch.key in replay.journal.steps and replay.journal.reported(held, "fetch") is None
    giving = replay.expected.get((held, world.giving_at(seen.crane)))
    # A twin that was not lifted with the one that is seen has been left behind.
    is_able = giving and not _is_stopped(replay, giving) and world.containers.twins.get(held) != seen.move
    handed_over = giving and is_able and _may_have_begun(replay, giving.key, seen, start)
    if assumed and (not handed_over or replay.was_too_short(fetch, cycle_seconds(world, fetch), start)):
        replay.withdraw(fetch)
    elif giving and handed_over and (assumed or reported):
        _infer(replay, giving.key, seen, start)
    elif reported and not any((held, action) in replay.due for action in ("put", "pickup", "drop", "take")):
        replay.warn("set_down", f"{seen.crane} went on to {seen.move}, so it no longer holds {held}.", seen.key)
        replay.withdraw(fetch)
        world.containers.set_held(seen.crane, [])
        for name in lift:
            replay.journal.erase(name, ("fetch",), start)


def _is_swapped_by_clocks(replay: "DispatchReplay", seen: Step, next_fetch: Step, start: int) -> bool:
    """Whether a handover comes after the crane's next fetch only since one of the two starts was put right."""
    own_fetch = replay.journal.steps.get((seen.move, "fetch"))
    if seen.action not in ("put", "pickup") or own_fetch is None or own_fetch.start_at > next_fetch.start_at:
        return False
    said = replay.journal.statement(*next_fetch.key)
    return said is not None and said.stamp is not None and start <= said.stamp


def _free_vehicle(replay: "DispatchReplay", seen: Step, start: int) -> None:
    world = replay.world
    for name in list(world.aboard[seen.vehicle]):
        if world.has_begun(*seen.key) or replay.loads.allow(seen):
            return
        if name not in world.aboard[seen.vehicle]:  # it has gone with its twin
            continue
        pickup = replay.journal.steps.get((name, "pickup"))
        too_soon = pickup is not None and replay.was_too_short(pickup, replay.lead_s(name, "pickup"), start)
        if not too_soon and _may_have_begun(replay, (name, "drop"), seen, start):
            _infer(replay, (name, "drop"), seen, start)


def _free_slot(replay: "DispatchReplay", seen: Step, start: int) -> None:
    """What lay there has been taken away, unless it can have lain in another slot. The rest is settled at `now`."""
    world = replay.world
    replay.slots.assign(seen, has_begun=True)
    lying = world.containers.in_slot[seen.crane, seen.slot or 1]
    if not lying:
        return
    if (other := free_slot(world, seen.crane)) and not any(replay.slots.said_of(name, seen.crane) for name in lying):
        for name in list(lying):
            replay.slots.shift(name, other)
        return
    # Where no slot was named, any will do, and the plan says which is emptied first.
    numbers = range(1, world.buffers[seen.crane].slots + 1)
    if replay.slots.said_of(seen.move, seen.crane) is None:
        lying = [name for number in numbers for name in world.containers.in_slot[seen.crane, number]]
    emptyings = (replay.expected.get((name, "pickup" if world.moves[name].drop_to_come else "take")) for name in lying)
    for step in sorted(filter(None, emptyings), key=lambda step: step.turn):
        is_free = not _is_stopped(replay, step) and (step.vehicle is not None or seen.crane not in world.holding)
        if is_free and _may_have_begun(replay, step.key, seen, start):
            _infer(replay, step.key, seen, start)
            replay.slots.assign(seen, has_begun=True)
            return
