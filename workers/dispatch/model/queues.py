"""Reads a schedule's work queues as one list of steps."""

import heapq
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from app.domain.dispatch.choices import at_stack, chosen_cranes
from app.domain.dispatch.problem import DispatchProblem, Move
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.untimed_state import UntimedStep
from workers.dispatch.model.compiling import choices_in, step_numbers, usual_vehicles
from workers.dispatch.model.solution import queues_of
from workers.dispatch.model.tables import NONE, Plan, Terminal

_Key = tuple[str, str]


def read_plan(problem: DispatchProblem, terminal: Terminal, solution: DispatchSolution) -> Plan:
    """The plan that a valid schedule follows. Conflicting stands keep the order of their times."""
    return plan_of(problem, work_in_order(problem, solution))._replace(choice=choices_in(problem, terminal, solution))


def plan_of(problem: DispatchProblem, done: list[UntimedStep]) -> Plan:
    """Without its choices."""
    numbers = step_numbers(problem)
    fleet: dict[str | None, int] = {carrier.id: number for number, carrier in enumerate(problem.vehicles)}
    order = np.array([numbers[work.id, work.action] for work in done], np.int32)
    vehicle = np.full(len(numbers), NONE, np.int32)
    vehicle[order] = [fleet.get(work.vehicle, NONE) for work in done]
    return Plan(order, vehicle)


def has_queues_of(problem: DispatchProblem, terminal: Terminal, plan: Plan, solution: DispatchSolution) -> bool:
    """Whether a plan does all the work just as a schedule lists it. Queues that deadlock have no such plan."""
    own = queues_of(problem, terminal, plan)
    planned = {crane["id"]: [s["id"] for s in crane.get("steps", ())] or crane["moves"] for crane in own["cranes"]}
    planned |= {vehicle["id"]: [(s["move"], s["action"]) for s in vehicle["stops"]] for vehicle in own["vehicles"]}
    listed: dict[str, list] = {crane.id: crane.order for crane in solution.cranes}
    listed |= {vehicle.id: [(stop.move, stop.action) for stop in vehicle.handovers] for vehicle in solution.vehicles}
    complete = len(plan.order) == np.count_nonzero(terminal.steps["pending"])
    return complete and all(listed.get(name, []) == queue for name, queue in planned.items())


def work_in_order(problem: DispatchProblem, solution: DispatchSolution) -> list[UntimedStep]:
    """The schedule's steps that the problem still has, in an order that keeps its queues and, next, its times."""
    times = _times(problem, solution)
    queues = _crane_queues(problem, solution)
    queues += [[(stop.move, stop.action) for stop in vehicle.handovers] for vehicle in solution.vehicles]
    queues = [[key for key in dict.fromkeys(queue) if key in times] for queue in queues]
    if problem.has_choices:
        queues += _tasks_first(problem, {key for queue in queues for key in queue})
    ranks = _ranks(problem, solution, times)

    followers: dict[_Key, list[_Key]] = defaultdict(list)
    waits: Counter[_Key] = Counter()
    for first, second in (pair for queue in queues for pair in pairwise(queue)):
        followers[first].append(second)
        waits[second] += 1
    keys = dict.fromkeys(key for queue in queues for key in queue)
    free = sorted((ranks[key], key) for key in keys if not waits[key])
    order: dict[_Key, None] = {}
    while free:
        _, key = heapq.heappop(free)
        order[key] = None
        for follower in followers[key]:
            waits[follower] -= 1
            if not waits[follower]:
                heapq.heappush(free, (ranks[follower], follower))
    # Steps caught in a deadlock come last.
    order |= dict.fromkeys(sorted((key for key in keys if key not in order), key=times.__getitem__))
    usual = usual_vehicles(solution)
    return [UntimedStep(name, action, usual.get(name)) for name, action in order]  # type: ignore[arg-type]


def _yard_key(move: Move) -> _Key:
    return move.id, "pickup" if move.type == "load" else "drop"


def _crane_queues(problem: DispatchProblem, solution: DispatchSolution) -> list[list[_Key]]:
    """Work that is no longer a crane's is left out of its queue."""
    own: dict[tuple[str | None, str], _Key] = {(t.yard_crane, t.id): (t.id, "task") for t in problem.yard_tasks}
    for move in problem.moves:
        own[move.quay_crane, move.id] = move.id, "drop" if move.type == "load" else "pickup"
        own[None if move.other_stacks else move.yard_crane, move.id] = _yard_key(move)
    quay = {crane.id for crane in problem.quay_cranes}
    queues = []
    for crane in solution.cranes:
        # Work that is open to choice stands under None, and any yard crane may list it.
        anyone = crane.id if crane.id in quay else None
        queues.append([own.get((crane.id, name)) or own.get((anyone, name), ("", "")) for name in crane.order])
    return queues


def _tasks_first(problem: DispatchProblem, listed: set[_Key]) -> list[list[_Key]]:
    """Each task and the step that it precedes, as a queue of two: they may be at different cranes."""
    moves = {move.id: move for move in problem.moves}
    pairs = ([(task.id, "task"), _yard_key(moves[task.before])] for task in problem.yard_tasks if task.before in moves)
    return [pair for pair in pairs if listed.issuperset(pair)]


def _ranks(problem: DispatchProblem, solution: DispatchSolution, times: dict[_Key, int]) -> dict[_Key, int]:
    """The order of the times. At one instant, a stand that ends then goes ahead of one that lasts."""
    if not problem.lanes:
        return times
    lasting = {(task.id, "task") for task in problem.yard_tasks if task.duration_s}
    cranes = chosen_cranes(problem, solution)
    slow = {crane.id for crane in problem.yard_cranes if crane.handover_s}
    stacks = {move.id: move.stack or 0 for move in solution.moves}
    for move in problem.moves:
        stack = min(stacks.get(move.id, 0), len(move.other_stacks))
        if cranes.get(move.id) in slow or (move.type == "discharge" and at_stack(move, stack).yard_s):
            lasting.add(_yard_key(move))
    return {key: 2 * at + (key in lasting) for key, at in times.items()}


def _times(problem: DispatchProblem, solution: DispatchSolution) -> dict[_Key, int]:
    """Every step that is still to do, with its time in the schedule, or 0."""
    planned = {move.id: move for move in solution.moves}
    tasks = {task.id: task.start_at for task in solution.yard_tasks}
    times = {(task.id, "task"): tasks.get(task.id) or 0 for task in problem.yard_tasks}
    for move in problem.moves:
        old = planned.get(move.id)
        quay_at, yard_at = (old.quay_at or 0, old.yard_at or 0) if old else (0, 0)
        times[move.id, "drop"] = quay_at if move.type == "load" else yard_at
        if move.on_vehicle is None:
            times[move.id, "pickup"] = yard_at if move.type == "load" else quay_at
    return times
