"""Turns a plan into the work queues and times that a TOS reads."""

from typing import Any

import numpy as np

from app.domain.dispatch.lanes import with_zones_and_paths
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from workers.dispatch.model.choices import with_choices
from workers.dispatch.model.compiling import all_cranes
from workers.dispatch.model.tables import DROP, TASK, Plan, Terminal
from workers.dispatch.model.timing import time_plan


def solution_of(problem: DispatchProblem, terminal: Terminal, plan: Plan) -> DispatchSolution:
    times = times_of(problem, terminal, plan, time_plan(terminal, plan).times)
    return with_zones_and_paths(problem, DispatchSolution.model_validate(times | queues_of(problem, terminal, plan)))


def times_of(problem: DispatchProblem, terminal: Terminal, plan: Plan, times: np.ndarray) -> dict[str, Any]:
    """A solution's `moves` and `yard_tasks`, at the given times by step."""
    starts = zip(problem.yard_tasks, times[_task_steps(terminal)].tolist(), strict=True)
    timed = {
        "moves": _moves(problem, terminal, plan, times),
        "yard_tasks": [{"id": task.id, "start_at": at} for task, at in starts],
    }
    if terminal.has_choices:
        for field, chosen in choices_of(problem, terminal, plan.choice).items():
            timed[field] = [work | choice for work, choice in zip(timed[field], chosen, strict=True)]
    return timed


def choices_of(problem: DispatchProblem, terminal: Terminal, choice: np.ndarray) -> dict[str, list[dict[str, Any]]]:
    """A solution's `moves` and `yard_tasks`, with only their cranes and stacks."""
    cranes = all_cranes(problem)
    of_moves = zip(
        problem.moves, terminal.choices[["crane", "stack"]][choice[terminal.routes["yard"]]].tolist(), strict=True
    )
    of_tasks = zip(problem.yard_tasks, terminal.choices["crane"][choice[_task_steps(terminal)]].tolist(), strict=True)
    return {
        "moves": [{"id": move.id, "yard_crane": cranes[crane].id, "stack": stack} for move, (crane, stack) in of_moves],
        "yard_tasks": [{"id": task.id, "yard_crane": cranes[crane].id} for task, crane in of_tasks],
    }


def _task_steps(terminal: Terminal) -> np.ndarray:
    tasks = np.flatnonzero(terminal.steps["action"] == TASK)
    return tasks[np.argsort(terminal.steps["task"][tasks])]


def _moves(problem: DispatchProblem, terminal: Terminal, plan: Plan, times: np.ndarray) -> list[dict[str, Any]]:
    held = {crane.holding for crane in all_cranes(problem)}
    instants = np.where(terminal.steps["pending"], times, None).tolist()  # type: ignore[call-overload]
    vehicles = plan.vehicle.tolist()
    return [
        {
            "id": move.id,
            "vehicle": problem.vehicles[vehicles[drop]].id,
            "fetch_at": None if move.on_vehicle or move.id in held else instants[pickup] - move.work_s("pickup"),
            "quay_at": instants[quay],
            "yard_at": instants[yard],
        }
        for move, (pickup, drop, quay, yard) in zip(problem.moves, terminal.routes.tolist(), strict=True)
    ]


def queues_of(problem: DispatchProblem, terminal: Terminal, plan: Plan) -> dict[str, Any]:
    """A solution's `cranes` and `vehicles`."""
    cranes: list[dict[str, Any]] = [{"id": crane.id, "moves": []} for crane in all_cranes(problem)]
    vehicles: list[dict[str, Any]] = [{"id": vehicle.id, "stops": []} for vehicle in problem.vehicles]
    for queue in cranes[terminal.quay_cranes :] if problem.yard_tasks else ():
        queue["steps"] = []
    steps = with_choices(terminal, plan.choice).steps
    columns = (steps[name][plan.order].tolist() for name in ("crane", "action", "move", "task"))
    for crane, action, move, task, vehicle in zip(*columns, plan.vehicle[plan.order].tolist(), strict=True):
        queue = cranes[crane]
        if action == TASK:
            queue["steps"].append({"type": "yard_task", "id": problem.yard_tasks[task].id})
            continue
        name = problem.moves[move].id
        queue["moves"].append(name)
        vehicles[vehicle]["stops"].append({"move": name, "action": "drop" if action == DROP else "pickup"})
        if "steps" in queue:
            queue["steps"].append({"type": "move", "id": name})
    return {"cranes": cranes, "vehicles": vehicles}
