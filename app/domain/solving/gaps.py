"""How far a schedule may be from the best, in a way that does not depend on where the clock starts."""

from app.domain.dispatch.problem import Crane, DispatchProblem
from app.domain.kinds import Problem
from app.domain.yard.problem import YardProblem


def net_gap(problem: Problem, objective: float, lower_bound: float) -> float:
    """The objective less the bound, as a share of that part of the objective which the work itself causes."""
    if lower_bound >= objective:
        return 0.0
    sunk = _sunk_in_dispatch(problem) if isinstance(problem, DispatchProblem) else _sunk_in_yard(problem)
    return (objective - lower_bound) / (objective - min(sunk, lower_bound))


def _sunk_in_dispatch(problem: DispatchProblem) -> float:
    """The objective if all work took no time, and were done as soon as the first of it can be."""
    releases = [0 if move.on_vehicle else move.ready_at for move in problem.moves]
    start = max(0, problem.now, min(releases + [task.ready_at for task in problem.yard_tasks], default=0))
    at_quay = [move for move in problem.moves if move.quay_to_come]
    in_yard = [move for move in problem.moves if move.yard_to_come and not move.other_stacks]
    needed = {move.quay_crane for move in at_quay} | {work.yard_crane for work in (*in_yard, *problem.yard_tasks)}

    def finish(crane: Crane) -> int:
        return max(0, crane.finished_at, max(start, crane.available_at) if crane.id in needed else 0)

    cranes = {crane.id: crane for crane in problem.quay_cranes}
    vessels: dict[str | None, int] = {vessel.id: max(vessel.finished_at, 0) for vessel in problem.vessels}
    for name, crane in {(move.vessel, move.quay_crane) for move in at_quay}:
        vessel = name or cranes[crane].vessel
        vessels[vessel] = max(vessels.get(vessel, 0), start, cranes[crane].available_at)
    prices: dict[str | None, float] = {vessel.id: vessel.weight for vessel in problem.vessels}
    quay = [finish(crane) for crane in problem.quay_cranes]
    yard = [finish(crane) for crane in problem.yard_cranes]
    dues = [move.due_at for move in problem.moves if move.drop_to_come] + [task.due_at for task in problem.yard_tasks]
    weights = problem.objective
    return (
        weights.vessel_finish * sum(prices.get(name, 1) * at for name, at in vessels.items())
        + weights.makespan * max(quay, default=0)
        + weights.quay_finish * sum(quay)
        + weights.yard_finish * sum(yard)
        + weights.completion * max([start, *quay, *yard])
        + weights.lateness * sum(max(0, start - due) for due in dues if due is not None)
    )


def _sunk_in_yard(problem: YardProblem) -> float:
    first_ready = min((move.ready_at for move in problem.moves), default=0)
    first_crane = min((crane.available_at for crane in problem.cranes if not crane.out_of_service), default=0)
    start = max(0, problem.now, first_ready, first_crane)
    waited = sum(problem.weight_of(move) * max(0, start - move.ready_at) for move in problem.moves)
    return waited + problem.makespan_weight * start
