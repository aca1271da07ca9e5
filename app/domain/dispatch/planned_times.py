"""Between a schedule's fields and the starts of a network's steps, in both directions."""

from typing import TYPE_CHECKING

from app.domain.dispatch.activity import Activity, Key, charge_id
from app.domain.dispatch.problem import DispatchProblem, Move
from app.domain.dispatch.solution import ChargeStop, DispatchSolution, PlannedMove, PlannedTask, VehicleQueue

if TYPE_CHECKING:
    from app.domain.dispatch.timing import Network


def planned_starts(problem: DispatchProblem, solution: DispatchSolution) -> dict[Key, int | None]:
    """The start that a solution gives each step."""
    discharges = {move.id for move in problem.moves if move.type == "discharge"}
    has_buffers = problem.has_buffers
    starts: dict[Key, int | None] = {(task.id, "task"): task.start_at for task in solution.yard_tasks}
    for move in solution.moves:
        name = move.id
        given_at, received_at = (move.quay_at, move.yard_at) if name in discharges else (move.yard_at, move.quay_at)
        starts[name, "pickup"] = given_at if move.pickup_at is None else move.pickup_at
        starts[name, "drop"] = received_at if move.drop_at is None else move.drop_at
        if has_buffers:
            starts[name, "put"] = given_at
            starts[name, "take"] = received_at
    for queue in solution.vehicles if problem.chargers else ():
        for number, stop in enumerate(queue.charges, 1):
            starts[charge_id(queue.id, number), "charge"] = stop.start_at
    return starts


def solution_with_times(network: "Network") -> DispatchSolution:
    problem = network.problem
    solution = network.solution
    moves = [_planned_move(network, move) for move in problem.moves]
    tasks = [PlannedTask(id=t.id, start_at=network.activities[t.id, "task"].start) for t in problem.yard_tasks]
    if network.has_choices:
        _name_choices(network, moves, tasks)
    if _has_vehicle_times(network):
        for planned in moves:
            _add_vehicle_times(network, planned)
    vehicles = (
        [_timed_charges(network, queue) for queue in solution.vehicles] if problem.chargers else solution.vehicles
    )
    return DispatchSolution.model_construct(moves=moves, yard_tasks=tasks, cranes=solution.cranes, vehicles=vehicles)


def with_all_times(network: "Network") -> DispatchSolution:
    """The network's solution itself if it leaves nothing out, or else with the network's times."""
    solution = network.solution
    if _moves_timed(network) and _tasks_timed(network) and _names_choices(network):
        return solution
    timed = network.timed_solution()
    return solution.model_copy(update={"moves": timed.moves, "yard_tasks": timed.yard_tasks})


def _has_vehicle_times(network: "Network") -> bool:
    return network.posed.has_buffers or network.posed.has_yard_locations


def _start(step: Activity | None) -> int | None:
    return None if step is None else step.start


def _planned_move(network: "Network", move: Move) -> PlannedMove:
    giving = network.giving(move.id)
    receiving = network.receiving(move.id)
    drop = network.activities.get((move.id, "drop"))
    at_quay, in_yard = (receiving, giving) if receiving.at_quay else (giving, receiving)
    return PlannedMove(
        id=move.id,
        vehicle=drop.vehicle.id if drop and drop.vehicle else None,
        fetch_at=None if giving is None or giving.fetch_at is None else giving.begins_at,
        quay_at=_start(at_quay),
        yard_at=_start(in_yard),
    )


def _add_vehicle_times(network: "Network", planned: PlannedMove) -> None:
    planned.pickup_at = _start(network.activities.get((planned.id, "pickup")))
    planned.drop_at = _start(network.activities.get((planned.id, "drop")))
    for action in ("pickup", "take"):
        if (emptying := network.activities.get((planned.id, action))) and emptying.slot:
            setattr(planned, "quay_slot" if emptying.at_quay else "yard_slot", emptying.slot)


def _name_choices(network: "Network", moves: list[PlannedMove], tasks: list[PlannedTask]) -> None:
    stacks = {move.id: move.stack for move in network.solution.moves}
    for planned, move in zip(moves, network.problem.moves, strict=True):
        planned.yard_crane = move.yard_crane
        planned.stack = stacks.get(move.id) or 0
    for planned_task, task in zip(tasks, network.problem.yard_tasks, strict=True):
        planned_task.yard_crane = task.yard_crane


def _timed_charges(network: "Network", queue: VehicleQueue) -> VehicleQueue:
    times = ({"start_at": step.start, "end_at": step.end} for step in network.on_vehicle[queue.id] if step.charger)
    stops = [stop.model_copy(update=next(times)) if isinstance(stop, ChargeStop) else stop for stop in queue.stops]
    return queue.model_copy(update={"stops": stops})


def _tasks_timed(network: "Network") -> bool:
    return sum(task.start_at is not None for task in network.solution.yard_tasks) == len(network.problem.yard_tasks)


def _moves_timed(network: "Network") -> bool:
    """Whether each field of each move is given exactly where there is a step for it."""
    moves = network.solution.moves
    if len(moves) < len(network.problem.moves):
        return False
    if _has_vehicle_times(network):
        wanted = {move.id: _given_fields(move) for move in network.timed_solution().moves}
        return all(_given_fields(move) == wanted[move.id] for move in moves)
    for move in moves:
        pickup = network.activities.get((move.id, "pickup"))
        at_quay = network.activities[move.id, "drop"].at_quay
        picked_at, dropped_at = (move.yard_at, move.quay_at) if at_quay else (move.quay_at, move.yard_at)
        if move.vehicle is None or dropped_at is None or (picked_at is None) != (pickup is None):
            return False
        if (move.fetch_at is None) != (pickup is None or pickup.fetch_at is None):
            return False
    return True


def _given_fields(move: PlannedMove) -> list[bool]:
    times = (move.fetch_at, move.quay_at, move.yard_at, move.pickup_at, move.drop_at)
    return [each is not None for each in (move.vehicle, *times, move.quay_slot, move.yard_slot)]


def _names_choices(network: "Network") -> bool:
    if not network.has_choices:
        return True
    solution = network.solution
    at_cranes = {move.id for move in network.problem.moves if move.yard_crane}
    moves_named = all(m.stack is not None and (m.yard_crane or m.id not in at_cranes) for m in solution.moves)
    return moves_named and all(task.yard_crane for task in solution.yard_tasks)
