"""The part of the work queues that is locked: by the TOS, or by a freeze."""

from collections.abc import Callable, Mapping
from typing import Any, cast

from app.domain.dispatch.opening import find_opening
from app.domain.dispatch.problem import Crane, DispatchProblem, Stop, Vehicle
from app.domain.dispatch.start_faults import start_faults
from app.domain.dispatch.twin_faults import twin_carrier_faults
from app.domain.dispatch.untimed_state import UntimedState
from app.domain.rescheduling.dispatch.pending import Pending, Queues
from app.domain.rescheduling.dispatch.world import DispatchWorld
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.journal import Key, Site
from app.domain.rescheduling.journal import Step as Planned


def put_locks_first(world: DispatchWorld, problem: DispatchProblem, queues: Queues) -> None:
    """A whole state brings its own locks, which the old queues know nothing of."""
    work = {move.id for move in problem.moves} | {task.id for task in problem.yard_tasks}
    in_yard = {crane.id for crane in problem.yard_cranes}
    old_sites = {(step.id, step.action): step.site for step in world.pending}
    for name, keys in world.locks.items():
        keys = [key for key in keys if key[0] in work and not world.has_begun(*key)]
        is_vehicle = name in world.vehicles
        taken = {move for move, _ in keys}
        rivals = world.vehicles if is_vehicle else in_yard if name in in_yard else ()
        for other in rivals:
            if other != name and taken:
                queues[other] = [step for step in queues[other] if step.id not in taken]
        locked = [_locked_step(world, name, key, old_sites) for key in keys]
        queues[name] = locked + [step for step in queues[name] if (step.id, step.action) not in keys]


def _locked_step(world: DispatchWorld, holder: str, key: Key, old_sites: Mapping[Any, Site]) -> Pending:
    """A yard crane does it at the stack that is most like the old plan's."""
    name, action = key
    vehicle = holder if holder in world.vehicles else None
    step = Planned(name, action, holder, vehicle, world.now)
    site: Site | None = None
    if vehicle is None and world.is_in_yard(step):
        work = world.find(name)
        site = world.sites.nearest(work, old_sites.get(key, step.site), world.sites.of(work, crane=holder))
    crane, bay, stack, location = site or world.site_for(step)
    return Pending(name, cast(Any, action), crane, vehicle, world.now, world.now, bay, stack, location)


def with_locks(
    world: DispatchWorld, problem: DispatchProblem, queues: Queues, freeze_s: int, can_follow: bool
) -> DispatchProblem:
    """Lock the head of each queue, and carry on those of the TOS's own locks that are among them."""
    heads = heads_to_lock(world, problem, queues, freeze_s, can_follow)
    by_tos = {name: set(keys) for name, keys in world.carried.locked.items()}
    keys = {name: [_key(world, name, step) for step in heads.get(name, ())] for name in by_tos}
    still = {name: [key for key in keys[name] if key in by_tos[name]] for name in by_tos}
    world.carried.locked = {name: keys for name, keys in still.items() if keys}
    return locking(problem, heads)


def _key(world: DispatchWorld, holder: str, step: Pending) -> tuple[str, str]:
    return step.id, step.action if holder in world.vehicles else ""


def heads_to_lock(
    world: DispatchWorld, problem: DispatchProblem, queues: Queues, freeze_s: int, can_follow: bool
) -> Queues:
    """Where the queues cannot be followed, locks that stand in the way give. Charges are never locked."""
    by_tos = {name: set(keys) for name, keys in world.carried.locked.items() if keys}

    def is_frozen(name: str, step: Pending) -> bool:
        return (freeze_s > 0 and step.planned_at <= world.now + freeze_s) or _key(world, name, step) in by_tos.get(
            name, ()
        )

    heads = {name: _head(name, queue, is_frozen) for name, queue in queues.items() if freeze_s or name in by_tos}
    heads = {name: head for name, head in heads.items() if head and not world.ledger.machines[name].down}
    if not can_follow:
        for name in _without_their_zones(problem):
            heads.pop(name, None)
    while heads and not can_follow and _loosen(locking(problem, heads), heads):
        continue
    return heads


def _without_their_zones(problem: DispatchProblem) -> list[str]:
    """The cranes whose fixed zones are drawn afresh, which takes a free hand."""
    fixed = {lane.id for lane in problem.lanes if lane.zoning == "fixed"}
    fixed -= {crane.lane for crane in problem.yard_cranes if crane.zone}
    return [crane.id for crane in problem.yard_cranes if crane.lane in fixed]


def _head(name: str, queue: list[Pending], is_frozen: Callable[[str, Pending], bool]) -> list[Pending]:
    queue = [step for step in queue if step.action != "charge"]
    return queue[: max((i + 1 for i, step in enumerate(queue) if is_frozen(name, step)), default=0)]


def locking(problem: DispatchProblem, heads: Queues) -> DispatchProblem:
    def crane_with_locks(crane: Crane) -> Crane:
        return revised(crane, locked=[step.id for step in heads[crane.id]]) if crane.id in heads else crane

    def vehicle_with_locks(vehicle: Vehicle) -> Vehicle:
        stops = [Stop(move=step.id, action=cast(Any, step.action)) for step in heads.get(vehicle.id, ())]
        return revised(vehicle, locked=stops) if stops else vehicle

    return revised(
        problem,
        quay_cranes=list(map(crane_with_locks, problem.quay_cranes)),
        yard_cranes=list(map(crane_with_locks, problem.yard_cranes)),
        vehicles=list(map(vehicle_with_locks, problem.vehicles)),
    )


def _loosen(locked: DispatchProblem, heads: Queues) -> bool:
    """Cut each head at its first lock that breaks a rule or ends in deadlock. False if there is none."""
    cuts = _unsound_locks(locked) or _stuck_locks(locked, heads)
    for name, place in cuts.items():
        heads[name] = heads[name][:place]
        if not heads[name]:
            del heads[name]
    return bool(cuts)


def _unsound_locks(locked: DispatchProblem) -> dict[str, int]:
    cuts: dict[str, int] = {}
    for found in [*start_faults(locked), *twin_carrier_faults(locked)]:
        listed_in, index, _, *place = found.pointer.split("/")[1:]
        item = getattr(locked, listed_in)[int(index)]
        if place:
            cuts.setdefault(item.id, int(place[0]))
        else:
            cuts |= _locks_on(locked, (item.id, item.twin_with))
    return cuts


def _locks_on(locked: DispatchProblem, twins: tuple[str, str]) -> dict[str, int]:
    """Where each vehicle is first locked to one of two twins."""
    places = ((v.id, i) for v in locked.vehicles for i, stop in enumerate(v.locked) if stop.move in twins)
    return dict(reversed(list(places)))


def _stuck_locks(locked: DispatchProblem, heads: Queues) -> dict[str, int]:
    """Vehicles give first: they are what a crane's order waits for."""
    if (opening := find_opening(UntimedState(locked))).steps is not None:
        return {}
    left = {name: len(stops) for name, stops in opening.stuck.first_stops.items()}
    left = left or {name: len(queue) for name, queue in opening.stuck.first_at_crane.items() if name in heads}
    return {name: len(heads[name]) - count for name, count in left.items()} or dict.fromkeys(heads, 0)
