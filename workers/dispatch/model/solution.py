"""Turns a plan into the work queues and times that a TOS reads."""

from typing import Any

import numpy as np

from app.domain.dispatch.lanes import with_zones_and_paths
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from workers.dispatch.model.holders import all_cranes
from workers.dispatch.model.planned import as_planned
from workers.dispatch.model.tables import CHARGE, DROP, NONE, TASK, Plan, Terminal, crane_steps
from workers.dispatch.model.timing import time_plan


def solution_of(problem: DispatchProblem, terminal: Terminal, plan: Plan) -> DispatchSolution:
    times = time_plan(terminal, plan).times
    terminal = as_planned(terminal, plan)
    data = times_of(problem, terminal, plan, times) | queues_of(problem, terminal, plan, times)
    return with_zones_and_paths(problem, DispatchSolution.model_validate(data))


def times_of(problem: DispatchProblem, terminal: Terminal, plan: Plan, times: np.ndarray) -> dict[str, Any]:
    """A solution's `moves` and `yard_tasks`, at the given times by step. The terminal is as planned."""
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
    cranes = [*(crane.id for crane in all_cranes(problem)), None]
    stops = terminal.routes["yard"]
    for_moves = terminal.choices[choice[stops]]
    for_tasks = terminal.choices[choice[_task_steps(terminal)]]
    stacks = for_moves[["crane", "stack"]].tolist()
    task_cranes = for_tasks["crane"].tolist()
    of_moves = zip(problem.moves, stacks, strict=True)
    of_tasks = zip(problem.yard_tasks, task_cranes, strict=True)
    return {
        "moves": [{"id": move.id, "yard_crane": cranes[crane], "stack": stack} for move, (crane, stack) in of_moves],
        "yard_tasks": [{"id": task.id, "yard_crane": cranes[crane]} for task, crane in of_tasks],
    }


def _task_steps(terminal: Terminal) -> np.ndarray:
    tasks = np.flatnonzero(terminal.steps["action"] == TASK)
    return tasks[np.argsort(terminal.steps["task"][tasks])]


def _moves(problem: DispatchProblem, terminal: Terminal, plan: Plan, times: np.ndarray) -> list[dict[str, Any]]:
    steps = terminal.steps
    routes = terminal.routes
    pending = steps["pending"]

    def where(given: np.ndarray, values: np.ndarray) -> list[Any]:
        return list(np.where(given, values, None))  # type: ignore[call-overload]

    givers = crane_steps(terminal, routes["pickup"])
    holding = {crane.holding for crane in all_cranes(problem)}
    held = givers[[move.id in holding for move in problem.moves]]
    fetched = pending[givers] & ~steps["stacks"][givers] & ~np.isin(givers, held)
    fleet = np.array([vehicle.id for vehicle in problem.vehicles] + [None], object)
    vehicles = plan.vehicle[routes["drop"]]
    before_s = steps["before"][givers]
    fetch_at = times[givers] - before_s
    columns: dict[str, list[Any]] = {"id": [move.id for move in problem.moves]}
    columns["vehicle"] = list(fleet[vehicles])
    columns["fetch_at"] = where(fetched, fetch_at)
    for side in ("quay", "yard"):
        by_crane = crane_steps(terminal, routes[side])
        columns[f"{side}_at"] = where(pending[by_crane], times[by_crane])
        if terminal.first_slot < terminal.first_vehicle:
            last = np.where(pending[by_crane], by_crane, routes[side])
            slots = steps["slot"][last] - terminal.holders["first_slot"][steps["buffer"][last]] + 1
            columns[f"{side}_slot"] = where(pending[last] & (steps["buffer"][last] != NONE), slots)
    if terminal.first_slot < terminal.first_vehicle or terminal.stacking != NONE:
        for action in ("pickup", "drop"):
            columns[f"{action}_at"] = where(pending[routes[action]], times[routes[action]])
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def queues_of(
    problem: DispatchProblem, terminal: Terminal, plan: Plan, times: np.ndarray | None = None
) -> dict[str, Any]:
    """A solution's `cranes` and `vehicles`. The terminal is as planned. Without `times`, charges have none."""
    cranes: list[dict[str, Any]] = [{"id": crane.id, "moves": []} for crane in all_cranes(problem)]
    vehicles: list[dict[str, Any]] = [{"id": vehicle.id, "stops": []} for vehicle in problem.vehicles]
    for queue in cranes[terminal.quay_cranes :] if problem.yard_tasks else ():
        queue["steps"] = []
    second_twin = {first: second for second, first in problem.twins_to_lift().items()}
    columns = (terminal.steps[name][plan.order].tolist() for name in ("crane", "action", "move", "task", "containers"))
    rows = zip(plan.order.tolist(), plan.vehicle[plan.order].tolist(), *columns, strict=True)
    for step, vehicle, crane, action, move, task, containers in rows:
        if action == TASK:
            cranes[crane]["steps"].append({"type": "yard_task", "id": problem.yard_tasks[task].id})
            continue
        if action == CHARGE:
            vehicles[vehicle]["stops"].append(_charge_stop(problem, terminal, step, times))
            continue
        first = problem.moves[move].id
        for name in (first, second_twin[first]) if containers > 1 else (first,):
            if vehicle != NONE:
                vehicles[vehicle]["stops"].append({"move": name, "action": "drop" if action == DROP else "pickup"})
            if crane != NONE:
                cranes[crane]["moves"].append(name)
                if "steps" in cranes[crane]:
                    cranes[crane]["steps"].append({"type": "move", "id": name})
    return {"cranes": cranes, "vehicles": vehicles}


def _charge_stop(problem: DispatchProblem, terminal: Terminal, step: int, times: np.ndarray | None) -> dict[str, Any]:
    row = terminal.steps[step]
    stop = {"action": "charge", "charger": problem.chargers[row["crane"] - terminal.first_charger].id}
    if times is None:
        return stop
    return stop | {"start_at": int(times[step]), "end_at": int(times[step] + row["handover"])}
