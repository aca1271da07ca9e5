"""The optimum of a tiny dispatch problem, by trying every order of steps. It shares no timing with the product."""

import heapq
from collections import defaultdict
from itertools import count
from operator import le

from app.domain.dispatch.lanes import with_zones_and_paths
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from tests.brute_force.dispatch_rules import Rules


def best_objective(problem, early_fetch=True):
    """None where no schedule exists. Quick up to about four moves, or three with lanes, buffers or batteries.

    Without `early_fetch`, the best of the schedules in which every crane fetches just in time.
    """
    rules = Rules(DispatchProblem.model_validate(problem), early_fetch)
    end = _best_end(rules)
    return None if end is None else rules.objective(end)


def best_schedule(problem):
    """The optimum, and a schedule that has it with every step at its earliest."""
    rules = Rules(DispatchProblem.model_validate(problem))
    end = _best_end(rules)
    return rules.objective(end), _schedule(rules.problem, end)


def _best_end(rules):
    """Cheapest first. A state is dropped if another has done the same, and is no later and no emptier anywhere."""
    arrival = count(0, -1)
    waiting = [(0, next(arrival), rules.start())]
    seen = defaultdict(list)
    while waiting:
        state = heapq.heappop(waiting)[-1]
        rivals = seen[tuple(state.facts.values())]
        clocks = tuple(state.clocks.values())
        if any(all(map(le, rival, clocks)) for rival in rivals):
            continue
        rivals.append(clocks)
        if rules.is_end(state):
            return state
        for after in rules.successors(state):
            heapq.heappush(waiting, (rules.objective(after), next(arrival), after))
    return None


def _schedule(problem, end):
    moves = {move.id: {"id": move.id} for move in problem.moves}
    tasks = {task.id: {"id": task.id} for task in problem.yard_tasks}
    queues = defaultdict(list)
    for move in problem.moves:
        if move.in_slot:
            moves[move.id][f"{move.in_slot.side}_slot"] = move.in_slot.slot
    for name, entry in end.log:
        if name in moves or name in tasks:
            (moves | tasks)[name].update(entry)
        else:
            queues[name].append(entry)
    cranes = [
        {"id": crane.id, "moves": [name for name in queues[crane.id] if name in moves]}
        for crane in (*problem.quay_cranes, *problem.yard_cranes)
    ]
    for crane in cranes[len(problem.quay_cranes) :] if tasks else ():
        crane["steps"] = [
            {"type": "move" if name in moves else "yard_task", "id": name} for name in queues[crane["id"]]
        ]
    vehicles = [{"id": vehicle.id, "stops": queues[vehicle.id]} for vehicle in problem.vehicles]
    parts = {"moves": list(moves.values()), "yard_tasks": list(tasks.values()), "cranes": cranes, "vehicles": vehicles}
    return with_zones_and_paths(problem, DispatchSolution.model_validate(parts))
