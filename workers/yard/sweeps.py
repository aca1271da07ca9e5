"""Plans in which all cranes work along the lane in one direction.

They are seldom far from the best where the work is there from the start, and follows long chains of `after` or must
end soon. Annealing of single moves does not find them, since every half-way plan zigzags.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import numpy as np

from app.domain.yard.problem import YardProblem
from workers.budget import Budget
from workers.yard.arrays import NONE, Ints, LaneArrays, Plan, ints
from workers.yard.construct import home_cranes, order_by, plan_by
from workers.yard.standing import Standing, cheaper, stop_flag
from workers.yard.sweeping import Sweep, anneal_sweep
from workers.yard.timing import timed_plan

_DIRECTIONS = (1, -1)
# Each step times the whole plan, so a longer one gains more from the search by windows.
_MOST_MOVES = 1_000
# Sweeps that start this many times as dear as the best plan will not catch up.
_HOPELESS = 1.3
# A direction that is this far behind the other gives it most of its turns.
_BEHIND = 1.05
# Short runs try many ways to share the work, and long ones balance it to the second.
_STEPS_PER_MOVE = (20, 20, 60, 20, 20, 250)
_ROUNDS_WITHOUT_GAIN = 48
# Heats, as shares of what it costs if the work takes one usual move longer.
_HOT = (0.03, 0.4)
_COLD = 0.008


def suits_sweeps(problem: YardProblem) -> bool:
    return bool(problem.makespan_weight) or any(move.after for move in problem.moves)


def first_sweeps(problem: YardProblem, lane: LaneArrays, plan: Plan) -> list[Plan]:
    """One in each direction, with equal shares of the work or in the fixed zones of `plan`."""
    crane = plan.crane if problem.zoning == "fixed" else home_cranes(lane)
    sweeps = (plan_by(lane, direction * (lane.bay - crane * lane.pitch), crane) for direction in _DIRECTIONS)
    return [sweep for sweep in sweeps if sweep]


def search_sweeps(standing: Standing, budget: Budget, seed: int, steps: int | None = None) -> None:
    """Anneal the cranes of sweeps, two at a time, until that gains no more or the budget or the steps are spent."""
    problem = standing.problem
    lane = standing.lane
    size = len(lane.bay)
    if not suits_sweeps(problem) or problem.zoning == "fixed" or size > _MOST_MOVES or len(lane.available) == 1:
        return
    firsts = first_sweeps(problem, lane, standing.plan)
    if len(firsts) < len(_DIRECTIONS) or min(plan.cost for plan in firsts) > _HOPELESS * standing.plan.cost:
        return
    best = dict(zip(_DIRECTIONS, firsts, strict=True))
    random = np.random.default_rng(seed)
    steps_left = steps or math.inf
    idle_rounds = 0
    with stop_flag(budget, lambda: standing.settled) as stop, ThreadPoolExecutor(budget.cores) as pool:
        for effort in cycle(_STEPS_PER_MOVE):
            if budget.spent or standing.settled or steps_left <= 0 or idle_rounds == _ROUNDS_WITHOUT_GAIN:
                return
            each = math.ceil(min(effort * size, steps_left / len(_DIRECTIONS)))
            steps_left -= each * len(_DIRECTIONS)
            idle_rounds += 1
            runs = []
            for direction, dice in zip(_next_directions(best, random), random.spawn(2), strict=True):
                origin = best[direction] if random.random() < 0.5 else firsts[0]
                runs.append((direction, pool.submit(_annealed, lane, direction, origin.crane, each, dice, stop)))
            for direction, run in runs:
                if cheaper((found := run.result()).cost, standing.plan.cost):
                    idle_rounds = 0
                    standing.offer(found)
                best[direction] = min(found, best[direction], key=lambda plan: plan.cost)


def _next_directions(best: dict[int, Plan], random: np.random.Generator) -> list[int]:
    behind = [best[direction].cost > _BEHIND * best[-direction].cost for direction in _DIRECTIONS]
    return [-way if lags and random.random() < 0.7 else way for way, lags in zip(_DIRECTIONS, behind, strict=True)]


def _annealed(
    lane: LaneArrays, direction: int, crane: Ints, steps: int, random: np.random.Generator, stop: Ints
) -> Plan:
    cranes = len(lane.available)
    along = order_by(lane, direction * lane.bay, np.full_like(crane, NONE))
    sweep = Sweep(
        direction=direction,
        along=along,
        order=np.arange(len(crane)),
        key=np.empty_like(crane),
        moves=np.empty_like(crane),
        crane=crane.copy(),
        kept=crane.copy(),
        best=crane.copy(),
        start=np.empty_like(crane),
        finish=np.empty(cranes),
        load=np.bincount(crane, lane.handling, cranes).astype(np.float64),
    )
    price = lane.makespan_weight + float(lane.weight.sum()) / cranes + lane.gantry_weight
    unit = price * float(lane.handling.mean()) or 1.0
    hot = unit * math.exp(random.uniform(*np.log(_HOT)))
    anneal_sweep(lane, sweep, steps, hot, unit * _COLD, ints([random.integers(2**62)]), stop)
    return timed_plan(lane, sweep.moves, sweep.crane)
