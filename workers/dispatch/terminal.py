"""A dispatch problem as arrays, which is how every kernel sees it.

A step is a handover or a yard task. Move m has the pickup 2m and the drop 2m + 1, and the yard tasks follow.
Quay cranes are numbered first, then yard cranes.
"""

from typing import NamedTuple

import numpy as np

from app.domain.dispatch.problem import Crane, DispatchProblem
from app.domain.dispatch.travel import Travel

NEVER = 2**60
NONE = -1
PICKUP, DROP, TASK = 0, 1, 2

STEP = np.dtype(
    [
        ("ready", "i8"),
        ("due", "i8"),
        ("action", "i4"),
        ("crane", "i4"),
        ("place", "i4"),
        ("before", "i4"),  # the crane's work up to the step's instant
        ("after", "i4"),  # how long the crane is held from that instant
        ("handover", "i4"),  # how long the vehicle is
        ("rank", "i4"),  # a crane does its steps in rising rank, and equal ranks in any order
        ("precedes", "i4"),  # for a yard task, the step that must come later
        ("vessel", "i4"),  # for a quay step
        ("for_vessel", "i4"),  # the vessel of its move, also in the yard
        ("quay_crane", "i4"),
        ("teu", "i4"),
        ("pinned", "i4"),  # the only vehicle allowed
        ("usual", "i4"),  # the vehicle that `stability` prefers
        ("locked_stop", "i4"),  # its place among its vehicle's locked stops
        ("pending", "?"),  # false for the pickup of a container that is already aboard
    ],
    align=True,
)
CRANE = np.dtype([("free", "i8"), ("finished", "i8")], align=True)
VEHICLE = np.dtype(
    [("free", "i8"), ("place", "i4"), ("containers", "i4"), ("teu", "i4"), ("max_containers", "i4"), ("max_teu", "i4")],
    align=True,
)
VESSEL = np.dtype([("weight", "f8"), ("finished", "i8")], align=True)


class Weights(NamedTuple):
    """The objective, but for `vessel_finish`, which is multiplied into each vessel's weight."""

    makespan: float
    quay_finish: float
    yard_finish: float
    completion: float
    empty_travel: float
    lateness: float
    stability: float


class Terminal(NamedTuple):
    steps: np.ndarray
    cranes: np.ndarray
    vehicles: np.ndarray
    vessels: np.ndarray
    travel: np.ndarray  # by place; the last place is "anywhere", no time from any other
    pools: np.ndarray  # by vehicle and quay crane; all false for a vehicle out of service
    moves: int
    quay_cranes: int
    weights: Weights
    pace: float  # the seconds of a typical step, which set the scale of the heuristics


class Plan(NamedTuple):
    """Work queues as one list. Each crane and vehicle takes its steps in the list's order, so none can deadlock."""

    order: np.ndarray  # int32 steps
    vehicle: np.ndarray  # int32, by step; NONE for a yard task

    def copy(self) -> "Plan":
        return Plan(self.order.copy(), self.vehicle.copy())


class Equipment(NamedTuple):
    """Where and when every crane and vehicle is free, at some point of a plan."""

    cranes: np.ndarray
    vehicles: np.ndarray

    def copy(self) -> "Equipment":
        return Equipment(self.cranes.copy(), self.vehicles.copy())


def at_start(terminal: Terminal) -> Equipment:
    return Equipment(terminal.cranes, terminal.vehicles).copy()


def in_service(terminal: Terminal) -> np.ndarray:
    """By vehicle, whether it may carry anything."""
    return np.asarray(terminal.pools.any(axis=1))


def steps_left(terminal: Terminal, planned: np.ndarray) -> np.ndarray:
    """By step, whether it is still to do after the `planned` ones."""
    left = terminal.steps["pending"].copy()
    left[planned] = False
    return left


def carriers_of(terminal: Terminal, step: int) -> list[int]:
    """The vehicles that may make a handover."""
    row = terminal.steps[step]
    if row["pinned"] != NONE:
        return [int(row["pinned"])]
    return np.flatnonzero(terminal.pools[:, row["quay_crane"]] & (terminal.vehicles["max_teu"] >= row["teu"])).tolist()


def all_cranes(problem: DispatchProblem) -> list[Crane]:
    return [*problem.quay_cranes, *problem.yard_cranes]


def step_numbers(problem: DispatchProblem) -> dict[tuple[str, str], int]:
    """Each step by its move or task, and by "pickup", "drop" or "task"."""
    numbers = {(move.id, "pickup"): 2 * i for i, move in enumerate(problem.moves)}
    numbers |= {(move.id, "drop"): 2 * i + 1 for i, move in enumerate(problem.moves)}
    return numbers | {(task.id, "task"): 2 * len(problem.moves) + i for i, task in enumerate(problem.yard_tasks)}


def terminal_of(problem: DispatchProblem, stability: float = 0, usual: dict[str, str] | None = None) -> Terminal:
    """`usual` gives, by move, the vehicle that it costs `stability` to leave."""
    cranes = all_cranes(problem)
    places = _numbered([crane.place for crane in cranes] + [vehicle.location for vehicle in problem.vehicles])
    berthed = {crane.id: crane.vessel for crane in problem.quay_cranes}
    vessel_of = [move.vessel or berthed[move.quay_crane] for move in problem.moves]
    vessels = _numbered([vessel.id for vessel in problem.vessels] + vessel_of)

    steps = np.zeros(2 * len(problem.moves) + len(problem.yard_tasks), STEP)
    for field in ("precedes", "vessel", "for_vessel", "pinned", "usual", "locked_stop"):
        steps[field] = NONE
    _fill_moves(problem, steps[: 2 * len(problem.moves)], [vessels[name] for name in vessel_of], usual or {})
    _fill_tasks(problem, steps[2 * len(problem.moves) :])
    steps["place"] = np.array([places[crane.place] for crane in cranes], np.int32)[steps["crane"]]
    _fill_locks(problem, steps)

    travel, terms = _travel_matrix(problem.travel, list(places)), problem.objective
    work = (steps["before"] + steps["after"]).sum() / max(len(steps), 1)
    weights = (terms.makespan, terms.quay_finish, terms.yard_finish, terms.completion, terms.empty_travel)
    return Terminal(
        steps=steps,
        cranes=np.array([(problem.free_at(crane), max(crane.finished_at, 0)) for crane in cranes], CRANE),
        vehicles=_vehicles(problem, places, steps),
        vessels=_vessels(problem, len(vessels)),
        travel=travel,
        pools=_pools(problem),
        moves=len(problem.moves),
        quay_cranes=len(problem.quay_cranes),
        weights=Weights(*map(float, (*weights, terms.lateness, stability if usual else 0))),
        pace=float(max(work, 0.5 * np.median(travel), 1)),
    )


def _numbered(names: list) -> dict:
    return {name: i for i, name in enumerate(dict.fromkeys(names))}


def _fill_moves(problem: DispatchProblem, steps: np.ndarray, vessel: list[int], usual: dict[str, str]) -> None:
    moves, cranes = problem.moves, all_cranes(problem)
    crane = _numbered([crane.id for crane in cranes])
    vehicle: dict[str | None, int] = _numbered([vehicle.id for vehicle in problem.vehicles])
    pickups, drops = steps[0::2], steps[1::2]
    for side, action in ((pickups, "pickup"), (drops, "drop")):
        side["crane"] = [crane[move.crane_for(action)] for move in moves]  # type: ignore[arg-type]
    pickups["action"], drops["action"] = PICKUP, DROP
    steps["handover"] = np.array([crane.handover_s for crane in cranes], np.int32)[steps["crane"]]
    steps["after"] = steps["handover"]
    pickups["before"] = [move.work_s("pickup") for move in moves]
    drops["after"] += np.array([move.work_s("drop") for move in moves], np.int32)
    pickups["ready"] = [max(move.ready_at, 0) for move in moves]
    pickups["due"], drops["due"] = NEVER, [NEVER if move.due_at is None else move.due_at for move in moves]
    pickups["pending"], drops["pending"] = [move.on_vehicle is None for move in moves], True
    steps["quay_crane"] = np.repeat([crane[move.quay_crane] for move in moves], 2)
    steps["teu"] = np.repeat([move.teu for move in moves], 2)
    steps["pinned"] = np.repeat([vehicle.get(move.on_vehicle or move.pinned_to, NONE) for move in moves], 2)
    pickups["usual"] = [vehicle.get(usual.get(move.id), NONE) for move in moves]

    at_quay = steps["crane"] < len(problem.quay_cranes)
    sequence = [i if move.sequence is None else move.sequence for i, move in enumerate(moves)]
    steps["vessel"][at_quay], steps["for_vessel"] = vessel, np.repeat(vessel, 2)
    steps["rank"][at_quay] = np.unique(sequence, return_inverse=True)[1]


def _fill_tasks(problem: DispatchProblem, steps: np.ndarray) -> None:
    tasks = problem.yard_tasks
    crane = _numbered([crane.id for crane in all_cranes(problem)])
    yard_step: dict[str | None, int] = {m.id: 2 * i + (m.type == "discharge") for i, m in enumerate(problem.moves)}
    steps["action"], steps["pending"] = TASK, True
    steps["crane"] = [crane[task.yard_crane] for task in tasks]
    steps["after"] = [task.duration_s for task in tasks]
    steps["ready"] = [max(task.ready_at, 0) for task in tasks]
    steps["due"] = [NEVER if task.due_at is None else task.due_at for task in tasks]
    steps["precedes"] = [yard_step.get(task.before, NONE) for task in tasks]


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
            steps["rank"][step if steps["crane"][step] == number else step + 1] = rank
    for number, vehicle in enumerate(problem.vehicles):
        for position, stop in enumerate(vehicle.locked):
            steps["locked_stop"][numbers[stop.move, stop.action]] = position
            steps["pinned"][[numbers[stop.move, "pickup"], numbers[stop.move, "drop"]]] = number


def _vehicles(problem: DispatchProblem, places: dict[str, int], steps: np.ndarray) -> np.ndarray:
    rows = [(problem.free_at(v), places[v.location], 0, 0, v.max_containers, v.capacity_teu) for v in problem.vehicles]
    vehicles = np.array(rows, VEHICLE)
    aboard = steps[~steps["pending"]]
    np.add.at(vehicles["containers"], aboard["pinned"], 1)
    np.add.at(vehicles["teu"], aboard["pinned"], aboard["teu"])
    return vehicles


def _vessels(problem: DispatchProblem, count: int) -> np.ndarray:
    rows = [(vessel.weight, max(vessel.finished_at, 0)) for vessel in problem.vessels]
    vessels = np.array(rows + [(1, 0)] * (count - len(rows)), VESSEL)
    vessels["weight"] *= problem.objective.vessel_finish
    return vessels


def _travel_matrix(travel: Travel, places: list[str]) -> np.ndarray:
    matrix = np.zeros((len(places) + 1, len(places) + 1), np.int32)
    if travel.seconds is not None and places:
        rows = [travel.index[place] for place in places]
        matrix[:-1, :-1] = np.array(travel.seconds, np.int32)[np.ix_(rows, rows)]
    elif places:
        matrix[:-1, :-1] = _seconds_between_points(travel, places)
    return matrix


def _seconds_between_points(travel: Travel, places: list[str]) -> np.ndarray:
    """`Travel.seconds_between` for all pairs at once: 500 cranes would take it a second."""
    assert travel.points is not None
    assert travel.speed_mps is not None
    points = np.array([travel.points[place] for place in places], float)
    across, along = (np.abs(points[:, None, axis] - points[None, :, axis]) for axis in (0, 1))
    metres = np.hypot(across, along) if travel.metric == "euclidean" else across + along
    speed, acceleration = travel.speed_mps, travel.acceleration_mps2
    seconds = metres / speed
    if acceleration is not None:
        short = metres * acceleration < speed * speed
        seconds = np.where(short, 2 * np.sqrt(metres / acceleration), seconds + speed / acceleration)
    return np.ceil(seconds - 1e-9)


def _pools(problem: DispatchProblem) -> np.ndarray:
    crane = _numbered([crane.id for crane in problem.quay_cranes])
    pools = np.zeros((len(problem.vehicles), len(crane)), bool)
    for row, vehicle in zip(pools, problem.vehicles, strict=True):
        pool = slice(None) if vehicle.quay_cranes is None else [crane[name] for name in vehicle.quay_cranes]
        row[pool] = not vehicle.out_of_service
    return pools
