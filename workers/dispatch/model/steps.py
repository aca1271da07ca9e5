"""Compiles a problem's work to the table of steps: first as if cranes met vehicles, and then parted at buffers."""

from collections.abc import Callable

import numpy as np

from app.domain.dispatch.problem import Action, DispatchProblem
from workers.dispatch.model.arcs import ARCS_PER_STEP
from workers.dispatch.model.holders import all_cranes
from workers.dispatch.model.numbering import Numbering, named_steps, numbered
from workers.dispatch.model.tables import CHARGE, DROP, NEVER, NONE, PICKUP, PUT, STEP, TAKE, TASK

_REFERENCES = (
    *("move", "task", "crane", "partner", "twin", "precedes", "vessel", "for_vessel", "pinned", "usual", "locked_stop"),
    *("buffer", "slot", "mate", "lane", "choice", "first_task", "next_task"),
)


def direct_steps(
    problem: DispatchProblem, numbering: Numbering, vessels: list[int], holders: np.ndarray, places: dict[str, int]
) -> np.ndarray:
    """`vessels` holds each move's. Work in a lane gets its crane with its choice."""
    steps = _blank_steps(numbering.size)
    _fill_moves(problem, steps, numbering.own_routes, vessels)
    steps[numbering.tasks] = _task_steps(problem, numbering.routes)
    if len(holders):
        steps["place"] = holders["place"].take(steps["crane"])
    if problem.has_yard_locations:
        _fill_yard_locations(problem, steps, numbering.routes, places)
    steps["action"][numbering.charges] = CHARGE
    steps["pending"][numbering.charges] = False
    _fill_locks(problem, steps, numbering)
    for first, second in numbering.twins:
        _join_twins(steps, numbering.own_routes[first], numbering.own_routes[second])
    _fill_first_work(problem, steps, numbering)
    return steps


def part_at_buffers(problem: DispatchProblem, steps: np.ndarray, routes: np.ndarray, holders: np.ndarray) -> None:
    """Give each crane with a buffer its own steps."""
    if not problem.has_buffers:
        return
    cranes = all_cranes(problem)
    vehicle_s = np.array([crane.buffer.vehicle_s if crane.buffer else NONE for crane in cranes] + [NONE])
    given = np.array([move.given for move in problem.moves], bool)
    for action, column, stop_column, pending in ((PUT, "put", "pickup", ~given), (TAKE, "take", "drop", None)):
        moves = np.flatnonzero(routes[column] != NONE)
        stops = routes[stop_column][moves]
        own = steps[stops]
        parted = vehicle_s[own["crane"]] != NONE
        own["action"] = action
        own["mate"] = stops
        own["buffer"] = own["crane"]
        own["pending"] = parted if pending is None else pending[moves]
        own["due"] = own["twin_due"] = NEVER
        own["stacks"] = own["energy"] = 0
        own["partner"] = own["twin"] = own["pinned"] = own["locked_stop"] = NONE
        steps[routes[column][moves]] = own
        stops = stops[parted]
        steps["buffer"][stops] = own["crane"][parted]
        steps["handover"][stops] = steps["after"][stops] = vehicle_s[own["crane"][parted]]
        steps["crane"][stops] = steps["vessel"][stops] = NONE
        steps["before"][stops] = 0
        # With another stack, a stop in the yard may yet be a crane's step.
        steps["rank"][stops[own["at_quay"][parted] | (not problem.has_choices)]] = 0
    for move, route in zip(problem.moves, routes, strict=True):
        if move.in_slot is not None:
            step = steps[route["pickup"] if move.drop_to_come else route["take"]]
            step["slot"] = holders["first_slot"][step["buffer"]] + move.in_slot.slot - 1
            holders["containers"][step["slot"]] = step["containers"]
    _precede_cranes(problem, steps, {crane.id for crane in cranes if crane.buffer})


def fill_usual(
    problem: DispatchProblem,
    steps: np.ndarray,
    routes: np.ndarray,
    usual: dict[str, str],
    price_of: Callable[[str], float],
) -> None:
    vehicle = numbered([vehicle.id for vehicle in problem.vehicles])
    steps["usual"][routes["pickup"]] = [vehicle.get(usual.get(move.id), NONE) for move in problem.moves]
    np.add.at(steps["change_price"], routes["pickup"], [price_of(move.id) for move in problem.moves])
    steps["change_price"][steps["usual"] == NONE] = 0


def _blank_steps(count: int) -> np.ndarray:
    blank = np.zeros(1, STEP)
    blank["due"] = blank["twin_due"] = NEVER
    blank["pending"] = True
    blank["most_arcs"] = ARCS_PER_STEP
    for column in _REFERENCES:
        blank[column] = NONE
    return np.repeat(blank, count)


def _fill_moves(problem: DispatchProblem, steps: np.ndarray, routes: np.ndarray, vessels: list[int]) -> None:
    moves = problem.moves
    crane = numbered([crane.id for crane in all_cranes(problem)])
    vehicle = numbered([vehicle.id for vehicle in problem.vehicles])
    handover_s = np.array([crane.handover_s for crane in all_cranes(problem)], np.int32)
    is_load = routes["quay"] == routes["drop"]
    quay_cranes = np.array([crane[move.quay_crane] for move in moves], np.int32)
    yard_cranes = np.array([crane.get(move.yard_crane, 0) for move in moves], np.int32)
    quay_s = np.array([move.quay_s for move in moves], np.int32)
    yard_s = np.array([move.yard_s for move in moves], np.int32)
    ready = np.array([max(move.ready_at, 0) for move in moves], np.int64)
    to_drop = np.array([move.drop_to_come for move in moves], bool)

    shared = _blank_steps(len(moves))
    shared["move"] = np.arange(len(moves))
    shared["containers"] = 1
    shared["teu"] = [move.teu for move in moves]
    shared["for_vessel"] = vessels
    shared["quay_crane"] = quay_cranes
    shared["pinned"] = [vehicle.get(move.on_vehicle or move.pinned_to, NONE) for move in moves]

    def handovers(action: Action) -> np.ndarray:
        rows = shared.copy()
        rows["at_quay"] = is_load == (action == "drop")
        rows["crane"] = np.where(rows["at_quay"], quay_cranes, yard_cranes)
        rows["handover"] = rows["after"] = handover_s[rows["crane"]]
        return rows

    pickups = handovers("pickup")
    pickups["action"] = PICKUP
    pickups["partner"] = routes["drop"]
    pickups["mate"] = routes["put"]
    pickups["before"] = np.where(is_load, yard_s, quay_s)
    pickups["ready"] = ready
    pickups["energy"] = [move.energy_kwh for move in moves]
    pickups["pending"] = to_drop & np.array([move.on_vehicle is None for move in moves], bool)
    steps[routes["pickup"]] = pickups

    drops = handovers("drop")
    drops["action"] = DROP
    drops["partner"] = routes["pickup"]
    drops["mate"] = routes["take"]
    drops["after"] += np.where(is_load, quay_s, yard_s)
    drops["ready"] = np.where(to_drop, 0, ready)
    drops["due"] = np.where(to_drop, [NEVER if move.due_at is None else move.due_at for move in moves], NEVER)
    drops["pending"] = to_drop
    steps[routes["drop"]] = drops

    sequence = [i if move.sequence is None else move.sequence for i, move in enumerate(moves)]
    ranks = np.unique(sequence, return_inverse=True)[1]
    if problem.twins():
        # Even, and with no gaps at a crane, so that twins with two numbers can take the one between.
        ranks = 2 * np.unique(np.column_stack([quay_cranes, ranks]), axis=0, return_inverse=True)[1].ravel()
    steps["rank"][routes["quay"]] = ranks
    steps["vessel"][routes["quay"]] = vessels


def _task_steps(problem: DispatchProblem, routes: np.ndarray) -> np.ndarray:
    tasks = problem.yard_tasks
    crane = numbered([crane.id for crane in all_cranes(problem)])
    move = numbered([move.id for move in problem.moves]) if tasks else {}
    rows = _blank_steps(len(tasks))
    rows["action"] = TASK
    rows["task"] = np.arange(len(tasks))
    rows["crane"] = [crane.get(task.yard_crane, 0) for task in tasks]
    rows["after"] = [task.duration_s for task in tasks]
    rows["ready"] = [max(task.ready_at, 0) for task in tasks]
    rows["due"] = [NEVER if task.due_at is None else task.due_at for task in tasks]
    rows["precedes"] = [routes["yard"][move[task.before]] if task.before in move else NONE for task in tasks]
    return rows


def _fill_yard_locations(problem: DispatchProblem, steps: np.ndarray, routes: np.ndarray, places: dict) -> None:
    moves = [number for number, move in enumerate(problem.moves) if move.yard_location]
    stops = routes["yard"][moves]
    steps["stacks"][stops] = True
    steps["crane"][stops] = NONE
    steps["place"][stops] = [places[problem.moves[move].yard_location] for move in moves]
    steps["before"][stops] = 0
    steps["after"][stops] = steps["handover"][stops] = [problem.moves[move].yard_s for move in moves]


def _join_twins(steps: np.ndarray, first: np.void, second: np.void) -> None:
    """The first one's step at the quay does for both."""
    shared = steps[first["quay"]]
    unused = steps[second["quay"]]
    shared["containers"] = shared["teu"] = 2
    shared["twin"] = second["yard"]
    shared["energy"] += unused["energy"]
    shared["rank"] = (shared["rank"] + unused["rank"]) // 2
    shared["due"], shared["twin_due"] = sorted((shared["due"], unused["due"]))
    for column in ("ready", "before", "after", "locked_stop"):
        shared[column] = max(shared[column], unused[column])
    steps["partner"][second["yard"]] = first["quay"]
    steps["pinned"][[first["quay"], first["yard"], second["yard"]]] = max(shared["pinned"], unused["pinned"])
    for number in (second["quay"], unused["mate"]) if unused["mate"] != NONE else (second["quay"],):
        steps[number] = _blank_steps(1)[0]
        steps["pending"][number] = False


def _fill_locks(problem: DispatchProblem, steps: np.ndarray, numbering: Numbering) -> None:
    if not any(vehicle.locked for vehicle in problem.vehicles):
        return
    numbers = named_steps(problem, numbering._replace(routes=numbering.own_routes))
    for number, vehicle in enumerate(problem.vehicles):
        for position, stop in enumerate(vehicle.locked):
            step = numbers[stop.move, stop.action]
            steps["locked_stop"][step] = position
            steps["pinned"][[step, steps["partner"][step]]] = number


def _fill_first_work(problem: DispatchProblem, steps: np.ndarray, numbering: Numbering) -> None:
    """Held and locked work gets negative ranks, which puts it first at its crane and keeps its order."""
    cranes = all_cranes(problem)
    if not any(crane.holding or crane.locked for crane in cranes):
        return
    moves = numbered([move.id for move in problem.moves])
    tasks = dict(zip((task.id for task in problem.yard_tasks), numbering.tasks, strict=True))
    for number, crane in enumerate(cranes):
        stops = numbering.routes["quay" if number < len(problem.quay_cranes) else "yard"]
        if crane.holding:
            steps["before"][stops[moves[crane.holding]]] = 0
        first = crane.locked or ([crane.holding] if crane.holding else [])
        for rank, name in enumerate(first, -len(first)):
            steps["rank"][tasks[name] if name in tasks else stops[moves[name]]] = rank


def _precede_cranes(problem: DispatchProblem, steps: np.ndarray, buffered: set[str]) -> None:
    """A task precedes the crane's step. Where the move may or may not go to a buffer, the vehicle's stop waits too."""
    for task in np.flatnonzero(steps["precedes"] != NONE):
        stop = steps[steps["precedes"][task]]
        move = problem.moves[stop["move"]]
        if all(stack.yard_crane in buffered for stack in (move, *move.other_stacks)):
            steps["precedes"][task] = stop["mate"]
