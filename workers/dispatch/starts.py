"""Where plans start: the opening that every plan needs, and the plan that a warm start describes."""

import heapq
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from app.domain.dispatch.opening import find_opening
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.rehearsal import Rehearsal, Work
from app.domain.dispatch.solution import DispatchSolution
from app.domain.errors import InfeasibleError, NoScheduleError
from workers.dispatch.terminal import NONE, Plan, Terminal, step_numbers

# A worker can search longer for an opening than the API, which must answer at once.
_PATIENCE = 5
# With this many steps held up, a warm start no longer fits, and the rest of it is left.
_MOST_HELD_UP = 200

_Key = tuple[str, str]


def opening_of(problem: DispatchProblem, terminal: Terminal) -> Plan:
    """Steps that clear what is aboard, held or locked, after which any moves can follow."""
    steps = terminal.steps
    if steps["pending"].all() and (steps["rank"] >= 0).all() and (steps["locked_stop"] == NONE).all():
        return _plan(problem, [])
    opening = find_opening(Rehearsal(problem), _PATIENCE)
    if opening.steps is not None:
        return _plan(problem, opening.steps)
    if opening.decided:
        raise InfeasibleError("The containers aboard, the held containers and the locked work must end in deadlock.")
    raise NoScheduleError("No way was found to work off the containers aboard, held or locked without deadlock.")


def usual_vehicles(initial: DispatchSolution) -> dict[str, str]:
    return {stop.move: queue.id for queue in initial.vehicles for stop in queue.stops}


def follow(problem: DispatchProblem, initial: DispatchSolution) -> tuple[Plan, bool] | None:
    """As much of a schedule as can be followed and leaves the terminal clear, and whether that is all of it."""
    wishes = _with_new_moves(problem, _in_order(problem, initial))
    count = len(wishes)
    while count:
        opening = find_opening(_rehearse(problem, wishes[:count]))
        if opening.steps is not None:
            return _plan(problem, opening.steps), opening.steps == wishes
        count //= 2
    return None


def _plan(problem: DispatchProblem, done: list[Work]) -> Plan:
    vehicle = np.full(2 * len(problem.moves) + len(problem.yard_tasks), NONE, np.int32)
    numbers = step_numbers(problem) if done else {}
    fleet: dict[str | None, int] = {carrier.id: number for number, carrier in enumerate(problem.vehicles)}
    order = np.array([numbers[work.id, work.action] for work in done], np.int32)
    vehicle[order] = [fleet.get(work.vehicle, NONE) for work in done]
    return Plan(order, vehicle)


def _rehearse(problem: DispatchProblem, wishes: list[Work]) -> Rehearsal:
    rehearsal = Rehearsal(problem)
    held_up: list[Work] = []
    for work in wishes:
        held_up.append(work)
        while (done := next((work for work in held_up if rehearsal.attempt(work)), None)) is not None:
            held_up.remove(done)
        if len(held_up) > _MOST_HELD_UP:
            break
    return rehearsal


def _in_order(problem: DispatchProblem, initial: DispatchSolution) -> list[Work]:
    """The schedule's steps that the problem still has, in an order that keeps its queues and, next, its times."""
    times = _times(problem, initial)
    at_crane = {(m.crane_for(action), m.id): (m.id, action) for m in problem.moves for action in ("pickup", "drop")}
    at_crane |= {(task.yard_crane, task.id): (task.id, "task") for task in problem.yard_tasks}
    queues = [[at_crane.get((crane.id, name), ("", "")) for name in crane.order] for crane in initial.cranes]
    queues += [[(stop.move, stop.action) for stop in vehicle.stops] for vehicle in initial.vehicles]
    queues = [[key for key in dict.fromkeys(queue) if key in times] for queue in queues]

    followers: dict[_Key, list[_Key]] = defaultdict(list)
    waits: Counter[_Key] = Counter()
    for first, second in (pair for queue in queues for pair in pairwise(queue)):
        followers[first].append(second)
        waits[second] += 1
    keys = dict.fromkeys(key for queue in queues for key in queue)
    free = sorted((times[key], key) for key in keys if not waits[key])
    order: dict[_Key, None] = {}
    while free:
        _, key = heapq.heappop(free)
        order[key] = None
        for follower in followers[key]:
            waits[follower] -= 1
            if not waits[follower]:
                heapq.heappush(free, (times[follower], follower))
    # Steps caught in a deadlock come last.
    order |= dict.fromkeys(sorted((key for key in keys if key not in order), key=times.__getitem__))
    usual = usual_vehicles(initial)
    return [Work(name, action, usual.get(name)) for name, action in order]  # type: ignore[arg-type]


def _times(problem: DispatchProblem, initial: DispatchSolution) -> dict[_Key, int]:
    """Every step that is still to do, with its time in the schedule, or 0."""
    planned, tasks = {move.id: move for move in initial.moves}, {task.id: task.start_at for task in initial.yard_tasks}
    times = {(task.id, "task"): tasks.get(task.id) or 0 for task in problem.yard_tasks}
    for move in problem.moves:
        old = planned.get(move.id)
        quay_at, yard_at = (old.quay_at or 0, old.yard_at or 0) if old else (0, 0)
        times[move.id, "drop"] = quay_at if move.type == "load" else yard_at
        if move.on_vehicle is None:
            times[move.id, "pickup"] = yard_at if move.type == "load" else quay_at
    return times


def _with_new_moves(problem: DispatchProblem, wishes: list[Work]) -> list[Work]:
    """Put each move that the schedule lacks ahead of the moves that must wait for it at the quay."""
    known = {work.id for work in wishes}
    moves = {move.id: move for move in problem.moves}
    rank = {move.id: i if move.sequence is None else move.sequence for i, move in enumerate(problem.moves)}
    missing = defaultdict(list)
    for name in sorted(moves.keys() - known, key=lambda name: (rank[name], name), reverse=True):
        missing[moves[name].quay_crane].append(name)
    merged = []
    for work in wishes:
        waiting = missing[moves[work.id].quay_crane] if work.id in moves else []
        while waiting and rank[waiting[-1]] < rank[work.id]:
            name = waiting.pop()
            merged += [Work(name, "pickup"), Work(name, "drop")][moves[name].on_vehicle is not None :]
        merged.append(work)
    return merged
