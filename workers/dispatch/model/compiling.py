"""Compiles a problem to its tables. Only this module knows how steps are numbered."""

from collections.abc import Callable

import numpy as np

from app.domain.dispatch.choices import chosen_cranes
from app.domain.dispatch.problem import Action, Crane, DispatchProblem, Vehicle
from app.domain.dispatch.solution import DispatchSolution
from app.domain.solving.features import features_of
from app.domain.solving.options import Options
from workers.dispatch.model.arcs import ARCS_PER_STEP
from workers.dispatch.model.choices import cheapest_choices, set_choices
from workers.dispatch.model.stacks import lane_table, stacks_of, way_out_s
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
from workers.dispatch.model.travel import travel_with_lanes

_REFERENCES = ("move", "task", "partner", "precedes", "vessel", "for_vessel", "pinned", "usual", "locked_stop")
_REFERENCES_FOR_CHOICES = ("lane", "choice", "first_task", "next_task")


def all_cranes(problem: DispatchProblem) -> list[Crane]:
    return [*problem.quay_cranes, *problem.yard_cranes]


def usual_vehicles(initial: DispatchSolution) -> dict[str, str]:
    return {stop.move: queue.id for queue in initial.vehicles for stop in queue.handovers}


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
    if not isinstance(initial, DispatchSolution):
        return terminal_of(problem)
    terminal = terminal_of(problem, options.change_price_of, usual_vehicles(initial))
    if terminal.has_choices:
        steps = terminal.steps
        choices = terminal.choices
        differs = _differences(problem, terminal, initial) > 0
        # Where the usual choice is no longer to be had, no other costs anything.
        kept = np.isin(choices["step"], choices["step"][~differs])
        prices = np.append(steps["change_price"][terminal.routes["pickup"]], 0)
        choices["price"] = prices[steps["move"][choices["step"]]] * (differs & kept)
    return terminal


def choices_in(problem: DispatchProblem, terminal: Terminal, solution: DispatchSolution) -> np.ndarray:
    """A plan's `choice`: as the schedule has it, or else at the same stack, or else as near home as can be."""
    if not terminal.has_choices:
        return np.zeros(0, np.int32)
    return cheapest_choices(terminal, _differences(problem, terminal, solution) + _strangeness(terminal.choices))


def _differences(problem: DispatchProblem, terminal: Terminal, solution: DispatchSolution) -> np.ndarray:
    """By choice: 2 for another stack than the schedule's, plus 1 for another crane."""
    numbers = _numbered([crane.id for crane in all_cranes(problem)])
    cranes = chosen_cranes(problem, solution)
    stacks = {move.id: move.stack or 0 for move in solution.moves}
    names = [move.id for move in problem.moves] + [task.id for task in problem.yard_tasks]
    choices = terminal.choices
    steps = terminal.steps[["move", "task"]][choices["step"]]
    work = np.where(steps["move"] == NONE, terminal.moves + steps["task"], steps["move"])
    crane = np.array([numbers.get(cranes.get(name), NONE) for name in names])[work]
    stack = np.array([stacks.get(name, 0) for name in names])[work]
    return np.asarray(2 * (choices["stack"] != stack) + (choices["crane"] != crane))


def _strangeness(choices: np.ndarray) -> np.ndarray:
    """From 0 to below 1: least for the own stack, and at one stack for the crane at home there."""
    return np.asarray(
        (choices["stack"] + choices["from_home"] / (1 + choices["from_home"])) / (2 + choices["stack"].max())
    )


def terminal_of(
    problem: DispatchProblem, stability: float | Callable[[str], float] = 0, usual: dict[str, str] | None = None
) -> Terminal:
    """`usual` gives, by move, the vehicle that it costs `stability` to leave: one price, or a price by move id."""
    cranes = all_cranes(problem)
    equipment: list[Crane | Vehicle] = [*cranes, *problem.vehicles]
    places = _numbered([each.place for each in equipment if each.lane is None])
    berthed = {crane.id: crane.vessel for crane in problem.quay_cranes}
    vessel_names = [move.vessel or berthed[move.quay_crane] for move in problem.moves]
    vessels = _numbered([vessel.id for vessel in problem.vessels] + vessel_names)
    routes, tasks = _number_steps(problem)
    holders = _holders(problem, places)

    steps = _blank_steps(2 * len(routes) + len(tasks))
    _fill_moves(problem, steps, routes, [vessels[name] for name in vessel_names])
    steps[tasks] = _task_steps(problem, routes)
    steps["place"] = holders["place"][steps["crane"]]
    stacks = stacks_of(problem, steps, routes, tasks, holders)
    if usual:
        _fill_usual(problem, steps, routes, usual, stability if callable(stability) else lambda _: stability)

    travel = travel_with_lanes(problem.travel, list(places), problem.lanes)
    weights = {name: float(getattr(problem.objective, name)) for name in Weights._fields if name != "stability"}
    terminal = Terminal(
        steps=steps,
        routes=routes,
        holders=holders,
        quay_cranes=len(problem.quay_cranes),
        first_vehicle=len(cranes),
        vessels=_vessels(problem, len(vessels)),
        travel=travel,
        pools=_pools(problem),
        weights=Weights(**weights, stability=float(steps["change_price"].max(initial=0))),
        typical_s=0.0,
        features=feature_bits(features_of(problem)),
        choices=stacks.choices,
        lanes=lane_table(problem),
        closures=stacks.closures,
    )
    if terminal.has_choices:
        _fill_choices(terminal)
    _fill_locks(problem, steps)
    mean_work_s = (steps["before"] + steps["after"]).sum() / max(len(steps), 1)
    return terminal._replace(typical_s=float(max(mean_work_s, 0.5 * np.median(travel), 1)))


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
    steps["most_arcs"] = ARCS_PER_STEP
    for column in _REFERENCES + _REFERENCES_FOR_CHOICES:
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
        # Work in a lane gets its crane with its choice.
        rows["crane"] = [crane.get(move.quay_crane if move.at_quay(action) else move.yard_crane, 0) for move in moves]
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
    rows["crane"] = [crane.get(task.yard_crane, 0) for task in tasks]
    rows["after"] = [task.duration_s for task in tasks]
    rows["ready"] = [max(task.ready_at, 0) for task in tasks]
    rows["due"] = [NEVER if task.due_at is None else task.due_at for task in tasks]
    rows["precedes"] = [routes["yard"][move[task.before]] if task.before in move else NONE for task in tasks]
    return rows


def _fill_choices(terminal: Terminal) -> None:
    """Each step in the yard starts out at its own stack, with the crane that is at home there."""
    steps = terminal.steps
    choices = terminal.choices
    in_yard, firsts, counts = np.unique(choices["step"], return_index=True, return_counts=True)
    steps["choice"][in_yard] = steps["first_choice"][in_yard] = firsts
    steps["end_choice"][in_yard] = firsts + counts
    set_choices(terminal, cheapest_choices(terminal, _strangeness(choices))[in_yard])

    neighbours = np.bincount(terminal.cranes["lane"] + 1)[choices["lane"] + 1] - 1
    in_lane = np.where(choices["lane"] == NONE, 0, 2 * neighbours + choices["end_closure"] - choices["first_closure"])
    steps["most_arcs"][in_yard] += np.maximum.reduceat(in_lane, firsts)
    for task in np.flatnonzero(steps["precedes"] != NONE):
        later = steps[steps["precedes"][task]]
        steps["next_task"][task] = later["first_task"]
        later["first_task"] = task
        later["most_arcs"] += 1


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
    lanes = _numbered([lane.id for lane in problem.lanes])

    def row(holder: Crane | Vehicle, free: int, finished: int, load: tuple[int, ...]) -> tuple:
        if holder.lane is None or holder.bay is None:
            return free, finished, ORIGIN, places[str(holder.place)], *load, NONE, 0, 0, 0, NONE, NONE
        lane = lanes[holder.lane]
        out_s = way_out_s(problem.lanes[lane], holder.bay)
        return free, finished, ORIGIN, len(places) + lane, *load, lane, holder.bay, 0, out_s, NONE, NONE

    # A crane in a lane may gantry before `now`, which only its stands must wait for.
    cranes = all_cranes(problem)
    rows = [row(c, c.available_at if c.lane else problem.free_at(c), max(c.finished_at, 0), (0,) * 4) for c in cranes]
    for vehicle in problem.vehicles:
        load = (len(aboard[vehicle.id]), sum(aboard[vehicle.id]), vehicle.max_containers, vehicle.capacity_teu)
        rows.append(row(vehicle, problem.free_at(vehicle), 0, load))
    holders = np.array(rows, HOLDER)
    for lane in lanes.values():
        own = np.flatnonzero(holders["lane"][: len(cranes)] == lane)
        holders["above"][own[:-1]] = own[1:]
    return holders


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
