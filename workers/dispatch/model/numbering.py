"""Numbers a problem's steps. Only this module knows how."""

from typing import NamedTuple

import numpy as np

from app.domain.dispatch.problem import DispatchProblem, Move
from workers.dispatch.model.tables import NONE, ROUTE


class Numbering(NamedTuple):
    routes: np.ndarray  # the second of twins has the first one's steps at the quay
    own_routes: np.ndarray  # as if there were no twins
    twins: np.ndarray  # pairs of moves
    tasks: np.ndarray
    charges: np.ndarray
    size: int


def numbered(names: list) -> dict:
    return {name: i for i, name in enumerate(dict.fromkeys(names))}


def number_steps(problem: DispatchProblem) -> Numbering:
    """Any numbering would do; this keeps a move's stops together."""
    moves = len(problem.moves)
    puts, takes = _steps_at_buffers(problem)
    # Enough for a charge ahead of every trip, and for a vehicle that has to hop from one charger to another.
    batteries = sum(vehicle.battery is not None for vehicle in problem.vehicles)
    charges = moves + 2 * batteries + 2 if batteries and problem.chargers else 0
    ends = np.cumsum([2 * moves, len(problem.yard_tasks), len(puts), len(takes), charges])
    stops, tasks, put_steps, take_steps, charge_steps, _ = np.split(_numbers(int(ends[-1])), ends)

    routes = np.zeros(moves, ROUTE)
    routes["put"] = routes["take"] = NONE
    routes["pickup"] = stops[::2]
    routes["drop"] = stops[1::2]
    is_load = np.array([move.type == "load" for move in problem.moves], bool)
    routes["quay"] = np.where(is_load, routes["drop"], routes["pickup"])
    routes["yard"] = np.where(is_load, routes["pickup"], routes["drop"])
    routes["put"][puts] = put_steps
    routes["take"][takes] = take_steps

    twins = _twins(problem)
    shared = routes.copy()
    for columns, own in ((("quay", "drop", "take"), is_load), (("quay", "pickup", "put"), ~is_load)):
        first, second = twins[own[twins[:, 0]]].T
        for column in columns:
            shared[column][second] = routes[column][first]
    return Numbering(shared, routes, twins, tasks, charge_steps, int(ends[-1]))


def step_numbers(problem: DispatchProblem) -> dict[tuple[str, str], int]:
    """Each step by its move or task, and by "put", "pickup", "drop", "take" or "task"."""
    return named_steps(problem, number_steps(problem))


def named_steps(problem: DispatchProblem, numbering: Numbering) -> dict[tuple[str, str], int]:
    tasks = zip(problem.yard_tasks, numbering.tasks.tolist(), strict=True)
    numbers = {(task.id, "task"): step for task, step in tasks}
    for action in ("pickup", "drop", "put", "take") if problem.has_buffers else ("pickup", "drop"):
        steps = zip(problem.moves, numbering.routes[action].tolist(), strict=True)
        numbers |= {(move.id, action): step for move, step in steps if step != NONE}
    return numbers


def _numbers(count: int) -> np.ndarray:
    return np.arange(count)


def _steps_at_buffers(problem: DispatchProblem) -> tuple[list[int], list[int]]:
    """The moves that have a PUT, and those that have or may have a TAKE."""
    buffered = {crane.id for crane in (*problem.quay_cranes, *problem.yard_cranes) if crane.buffer}
    if not buffered:
        return [], []

    def at_buffer(move: Move, at_quay: bool) -> bool:
        if at_quay:
            return move.quay_crane in buffered
        return any(stack.yard_crane in buffered for stack in (move, *move.other_stacks))

    puts = [number for number, move in enumerate(problem.moves) if at_buffer(move, move.type == "discharge")]
    takes = [number for number, move in enumerate(problem.moves) if at_buffer(move, move.type == "load")]
    return puts, takes


def _twins(problem: DispatchProblem) -> np.ndarray:
    pairs = problem.twins_to_lift()
    numbers = numbered([move.id for move in problem.moves]) if pairs else {}
    return np.array([(numbers[first], numbers[second]) for second, first in pairs.items()], int).reshape(-1, 2)
