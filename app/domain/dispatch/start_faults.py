"""What can be wrong with the state that a problem starts in: containers held, aboard and in slots, and locked work."""

from collections import defaultdict
from collections.abc import Iterator

from app.domain.dispatch.buffer_faults import in_slot_faults
from app.domain.dispatch.lane_faults import lane_faults
from app.domain.dispatch.offers import Offers, stacks_of, with_yard_repaired
from app.domain.dispatch.problem import Crane, DispatchProblem, Move, Stop, Vehicle, YardTask
from app.domain.dispatch.queue_rules import crane_work, quay_ranks
from app.domain.dispatch.twin_faults import pairing_faults, twin_state_faults
from app.domain.dispatch.twins import lifted_with
from app.domain.dispatch.untimed_state import may_carry
from app.domain.errors import Fault, fault


def start_faults(problem: DispatchProblem) -> Iterator[Fault]:
    yield from in_slot_faults(problem)
    # A lock on one twin is a lock on both, so locks mean nothing until the pairs themselves are sound.
    if any(pairing_faults(problem)):
        return
    if parted := list(twin_state_faults(problem)):
        yield from parted
        return
    twins = lifted_with(problem)
    moves = {move.id: move for move in problem.moves}
    work = crane_work(problem)
    rank = quay_ranks(problem)
    if has_choices := problem.has_choices:
        # Which cranes can do a move means nothing until the lanes and the stacks themselves are sound.
        if any(lane_faults(problem)):
            return
        work |= _work_kept(problem, moves)
    tasks_before: dict[str | None, list[str]] = defaultdict(list)
    for task in problem.yard_tasks:
        tasks_before[task.before].append(task.id)
    for side, cranes in (("quay_cranes", problem.quay_cranes), ("yard_cranes", problem.yard_cranes)):
        for i, crane in enumerate(cranes):
            paired = twins if side == "quay_cranes" else {}
            faults = [
                *_holding_faults(crane, moves, work[crane.id], paired),
                *_crane_lock_faults(crane, set(work[crane.id])),
            ]
            if not faults and side == "quay_cranes":
                faults += _sequence_faults(crane, [name for name in work[crane.id] if name in rank], rank, twins)
            elif not faults:
                faults += _task_faults(crane, tasks_before, set(work[crane.id]))
            yield from (each.under(side, i) for each in faults)
    if has_choices:
        yield from _kept_twice(problem)
    yield from _vehicle_faults(problem, moves, twins)


def _work_kept(problem: DispatchProblem, moves: dict[str, Move]) -> dict[str, list[str]]:
    """Of the work that each yard crane holds or is locked to, that which it can do while all are in service."""
    offers = Offers(with_yard_repaired(problem))
    to_come: dict[str, Move | YardTask] = {name: move for name, move in moves.items() if move.yard_to_come}
    to_come.update((task.id, task) for task in problem.yard_tasks)
    return {
        crane.id: [
            name
            for name in (*crane.locked, crane.holding)
            if name in to_come and any(crane.id in offers.cranes_at(stack) for stack in stacks_of(to_come[name]))
        ]
        for crane in problem.yard_cranes
    }


def _kept_twice(problem: DispatchProblem) -> Iterator[Fault]:
    kept_by: dict[str, str] = {}
    for i, crane in enumerate(problem.yard_cranes):
        for name, path in _first_work(crane):
            if kept_by.setdefault(name, crane.id) != crane.id:
                yield fault(f"{name} is already held by or locked to {kept_by[name]}.", "yard_cranes", i, *path)


def _holding_faults(crane: Crane, moves: dict[str, Move], own: list[str], twins: dict[str, Move]) -> Iterator[Fault]:
    if crane.holding is None:
        return
    if (move := moves.get(crane.holding)) is None:
        yield fault(f"There is no move {crane.holding}.", "holding")
        return
    at_quay = crane.id == move.quay_crane
    in_yard = move.id in own or crane.id == move.yard_crane or (crane.lane is not None and crane.lane == move.lane)
    if not (at_quay or in_yard):
        yield fault(f"{move.id} is not a move of {crane.id}.", "holding")
    elif at_quay == move.at_quay("drop"):
        yield fault(f"{crane.id} receives {move.id}; only the crane that gives a container can hold it.", "holding")
    elif move.on_vehicle is not None:
        yield fault(f"{move.id} is already aboard {move.on_vehicle}.", "holding")
    elif move.in_slot is not None:
        yield fault(f"{move.id} already lies in a slot.", "holding")
    elif crane.lane is not None and move.id not in own:
        yield fault(f"{crane.id} cannot hand over {move.id}: it is out of reach, or pinned to another.", "holding")
    elif crane.locked and crane.locked[0] not in (move.id, twins.get(move.id, move).id):
        yield fault(f"{crane.id} holds {move.id}, so that must come first.", "locked", 0)


def _crane_lock_faults(crane: Crane, own: set[str]) -> Iterator[Fault]:
    seen = set()
    for i, name in enumerate(crane.locked):
        if name not in own:
            within = "" if crane.lane is None else ", within its reach"
            yield fault(f"{name} is not work that {crane.id} has still to do{within}.", "locked", i)
        elif name in seen:
            yield fault(f"{name} is locked more than once.", "locked", i)
        seen.add(name)


def _first_work(crane: Crane) -> Iterator[tuple[str, tuple[str | int, ...]]]:
    if crane.locked:
        yield from ((name, ("locked", i)) for i, name in enumerate(crane.locked))
    elif crane.holding is not None:
        yield crane.holding, ("holding",)


def _sequence_faults(crane: Crane, own: list[str], rank: dict[str, int], twins: dict[str, Move]) -> Iterator[Fault]:
    in_order = sorted(own, key=rank.__getitem__)
    done: dict[str, int] = {}
    for i, (name, path) in enumerate(_first_work(crane)):
        if name in done and done[name] != i - 1:
            yield fault(f"{name} is lifted with its twin {twins[name].id}, so nothing comes between them.", *path)
            return
        lift = [] if name in done else [name, twins[name].id] if name in twins else [name]
        for each in sorted(lift, key=lambda each: rank.get(each, 0)):
            if len(done) < len(in_order) and rank.get(each) != rank[in_order[len(done)]]:
                skipped = next(other for other in in_order if other not in done)
                yield fault(f"{crane.id} must do {skipped} before {name}, by its sequence.", *path)
                return
            done[each] = i


def _task_faults(crane: Crane, tasks_before: dict[str | None, list[str]], own: set[str]) -> Iterator[Fault]:
    """Another crane may do a task ahead of a locked move, but none can ahead of a fetch that is done."""
    done = set()
    for name, path in _first_work(crane):
        for task in tasks_before.get(name, ()):
            if task not in done and (task in own or name == crane.holding):
                yield fault(f"Yard task {task} must come before {name}.", *path)
        done.add(name)


def _vehicle_faults(problem: DispatchProblem, moves: dict[str, Move], twins: dict[str, Move]) -> Iterator[Fault]:
    fleet = {vehicle.id: vehicle for vehicle in problem.vehicles}
    aboard: dict[str, dict[str, int]] = defaultdict(dict)
    for i, move in enumerate(problem.moves):
        if move.on_vehicle is not None and move.on_vehicle in fleet:
            aboard[move.on_vehicle][move.id] = move.teu
            if overload := _overload(fleet[move.on_vehicle], aboard[move.on_vehicle]):
                del aboard[move.on_vehicle][move.id]
                yield fault(overload, "moves", i, "on_vehicle")
    taken = {move.id for move in problem.moves if move.on_vehicle is not None}
    for i, vehicle in enumerate(problem.vehicles):
        for k, stop in _locked_stops(vehicle, twins):
            if detail := _make_stop(vehicle, stop, moves.get(stop.move), aboard[vehicle.id], taken):
                yield fault(detail, "vehicles", i, "locked", k)
                break


def _locked_stops(vehicle: Vehicle, twins: dict[str, Move]) -> Iterator[tuple[int, Stop]]:
    """With their places in the list. A twin's stop at the quay brings the other's, if that is not listed beside it."""
    listed = [(stop.move, stop.action) for stop in vehicle.locked]
    for k, stop in enumerate(vehicle.locked):
        yield k, stop
        twin = twins.get(stop.move)
        if twin and twin.at_quay(stop.action) and (twin.id, stop.action) not in listed[max(0, k - 1) : k + 2]:
            yield k, Stop(move=twin.id, action=stop.action)


def _make_stop(vehicle: Vehicle, stop: Stop, move: Move | None, aboard: dict[str, int], taken: set[str]) -> str | None:
    """Change the load as a locked stop does, or say why it cannot be made."""
    if move is None:
        return f"There is no move {stop.move}."
    if stop.action == "drop":
        return None if aboard.pop(move.id, None) else f"{vehicle.id} does not have {move.id} aboard at this stop."
    if not move.drop_to_come:
        return f"{move.id} lies in a slot of the crane that receives it, so it needs no vehicle."
    if move.id in taken:
        return f"{move.id} is already aboard a vehicle, or locked to another pickup."
    if not may_carry(vehicle, move):
        return f"{vehicle.id} may not carry {move.id}: see its pool, its capacity, `out_of_service` and `pinned_to`."
    taken.add(move.id)
    aboard[move.id] = move.teu
    return _overload(vehicle, aboard)


def _overload(vehicle: Vehicle, aboard: dict[str, int]) -> str | None:
    teu = sum(aboard.values())
    if len(aboard) <= vehicle.max_containers and teu <= vehicle.capacity_teu:
        return None
    return (
        f"{vehicle.id} is overloaded with {len(aboard)} containers and {teu} TEU; "
        f"it takes {vehicle.max_containers} and {vehicle.capacity_teu}."
    )
