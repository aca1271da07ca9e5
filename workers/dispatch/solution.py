"""Turns a plan into the work queues and times that a TOS reads."""

from typing import Any

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from workers.dispatch.terminal import Plan, Terminal, all_cranes
from workers.dispatch.timing import time_plan


def solution_of(problem: DispatchProblem, terminal: Terminal, plan: Plan) -> DispatchSolution:
    times = time_plan(terminal, plan).times.tolist()
    first_task = 2 * terminal.moves
    tasks = [{"id": task.id, "start_at": times[first_task + i]} for i, task in enumerate(problem.yard_tasks)]
    return DispatchSolution.model_validate(
        {"moves": _moves(problem, plan, times), "yard_tasks": tasks} | _queues(problem, terminal, plan)
    )


def _moves(problem: DispatchProblem, plan: Plan, times: list[int]) -> list[dict[str, Any]]:
    held = {crane.holding for crane in all_cranes(problem)}
    rows = []
    for move, pickup, drop, vehicle in zip(
        problem.moves, times[0::2], times[1::2], plan.vehicle[1::2].tolist(), strict=False
    ):
        pickup_at = None if move.on_vehicle else pickup
        fetch_at = None if move.on_vehicle or move.id in held else pickup - move.work_s("pickup")
        quay_at, yard_at = (pickup_at, drop) if move.type == "discharge" else (drop, pickup_at)
        carrier = problem.vehicles[vehicle].id
        rows.append({"id": move.id, "vehicle": carrier, "fetch_at": fetch_at, "quay_at": quay_at, "yard_at": yard_at})
    return rows


def _queues(problem: DispatchProblem, terminal: Terminal, plan: Plan) -> dict[str, Any]:
    cranes: list[dict[str, Any]] = [{"id": crane.id, "moves": []} for crane in all_cranes(problem)]
    vehicles: list[dict[str, Any]] = [{"id": vehicle.id, "stops": []} for vehicle in problem.vehicles]
    for queue in cranes[terminal.quay_cranes :] if problem.yard_tasks else ():
        queue["steps"] = []
    crane_of, vehicle_of = terminal.steps["crane"].tolist(), plan.vehicle.tolist()
    for step in plan.order.tolist():
        queue = cranes[crane_of[step]]
        if step >= 2 * terminal.moves:
            queue["steps"].append({"type": "yard_task", "id": problem.yard_tasks[step - 2 * terminal.moves].id})
            continue
        name = problem.moves[step // 2].id
        queue["moves"].append(name)
        vehicles[vehicle_of[step]]["stops"].append({"move": name, "action": "drop" if step % 2 else "pickup"})
        if "steps" in queue:
            queue["steps"].append({"type": "move", "id": name})
    return {"cranes": cranes, "vehicles": vehicles}
