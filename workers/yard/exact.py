"""CP-SAT at work: on a whole lane for its optimum, and on groups of moves for a bound."""

import math
from collections.abc import Iterator

import numpy as np
from ortools.sat.python import cp_model

from workers.backends.cp_sat import run_cp_sat
from workers.budget import Budget
from workers.yard.arrays import LaneArrays, Plan, ints
from workers.yard.bounds import Group
from workers.yard.construct import plan_by
from workers.yard.model import LaneModel, TooLargeError
from workers.yard.standing import Standing, cheaper

_GROUP_SIZE = 10
_GROUP_S = 0.25
_FIRST_MEETINGS_S = 900
# What one search step is worth in CP-SAT's own repeatable measure of time.
_DETERMINISTIC_S_PER_STEP = 1e-6


class _Offers(cp_model.CpSolverSolutionCallback):
    def __init__(self, standing: Standing, model: LaneModel) -> None:
        super().__init__()
        self.standing = standing
        self.model = model

    def on_solution_callback(self) -> None:
        lane = self.standing.lane
        moves = range(len(self.model.moves))
        start = ints([self.value(self.model.start[move]) for move in moves])
        crane = ints([self.value(self.model.crane[move]) for move in moves])
        # Moves that take no time can share an instant, and must still keep `after` and the locks.
        if plan := plan_by(lane, np.argsort(np.lexsort((lane.handling, start))), crane):
            self.standing.offer(plan)


def _solver(workers: int, seed: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = workers
    parameters.random_seed = seed
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    parameters.max_presolve_iterations = 1
    # The linear relaxation of a lane says nothing, and slows the proof down.
    parameters.linearization_level = 0
    if workers > 1:
        parameters.subsolvers.extend(["no_lp", "quick_restart_no_lp"])
    return solver


def solve_whole(standing: Standing, budget: Budget, seed: int, steps: int | None = None) -> None:
    """Offer what CP-SAT finds from the standing's plan, and the bound that it proves."""
    priced = bool(standing.stability)
    lane = standing.lane if priced else standing.lane._replace(change_price=0.0)
    plan = standing.plan
    moves = np.arange(len(lane.bay))
    try:
        model = LaneModel(lane, standing.problem.zoning == "fixed", plan, moves, plan.cost, budget)
    except TooLargeError:
        return
    solver = _solver(1 if steps else budget.cores, seed)
    if steps:
        solver.parameters.max_deterministic_time = steps * _DETERMINISTIC_S_PER_STEP
    status = run_cp_sat(model.model, budget, solver, _Offers(standing, model), lambda: standing.settled)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        standing.raise_bound(model.cost_of(solver.best_objective_bound) - lane.change_price * len(moves))
    if status == cp_model.OPTIMAL:
        standing.exhausted = True


def prove_locked(standing: Standing, budget: Budget, seed: int) -> None:
    """With every move locked, all that is left to choose is who goes first where two cranes meet.

    So the model keeps apart only the moves that are near in time, and looks further until its bound meets the plan.
    """
    lane = standing.lane._replace(change_price=0.0)
    moves = np.arange(len(lane.bay))
    within_s = _FIRST_MEETINGS_S
    while not (budget.spent or standing.settled):
        plan = standing.plan
        pairs = _meetings(lane, plan, within_s)
        try:
            model = LaneModel(lane, standing.problem.zoning == "fixed", plan, moves, plan.cost, budget, pairs)
        except TooLargeError:
            return
        solver = _solver(1, seed)
        if run_cp_sat(model.model, budget, solver, _Offers(standing, model)) != cp_model.OPTIMAL:
            return
        standing.raise_bound(model.cost_of(solver.best_objective_bound))
        standing.exhausted = not cheaper(standing.bound, standing.objective)
        if within_s > np.ptp(plan.start):
            return
        within_s *= 2


def _meetings(lane: LaneArrays, plan: Plan, within_s: int) -> Iterator[tuple[int, int]]:
    """Each move with its crane's next, and with the moves of other cranes that are in its way and start soon after."""
    by_time = plan.order[np.argsort(plan.start[plan.order], kind="stable")]
    ends = np.searchsorted(plan.start[by_time], plan.start[by_time] + within_s, side="right")
    offset = lane.bay - plan.crane * lane.pitch
    latest: dict[int, int] = {}
    for place, move in enumerate(by_time.tolist()):
        soon = by_time[place + 1 : ends[place]]
        others = soon[(plan.crane[soon] - plan.crane[move]) * (offset[soon] - offset[move]) < 0].tolist()
        if (crane := int(plan.crane[move])) in latest:
            others.append(latest[crane])
        latest[crane] = move
        yield from ((move, other) if lane.bay[move] <= lane.bay[other] else (other, move) for other in others)


def tighten(standing: Standing, groups: list[Group], budget: Budget) -> None:
    """Raise the groups' bound by solving neighbouring groups together, with the real cranes and zones."""
    lane = standing.lane._replace(change_price=0.0, gantry_weight=0.0, makespan_weight=0.0)
    plan = standing.plan
    total = math.fsum(group.bound for group in groups)
    costs = lane.weight * (plan.start - lane.ready)
    for moves, bound in _clusters(standing, groups):
        if budget.spent or standing.settled:
            return
        try:
            model = LaneModel(lane, standing.problem.zoning == "fixed", plan, moves, costs[moves].sum(), budget)
        except TooLargeError:
            return
        solver = _solver(1, 0)
        if run_cp_sat(model.model, budget.part(_GROUP_S), solver) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            total += max(0.0, model.cost_of(solver.best_objective_bound) - bound)
            standing.bound_waits(total)


def _clusters(standing: Standing, groups: list[Group]) -> Iterator[Group]:
    """Groups joined with their nearest, beginning with those where the plan is furthest above the bound."""
    lane = standing.lane
    plan = standing.plan
    costs = lane.weight * (plan.start - lane.ready)
    sizes = ints([len(group.moves) for group in groups])
    times = np.array([lane.release[group.moves].mean() for group in groups])
    bays = np.array([lane.bay[group.moves].mean() for group in groups])
    gaps = np.array([costs[group.moves].sum() - group.bound for group in groups])
    free = sizes <= _GROUP_SIZE
    for seed in np.argsort(-gaps)[: np.count_nonzero(gaps > 0)]:
        if not free[seed]:
            continue
        distance = np.abs(times - times[seed]) + 2 * np.abs(bays - bays[seed]) * standing.problem.gantry_s_per_bay
        distance[seed] = -1
        nearest = np.flatnonzero(free)[np.argsort(distance[free])[:_GROUP_SIZE]]
        joined = nearest[sizes[nearest].cumsum() <= _GROUP_SIZE]
        free[joined] = False
        yield Group(np.concatenate([groups[k].moves for k in joined]), sum(groups[k].bound for k in joined))
