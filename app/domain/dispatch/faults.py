"""What can be wrong between the fields of a dispatch problem."""

from collections.abc import Iterator, Sequence

from app.domain.calendar import break_faults
from app.domain.dispatch.batteries import Charger
from app.domain.dispatch.battery_faults import battery_faults, trip_faults
from app.domain.dispatch.buffer_faults import buffer_faults
from app.domain.dispatch.lane_faults import lane_faults, reach_faults
from app.domain.dispatch.opening import opening_faults
from app.domain.dispatch.problem import Crane, DispatchProblem, Move, Vehicle, Vessel, YardLane, YardTask
from app.domain.dispatch.start_faults import start_faults
from app.domain.dispatch.travel_faults import travel_faults
from app.domain.dispatch.twin_faults import pairing_faults, twin_carrier_faults
from app.domain.dispatch.untimed_state import may_carry
from app.domain.errors import Fault, fault


def dispatch_faults(problem: DispatchProblem) -> list[Fault]:
    """Every fault at once, with pointers relative to the problem."""
    faults = [*reference_faults(problem), *_service_faults(problem), *reach_faults(problem), *start_faults(problem)]
    return faults or list(trip_faults(problem)) or opening_faults(problem)


def reference_faults(problem: DispatchProblem) -> Iterator[Fault]:
    """The faults that do not depend on where the containers are, or on what is in service."""
    yield from _duplicates(problem, "quay_cranes", "yard_cranes", "vehicles", "chargers")
    yield from _duplicates(problem, "moves", "yard_tasks")
    yield from _duplicates(problem, "vessels")
    yield from _duplicates(problem, "lanes")
    yield from travel_faults(problem)
    yield from lane_faults(problem)
    yield from _unknown_ids(problem)
    yield from _mixed_sequences(problem)
    yield from _task_faults(problem)
    yield from buffer_faults(problem)
    yield from pairing_faults(problem)
    yield from _break_faults(problem)
    yield from battery_faults(problem)


def largest_load_by_crane(problem: DispatchProblem) -> dict[str, int]:
    """For each quay crane, the most TEU that a vehicle in service for it takes."""
    fleet = [vehicle for vehicle in problem.vehicles if not vehicle.out_of_service]
    unpooled = max((vehicle.capacity_teu for vehicle in fleet if vehicle.quay_cranes is None), default=0)
    largest = dict.fromkeys((crane.id for crane in problem.quay_cranes), unpooled)
    for vehicle in fleet:
        for crane in vehicle.quay_cranes or ():
            if largest.get(crane, vehicle.capacity_teu) < vehicle.capacity_teu:
                largest[crane] = vehicle.capacity_teu
    return largest


def _duplicates(problem: DispatchProblem, *fields: str) -> Iterator[Fault]:
    first: dict[str, tuple[str, int]] = {}
    for field in fields:
        items: Sequence[Crane | Vehicle | Charger | Move | YardTask | Vessel | YardLane] = getattr(problem, field)
        for i, item in enumerate(items):
            if (other := first.setdefault(item.id, (field, i))) != (field, i):
                yield fault(f"The id {item.id} is already taken by entry {other[1]} of `{other[0]}`.", field, i, "id")


def _unknown_ids(problem: DispatchProblem) -> Iterator[Fault]:
    quay = {crane.id for crane in problem.quay_cranes}
    fleet = {vehicle.id for vehicle in problem.vehicles}
    for field, sort, known in (
        ("quay_crane", "quay crane", quay),
        ("on_vehicle", "vehicle", fleet),
        ("pinned_to", "vehicle", fleet),
    ):
        for i, move in enumerate(problem.moves):
            if (name := getattr(move, field)) is not None and name not in known:
                yield fault(f"There is no {sort} {name}.", "moves", i, field)
    for i, vehicle in enumerate(problem.vehicles):
        for k, name in enumerate(vehicle.quay_cranes or ()):
            if name not in quay:
                yield fault(f"There is no quay crane {name}.", "vehicles", i, "quay_cranes", k)


def _break_faults(problem: DispatchProblem) -> Iterator[Fault]:
    for field in ("quay_cranes", "yard_cranes", "vehicles"):
        for i, machine in enumerate(getattr(problem, field)):
            if machine.breaks:
                yield from break_faults(machine.breaks, field, i, "breaks")


def _mixed_sequences(problem: DispatchProblem) -> Iterator[Fault]:
    to_come = [(i, move) for i, move in enumerate(problem.moves) if move.quay_to_come]
    numbered = {move.quay_crane for _, move in to_come if move.sequence is not None}
    for i, move in to_come:
        if move.sequence is None and move.quay_crane in numbered:
            detail = f"{move.id} has no `sequence`, but other moves of {move.quay_crane} do; give one to all or none."
            yield fault(detail, "moves", i, "sequence")


def _task_faults(problem: DispatchProblem) -> Iterator[Fault]:
    moves = {move.id: move for move in problem.moves}
    for i, task in enumerate(problem.yard_tasks):
        if task.before is None:
            continue
        if (move := moves.get(task.before)) is None:
            yield fault(f"There is no move {task.before}.", "yard_tasks", i, "before")
        elif are_apart(task, move):
            yield fault(f"{move.id} is at {_stack_of(move)}, not at {task.yard_crane}.", "yard_tasks", i, "before")
        elif not move.yard_to_come:
            yield fault(f"{move.id} has already left {_stack_of(move)}.", "yard_tasks", i, "before")


def _stack_of(move: Move) -> str:
    return str(move.lane_bay or move.yard_crane or move.yard_location)


def are_apart(task: YardTask, move: Move) -> bool:
    """Outside lanes, a task belongs at a crane that its move can go to."""
    if task.lane is not None or task.yard_crane is None:
        return False
    stacks = (move, *move.other_stacks)
    return all(s.yard_location or (s.yard_crane not in (None, task.yard_crane) and not s.lane) for s in stacks)


def _service_faults(problem: DispatchProblem) -> Iterator[Fault]:
    """Work that no equipment can do."""
    # Where there is a choice of yard crane, `reach_faults` looks at what is left of it.
    cranes = (*problem.quay_cranes, *(() if problem.has_choices else problem.yard_cranes))
    stopped = {crane.id for crane in cranes if crane.out_of_service}
    fleet = {vehicle.id: vehicle for vehicle in problem.vehicles}
    largest = largest_load_by_crane(problem)
    for i, move in enumerate(problem.moves):
        for field, crane in (("quay_crane", move.quay_crane), ("yard_crane", move.yard_crane)):
            if crane in stopped and (move.quay_to_come if field == "quay_crane" else move.yard_to_come):
                yield fault(f"{crane} is out of service.", "moves", i, field)
        yield from (each.under("moves", i) for each in _carrier_faults(move, fleet, largest))
    for i, task in enumerate(problem.yard_tasks):
        if task.yard_crane in stopped:
            yield fault(f"{task.yard_crane} is out of service.", "yard_tasks", i, "yard_crane")
    if not any(pairing_faults(problem)):
        yield from twin_carrier_faults(problem)


def _carrier_faults(move: Move, fleet: dict[str, Vehicle], largest: dict[str, int]) -> Iterator[Fault]:
    if move.on_vehicle is not None:
        if move.on_vehicle in fleet and fleet[move.on_vehicle].out_of_service:
            yield fault(f"{move.on_vehicle} is out of service, so it cannot drop {move.id}.", "on_vehicle")
        if move.pinned_to not in (None, move.on_vehicle):
            yield fault(f"{move.id} is already aboard {move.on_vehicle}.", "pinned_to")
    elif not move.pickup_to_come:
        return
    elif move.pinned_to is not None:
        if move.pinned_to in fleet and not may_carry(fleet[move.pinned_to], move):
            detail = f"{move.pinned_to} may not carry {move.id}: it is out of service, too small or in another pool."
            yield fault(detail, "pinned_to")
    elif largest.get(move.quay_crane, move.teu) < move.teu:
        yield fault(f"No vehicle may carry {move.id}: none in service for {move.quay_crane} takes {move.teu} TEU.")
