"""Compiles a problem to its tables. Only this module knows how steps are numbered."""

from collections.abc import Callable

import numpy as np

from app.domain.dispatch.problem import Action, Crane, DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.solving.features import features_of
from app.domain.solving.options import Options
from workers.dispatch.model.tables import (
    DROP,
    HOLDER,
    NEVER,
    NONE,
    ORIGIN,
    PICKUP,
    ROUTE,
    STEP,
    TASK,
    VESSEL,
    Terminal,
    Weights,
)
from workers.dispatch.model.takes import feature_bits
from workers.dispatch.model.travel import travel_matrix

_REFERENCES = ("move", "task", "partner", "precedes", "vessel", "for_vessel", "pinned", "usual", "locked_stop")


def all_cranes(problem: DispatchProblem) -> list[Crane]:
    return [*problem.quay_cranes, *problem.yard_cranes]


def usual_vehicles(initial: DispatchSolution) -> dict[str, str]:
    return {stop.move: queue.id for queue in initial.vehicles for stop in queue.stops}


def step_numbers(problem: DispatchProblem) -> dict[tuple[str, str], int]:
    """Each step by its move or task, and by "pickup", "drop" or "task"."""
    routes, tasks = _number_steps(problem)
    numbers = {(task.id, "task"): step for task, step in zip(problem.yard_tasks, tasks.tolist(), strict=True)}
    for action in ("pickup", "drop"):
        numbers |= {(move.id, action): step for move, step in zip(problem.moves, routes[action].tolist(), strict=True)}
    return numbers


def terminal_for(problem: DispatchProblem, options: Options) -> Terminal:
    """With the prices that the options put on leaving the warm start."""
    initial = options.initial_schedule
    usual = usual_vehicles(initial) if isinstance(initial, DispatchSolution) else None
    return terminal_of(problem, options.change_price_of, usual)


def terminal_of(
    problem: DispatchProblem, stability: float | Callable[[str], float] = 0, usual: dict[str, str] | None = None
) -> Terminal:
    """`usual` gives, by move, the vehicle that it costs `stability` to leave: one price, or a price by move id."""
    cranes = all_cranes(problem)
    places = _numbered([crane.place for crane in cranes] + [str(vehicle.place) for vehicle in problem.vehicles])
    berthed = {crane.id: crane.vessel for crane in problem.quay_cranes}
    vessel_names = [move.vessel or berthed[move.quay_crane] for move in problem.moves]
    vessels = _numbered([vessel.id for vessel in problem.vessels] + vessel_names)
    routes, tasks = _number_steps(problem)
    holders = _holders(problem, places)

    steps = _blank_steps(2 * len(routes) + len(tasks))
    _fill_moves(problem, steps, routes, [vessels[name] for name in vessel_names])
    steps[tasks] = _task_steps(problem, routes)
    steps["place"] = holders["place"][steps["crane"]]
    _fill_locks(problem, steps)
    if usual:
        _fill_usual(problem, steps, routes, usual, stability if callable(stability) else lambda _: stability)

    travel = travel_matrix(problem.travel, list(places))
    weights = {name: float(getattr(problem.objective, name)) for name in Weights._fields if name != "stability"}
    mean_work_s = (steps["before"] + steps["after"]).sum() / max(len(steps), 1)
    return Terminal(
        steps=steps,
        routes=routes,
        holders=holders,
        quay_cranes=len(problem.quay_cranes),
        first_vehicle=len(cranes),
        vessels=_vessels(problem, len(vessels)),
        travel=travel,
        pools=_pools(problem),
        weights=Weights(**weights, stability=float(steps["change_price"].max(initial=0))),
        typical_s=float(max(mean_work_s, 0.5 * np.median(travel), 1)),
        features=feature_bits(features_of(problem)),
    )


def part_of(terminal: Terminal, moves: np.ndarray) -> tuple[Terminal, np.ndarray]:
    """The terminal of some moves alone, and the number that each of its steps has in the whole."""
    routes = terminal.routes[moves]
    chosen = np.column_stack([routes["pickup"], routes["drop"]]).ravel()
    renumbered = np.zeros(len(terminal.steps), np.int32)
    renumbered[chosen] = np.arange(len(chosen))
    steps = terminal.steps[chosen]
    steps["partner"] = renumbered[steps["partner"]]
    for column in ("pickup", "drop", "quay", "yard"):
        routes[column] = renumbered[routes[column]]
        steps["move"][routes[column]] = np.arange(len(moves))
    return terminal._replace(steps=steps, routes=routes), chosen


def _number_steps(problem: DispatchProblem) -> tuple[np.ndarray, np.ndarray]:
    """The moves' routes, and the yard tasks' steps. Any numbering would do; this keeps a move's rows together."""
    routes = np.zeros(len(problem.moves), ROUTE)
    routes["pickup"] = 2 * np.arange(len(routes))
    routes["drop"] = routes["pickup"] + 1
    is_load = [move.type == "load" for move in problem.moves]
    routes["quay"] = np.where(is_load, routes["drop"], routes["pickup"])
    routes["yard"] = np.where(is_load, routes["pickup"], routes["drop"])
    return routes, 2 * len(routes) + np.arange(len(problem.yard_tasks))


def _numbered(names: list) -> dict:
    return {name: i for i, name in enumerate(dict.fromkeys(names))}


def _blank_steps(count: int) -> np.ndarray:
    steps = np.zeros(count, STEP)
    steps["due"] = NEVER
    steps["pending"] = True
    for column in _REFERENCES:
        steps[column] = NONE
    return steps


def _fill_moves(problem: DispatchProblem, steps: np.ndarray, routes: np.ndarray, vessels: list[int]) -> None:
    moves = problem.moves
    crane = _numbered([crane.id for crane in all_cranes(problem)])
    vehicle = _numbered([vehicle.id for vehicle in problem.vehicles])
    handover_s = np.array([crane.handover_s for crane in all_cranes(problem)], np.int32)

    shared = _blank_steps(len(moves))
    shared["move"] = np.arange(len(moves))
    shared["teu"] = [move.teu for move in moves]
    shared["for_vessel"] = vessels
    shared["quay_crane"] = [crane[move.quay_crane] for move in moves]
    shared["pinned"] = [vehicle.get(move.on_vehicle or move.pinned_to, NONE) for move in moves]

    def handovers(action: Action) -> np.ndarray:
        rows = shared.copy()
        rows["crane"] = [crane[move.crane_for(action)] for move in moves]
        rows["handover"] = rows["after"] = handover_s[rows["crane"]]
        return rows

    pickups = handovers("pickup")
    pickups["action"] = PICKUP
    pickups["partner"] = routes["drop"]
    pickups["before"] = [move.work_s("pickup") for move in moves]
    pickups["ready"] = [max(move.ready_at, 0) for move in moves]
    pickups["pending"] = [move.on_vehicle is None for move in moves]
    steps[routes["pickup"]] = pickups

    drops = handovers("drop")
    drops["action"] = DROP
    drops["partner"] = routes["pickup"]
    drops["after"] += np.array([move.work_s("drop") for move in moves], np.int32)
    drops["due"] = [NEVER if move.due_at is None else move.due_at for move in moves]
    steps[routes["drop"]] = drops

    sequence = [i if move.sequence is None else move.sequence for i, move in enumerate(moves)]
    steps["rank"][routes["quay"]] = np.unique(sequence, return_inverse=True)[1]
    steps["vessel"][routes["quay"]] = vessels


def _task_steps(problem: DispatchProblem, routes: np.ndarray) -> np.ndarray:
    tasks = problem.yard_tasks
    crane = _numbered([crane.id for crane in all_cranes(problem)])
    move = _numbered([move.id for move in problem.moves])
    rows = _blank_steps(len(tasks))
    rows["action"] = TASK
    rows["task"] = np.arange(len(tasks))
    rows["crane"] = [crane[task.yard_crane] for task in tasks]
    rows["after"] = [task.duration_s for task in tasks]
    rows["ready"] = [max(task.ready_at, 0) for task in tasks]
    rows["due"] = [NEVER if task.due_at is None else task.due_at for task in tasks]
    rows["precedes"] = [routes["yard"][move[task.before]] if task.before in move else NONE for task in tasks]
    return rows


def _fill_locks(problem: DispatchProblem, steps: np.ndarray) -> None:
    """Held and locked work gets negative ranks, which puts it first at its crane and keeps its order."""
    cranes = all_cranes(problem)
    if not any(crane.holding or crane.locked for crane in cranes) and not any(v.locked for v in problem.vehicles):
        return
    numbers = step_numbers(problem)
    for number, crane in enumerate(cranes):
        if crane.holding:
            steps["before"][numbers[crane.holding, "pickup"]] = 0
        first = crane.locked or ([crane.holding] if crane.holding else [])
        for rank, name in enumerate(first, -len(first)):
            step = numbers.get((name, "task"), numbers.get((name, "pickup"), NONE))
            steps["rank"][step if steps["crane"][step] == number else steps["partner"][step]] = rank
    for number, vehicle in enumerate(problem.vehicles):
        for position, stop in enumerate(vehicle.locked):
            step = numbers[stop.move, stop.action]
            steps["locked_stop"][step] = position
            steps["pinned"][[step, steps["partner"][step]]] = number


def _fill_usual(
    problem: DispatchProblem,
    steps: np.ndarray,
    routes: np.ndarray,
    usual: dict[str, str],
    price_of: Callable[[str], float],
) -> None:
    vehicle = _numbered([vehicle.id for vehicle in problem.vehicles])
    own = [vehicle.get(usual.get(move.id), NONE) for move in problem.moves]
    steps["usual"][routes["pickup"]] = own
    steps["change_price"][routes["pickup"]] = [price_of(move.id) for move in problem.moves]
    steps["change_price"][steps["usual"] == NONE] = 0


def _holders(problem: DispatchProblem, places: dict[str, int]) -> np.ndarray:
    aboard: dict[str, list[int]] = {vehicle.id: [] for vehicle in problem.vehicles}
    for move in problem.moves:
        if move.on_vehicle is not None:
            aboard[move.on_vehicle].append(move.teu)
    rows = [
        (problem.free_at(c), max(c.finished_at, 0), ORIGIN, places[c.place], 0, 0, 0, 0) for c in all_cranes(problem)
    ]
    for vehicle in problem.vehicles:
        load = (len(aboard[vehicle.id]), sum(aboard[vehicle.id]), vehicle.max_containers, vehicle.capacity_teu)
        rows.append((problem.free_at(vehicle), 0, ORIGIN, places[str(vehicle.place)], *load))
    return np.array(rows, HOLDER)


def _vessels(problem: DispatchProblem, count: int) -> np.ndarray:
    rows = [(vessel.weight, max(vessel.finished_at, 0)) for vessel in problem.vessels]
    vessels = np.array(rows + [(1, 0)] * (count - len(rows)), VESSEL)
    vessels["weight"] *= problem.objective.vessel_finish
    return vessels


def _pools(problem: DispatchProblem) -> np.ndarray:
    crane = _numbered([crane.id for crane in problem.quay_cranes])
    pools = np.zeros((len(problem.vehicles), len(crane)), bool)
    for row, vehicle in zip(pools, problem.vehicles, strict=True):
        pool = slice(None) if vehicle.quay_cranes is None else [crane[name] for name in vehicle.quay_cranes]
        row[pool] = not vehicle.out_of_service
    return pools
