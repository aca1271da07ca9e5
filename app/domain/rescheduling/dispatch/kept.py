"""The old work queues as far as they still fit, and the part of them that is locked."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, cast

from app.domain.dispatch.offers import Offer, Offers, stacks_of
from app.domain.dispatch.opening import find_opening
from app.domain.dispatch.problem import Crane, DispatchProblem, Move, Stop, Vehicle, YardTask
from app.domain.dispatch.solution import CraneQueue, DispatchSolution, PlannedMove, PlannedTask, Step, VehicleQueue
from app.domain.dispatch.start_faults import start_faults
from app.domain.dispatch.untimed_state import UntimedState, may_carry
from app.domain.rescheduling.dispatch.pending import Pending
from app.domain.rescheduling.dispatch.world import DispatchWorld
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.journal import Key, Site
from app.domain.rescheduling.journal import Step as Planned

Queues = dict[str, list[Pending]]


def kept_queues(problem: DispatchProblem, pending: list[Pending]) -> Queues:
    moves, tasks = {move.id: move for move in problem.moves}, {task.id: task for task in problem.yard_tasks}
    fleet = {vehicle.id: vehicle for vehicle in problem.vehicles}
    picked_up = {step.id for step in pending if step.action == "pickup"}
    offers = Offers(problem) if problem.has_choices else None

    def is_at_its_crane(work: Move | YardTask, step: Pending) -> bool:
        if isinstance(work, Move) and work.at_quay(cast(Any, step.action)):
            return work.quay_crane == step.crane
        if offers is None:
            return work.yard_crane == step.crane
        return Offer(step.stack, step.crane) in offers.of(work) and stacks_of(work)[step.stack].bay == step.bay

    queues: Queues = defaultdict(list)
    for step in pending:
        if step.action == "task":
            if step.id in tasks and is_at_its_crane(tasks[step.id], step):
                queues[step.crane].append(step)
        elif (move := moves.get(step.id)) and not (step.action == "pickup" and move.on_vehicle):
            if is_at_its_crane(move, step):
                queues[step.crane].append(step)
            vehicle = fleet[step.vehicle or ""]
            if move.on_vehicle == vehicle.id if move.on_vehicle else move.id in picked_up and may_carry(vehicle, move):
                queues[vehicle.id].append(step)
    for crane in (*problem.quay_cranes, *problem.yard_cranes):
        queues[crane.id].sort(key=lambda step: step.id != crane.holding)
    return queues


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
    crane, bay, stack = site or world.site_for(step)
    return Pending(name, cast(Any, action), crane, vehicle, world.now, world.now, bay, stack)


def as_solution(problem: DispatchProblem, queues: Queues) -> DispatchSolution:
    """The queues, without times."""
    cranes = [_crane_queue(crane, queues[crane.id], with_steps=False) for crane in problem.quay_cranes]
    cranes += [_crane_queue(crane, queues[crane.id], bool(problem.yard_tasks)) for crane in problem.yard_cranes]
    vehicles = [VehicleQueue(id=vehicle.id, stops=_stops(queues[vehicle.id])) for vehicle in problem.vehicles]
    return DispatchSolution(cranes=cranes, vehicles=vehicles)


def with_old_times(problem: DispatchProblem, queues: Queues, solution: DispatchSolution) -> DispatchSolution:
    """For queues that can no longer be timed, the old times still show which order was meant."""
    fields: dict[str, dict[str, Any]] = defaultdict(dict)
    for field, cranes in (("quay_at", problem.quay_cranes), ("yard_at", problem.yard_cranes)):
        for step in (step for crane in cranes for step in queues[crane.id]):
            fields[step.id]["start_at" if step.action == "task" else field] = step.start_at
    for crane in problem.yard_cranes if problem.has_choices else ():
        for step in queues[crane.id]:
            fields[step.id]["yard_crane"] = crane.id
            if step.action != "task":
                fields[step.id]["stack"] = step.stack
    for vehicle in problem.vehicles:
        for step in queues[vehicle.id]:
            fields[step.id]["vehicle"] = vehicle.id
    moves = [PlannedMove(id=move.id, **fields[move.id]) for move in problem.moves if move.id in fields]
    tasks = [PlannedTask(id=task.id, **fields[task.id]) for task in problem.yard_tasks if task.id in fields]
    return revised(solution, moves=moves, yard_tasks=tasks)


def _crane_queue(crane: Crane, steps: list[Pending], with_steps: bool) -> CraneQueue:
    queue = CraneQueue(id=crane.id, moves=[step.id for step in steps if step.action != "task"])
    if with_steps:
        queue.steps = [Step(type="yard_task" if step.action == "task" else "move", id=step.id) for step in steps]
    return queue


def _stops(steps: list[Pending]) -> list[Stop]:
    return [Stop(move=step.id, action=step.action) for step in steps if step.action != "task"]


def with_locks(
    world: DispatchWorld, problem: DispatchProblem, queues: Queues, freeze_s: int, can_follow: bool
) -> DispatchProblem:
    """Lock the head of each queue. Where the queues cannot be followed, locks that stand in the way give."""
    by_tos = {name: set(keys) for name, keys in world.carried.locked.items()}

    def key(name: str, step: Pending) -> tuple[str, str]:
        return step.id, step.action if name in world.vehicles else ""

    def is_frozen(name: str, step: Pending) -> bool:
        return (freeze_s > 0 and step.planned_at <= world.now + freeze_s) or key(name, step) in by_tos.get(name, ())

    heads = {name: _head(name, queue, is_frozen) for name, queue in queues.items()}
    heads = {name: head for name, head in heads.items() if head and not world.ledger.machines[name].down}
    if not can_follow:
        for name in _without_their_zones(problem):
            heads.pop(name, None)
    locked = _locking(problem, heads)
    while heads and not can_follow and _loosen(locked, heads):
        locked = _locking(problem, heads)
    still = {name: [key(name, s) for s in heads.get(name, ()) if key(name, s) in keys] for name, keys in by_tos.items()}
    world.carried.locked = {name: keys for name, keys in still.items() if keys}
    return locked


def _without_their_zones(problem: DispatchProblem) -> list[str]:
    """The cranes whose fixed zones are drawn afresh, which takes a free hand."""
    fixed = {lane.id for lane in problem.lanes if lane.zoning == "fixed"}
    fixed -= {crane.lane for crane in problem.yard_cranes if crane.zone}
    return [crane.id for crane in problem.yard_cranes if crane.lane in fixed]


def _head(name: str, queue: list[Pending], is_frozen: Callable[[str, Pending], bool]) -> list[Pending]:
    return queue[: max((i + 1 for i, step in enumerate(queue) if is_frozen(name, step)), default=0)]


def _locking(problem: DispatchProblem, heads: Queues) -> DispatchProblem:
    def crane_with_locks(crane: Crane) -> Crane:
        return revised(crane, locked=[step.id for step in heads[crane.id]]) if crane.id in heads else crane

    def vehicle_with_locks(vehicle: Vehicle) -> Vehicle:
        return revised(vehicle, locked=_stops(heads[vehicle.id])) if vehicle.id in heads else vehicle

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
    paths = [found.pointer.split("/") for found in reversed(list(start_faults(locked)))]
    return {getattr(locked, listed_in)[int(index)].id: int(place) for _, listed_in, index, _, place in paths}


def _stuck_locks(locked: DispatchProblem, heads: Queues) -> dict[str, int]:
    """Vehicles give first: they are what a crane's order waits for."""
    if (opening := find_opening(UntimedState(locked))).steps is not None:
        return {}
    left = {name: len(stops) for name, stops in opening.stuck.first_stops.items()}
    left = left or {name: len(queue) for name, queue in opening.stuck.first_at_crane.items() if name in heads}
    return {name: len(heads[name]) - count for name, count in left.items()} or dict.fromkeys(heads, 0)
