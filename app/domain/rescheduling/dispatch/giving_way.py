"""What gives way when a step is known to have begun, though its crane or vehicle was thought to be engaged.

The step that stood in the way is taken to have been done sooner, where there was time and no report denies it.
Otherwise its assumed start is taken back. The past may stay a little untidy, but the state at `now` is always possible.
"""

from itertools import takewhile
from typing import TYPE_CHECKING

from app.domain import limits
from app.domain.dispatch.offers import stacks_of
from app.domain.dispatch.problem import QuayCrane
from app.domain.rescheduling.dispatch.placing import site_seen
from app.domain.rescheduling.dispatch.recording import crane_seconds
from app.domain.rescheduling.dispatch.sequence import skipped_for
from app.domain.rescheduling.journal import CARRIER, Key, Step
from app.domain.rescheduling.replay import HASTE

if TYPE_CHECKING:
    from app.domain.rescheduling.dispatch.replay import DispatchReplay


def enter_known(replay: "DispatchReplay", key: Key, start: int, reported: bool) -> None:
    world = replay.world
    name, action = key
    if action == "drop" and not world.has_begun(name, "pickup"):
        enter_known(replay, (name, "pickup"), start, reported=False)
    if world.has_begun(*key):  # making room for its pickup has taken its drop as done
        return
    planned_for = step.crane if (step := replay.expected.get(key)) else None
    step = _step_for(replay, key, start)
    if reported:
        _catch_up_at_quay(replay, step, start)
        replay.see_at_work(step, start)
    _free_crane(replay, step, start, reported)
    if reported and step.bay is not None:
        replay.lanes.traffic[step.crane].take_back_what_was_in_the_way(step, step.bay, start)
    if name in replay.reports and not world.has_begun(*key):
        _warn_of_wrong_site(replay, step)
        if reported:
            _warn_of_broken_rules(replay, step, start)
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
    if action == "drop":
        step.vehicle = world.moves[name].on_vehicle
    elif action == "pickup" and (seen := replay.journal.reported(name, CARRIER)) not in (None, step.vehicle):
        step.vehicle = seen
        if (drop := replay.expected.get((name, "drop"))) is not None:
            drop.vehicle = seen
    elif action == "pickup" and step.vehicle is None:
        step.vehicle = replay.carrier_seen(step) or _vehicle_with_room(replay, name) or next(iter(world.vehicles))
    return step


def _vehicle_with_room(replay: "DispatchReplay", name: str) -> str | None:
    machines = replay.ledger.machines
    roomy = [each for each in replay.world.vehicles if replay.has_room(each, replay.world.moves[name].teu)]
    return min(roomy, key=lambda each: (machines[each].down, machines[each].available_at(0)), default=None)


def _enter(replay: "DispatchReplay", step: Step, start: int) -> None:
    world = replay.world
    name = step.move
    if step.action == "pickup":
        _free_vehicle(replay, step, start)
        if not world.has_begun(name, "fetch") and (name, "fetch") not in replay.journal.steps:
            held = world.holding.get(step.crane)
            replay.enter(_step_for(replay, (name, "fetch"), start), start)
            if held is not None:
                world.holding[step.crane] = held
    replay.enter(step, start)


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
    return key not in replay.due and denied_at < told_at and denied_at <= start + limits.CLOCK_SKEW_S


def _catch_up_at_quay(replay: "DispatchReplay", seen: Step, start: int) -> None:
    """A quay crane that is seen further on has more likely been quick than skipped moves, if it had the time."""
    world = replay.world
    if not isinstance(world.cranes[seen.crane], QuayCrane) or seen.key not in replay.expected:
        return
    queue = takewhile(lambda step: step.move != seen.move, replay.queues[seen.crane])
    ahead = [step for step in queue if replay.is_live(step) and _must_precede(replay, step, seen)]
    last = replay.ledger.machines[seen.crane].last
    since = max([last.start_at if last else world.plan_at, *(replay.unbegun_at(step.key) for step in ahead)])
    work_s = sum(crane_seconds(world, step) for step in ahead)
    if HASTE * (start - since) < work_s or all(step.move == world.holding.get(seen.crane) for step in ahead):
        return
    for step in ahead:
        can_begin = (
            _can_have_arrived(replay, step.move, start) if step.action == "drop" else not _is_stopped(replay, step)
        )
        if not can_begin or _is_reported_later(replay, step.move) or not _may_have_begun(replay, step.key, seen, start):
            return
        if step.action == "fetch" and seen.crane in world.holding:
            return
        _infer(replay, step.key, seen, start)


def _can_have_arrived(replay: "DispatchReplay", name: str, by: int) -> bool:
    pickup = replay.journal.steps.get((name, "pickup"))
    too_soon = pickup is not None and HASTE * (by - pickup.start_at) < replay.lead_s(name, "pickup")
    return replay.world.has_begun(name, "pickup") and not too_soon


def _must_precede(replay: "DispatchReplay", step: Step, later: Step) -> bool:
    sequence = replay.world.moves[step.move].sequence
    in_any_order = sequence is not None and sequence == replay.world.moves[later.move].sequence
    return replay.is_for(step, later.crane) and not in_any_order


def _is_stopped(replay: "DispatchReplay", step: Step) -> bool:
    return replay.ledger.machines[step.carrier].out_of_service


def _is_reported_later(replay: "DispatchReplay", name: str) -> bool:
    return any((name, action) in replay.due for action in ("fetch", "pickup"))


def _free_crane(replay: "DispatchReplay", seen: Step, start: int, reported: bool) -> None:
    world = replay.world
    last = replay.ledger.machines[seen.crane].last
    task = replay.journal.steps.get((last.move, "task")) if last else None
    if reported and last and task and replay.was_too_short(task, last.end_at - last.start_at, start):
        replay.withdraw(task)
    held = world.holding.get(seen.crane)
    if held is None or held == seen.move:
        return
    fetch = replay.journal.steps.get((held, "fetch")) or world.given_step(held, "fetch")
    if _is_swapped_by_clocks(replay, seen, fetch, start):
        return
    assumed = fetch.key in replay.journal.steps and replay.journal.reported(held, "fetch") is None
    pickup = replay.expected.get((held, "pickup"))
    handed_over = pickup and not _is_stopped(replay, pickup) and _may_have_begun(replay, pickup.key, seen, start)
    seconds = crane_seconds(world, fetch) + world.cranes[seen.crane].handover_s
    if assumed and (not handed_over or replay.was_too_short(fetch, seconds, start)):
        replay.withdraw(fetch)
    elif handed_over and (assumed or reported):
        _infer(replay, (held, "pickup"), seen, start)
    elif reported and not any((held, action) in replay.due for action in ("pickup", "drop")):
        replay.warn("set_down", f"{seen.crane} went on to {seen.move}, so it no longer holds {held}.", seen.key)
        replay.withdraw(fetch)
        replay.journal.erase(held, ("fetch",), start)


def _is_swapped_by_clocks(replay: "DispatchReplay", seen: Step, next_fetch: Step, start: int) -> bool:
    """Whether a pickup comes after the crane's next fetch only since one of the two starts was put right."""
    own_fetch = replay.journal.steps.get((seen.move, "fetch"))
    if seen.action != "pickup" or own_fetch is None or own_fetch.start_at > next_fetch.start_at:
        return False
    said = replay.journal.statement(*next_fetch.key)
    return said is not None and said.stamp is not None and start <= said.stamp


def _free_vehicle(replay: "DispatchReplay", seen: Step, start: int) -> None:
    assert seen.vehicle is not None
    for name in list(replay.world.aboard[seen.vehicle]):
        if replay.has_room(seen.vehicle, replay.world.moves[seen.move].teu):
            return
        pickup = replay.journal.steps.get((name, "pickup"))
        too_soon = pickup is not None and replay.was_too_short(pickup, replay.lead_s(name, "pickup"), start)
        if not too_soon and _may_have_begun(replay, (name, "drop"), seen, start):
            _infer(replay, (name, "drop"), seen, start)


def _warn_of_wrong_site(replay: "DispatchReplay", step: Step) -> None:
    world = replay.world
    work = world.find(step.move)
    if step.action == "pickup" or not world.is_in_yard(step) or world.sites.offers(work, step.site):
        return
    if step.bay is None:
        replay.warn("other_stack", f"{step.crane} stacked {step.move}, though none of its stacks is there.", step.key)
    else:
        pin = stacks_of(work)[step.stack].yard_crane
        replay.warn("pin_broken", f"{step.crane} took {step.move}, which was pinned to {pin}.", step.key)


def _warn_of_broken_rules(replay: "DispatchReplay", step: Step, start: int) -> None:
    world = replay.world
    name = step.move
    if step.action != "fetch":
        replay.warn_of_broken_lock(step)
    if step.bay is not None and step.action != "pickup":
        replay.lanes.traffic[step.crane].warn_of_broken_rules(step, step.bay, start)
    replay.tasks_before.warn_if_skipped(step)
    if name in world.set_aside:
        replay.warn("unscheduled_work", f"{name} was unscheduled, but work on it has begun.", step.key)
    head = replay.head_of(step.crane) if isinstance(world.cranes[step.crane], QuayCrane) else None
    if head is not None and head.move != name and _must_precede(replay, head, step):
        replay.warn("out_of_sequence", f"{step.crane} did {name} ahead of {head.move}.", step.key)
    if step.action == "pickup":
        move = world.moves[name]
        pool = world.vehicles[step.carrier].quay_cranes
        if pool is not None and move.quay_crane not in pool:
            replay.warn("outside_pool", f"{step.vehicle} took {name} from outside its pool.", step.key)
        if move.pinned_to not in (None, step.vehicle):
            replay.warn("pin_broken", f"{step.vehicle} took {name}, which was pinned to {move.pinned_to}.", step.key)


def settle(replay: "DispatchReplay") -> None:
    """Leave no vehicle overloaded, and no crane out of sequence on a mere assumption."""
    world = replay.world
    for vehicle in world.vehicles:
        while not replay.has_room(vehicle) and _lighten(replay, vehicle):
            continue
    for name in skipped_for(world.in_list_order(), set(world.holding.values())):
        if (fetch := replay.journal.steps.get((name, "fetch"))) and replay.journal.reported(name, "fetch") is None:
            replay.withdraw(fetch)
    for name, action in list(replay.journal.steps):
        if action == "fetch" and not world.has_begun(name, "fetch"):
            del replay.journal.steps[name, action]


def _lighten(replay: "DispatchReplay", vehicle: str) -> bool:
    """Take the least certain container off a vehicle. False where the reports themselves overload it."""
    world = replay.world
    journal = replay.journal
    load = list(world.aboard[vehicle])
    guessed = [name for name in load if (name, "pickup") in journal.steps and journal.reported(name, CARRIER) is None]
    assumed = [name for name in guessed if journal.reported(name, "pickup") is None]
    for name in assumed:
        if journal.reported(name, "fetch") is None:
            return _take_back(replay, name)
    for name in [*assumed, *guessed]:
        if (other := _vehicle_with_room(replay, name)) is not None:
            detail = f"{vehicle} has no room for {name}, which is taken to be aboard {other}. Report its `equipment`."
            if any(each in replay.reports for each in load):
                world.warn("inferred", detail)
            world.hand_to(name, other)
            if (drop := replay.expected.get((name, "drop"))) is not None:
                drop.vehicle = other
            return True
    if assumed:
        return _take_back(replay, assumed[0])
    keys: list[Key] = [(name, action) for name in load for action in ("pickup", "drop")]
    replay.refuse(f"{vehicle} has no room for all of {', '.join(load)}.", *keys)
    return False


def _take_back(replay: "DispatchReplay", name: str) -> bool:
    for action in ("pickup", "fetch"):
        if (step := replay.journal.steps.get((name, action))) is not None and replay.journal.reported(
            *step.key
        ) is None:
            replay.withdraw(step)
    return True
