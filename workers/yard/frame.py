"""What every method for a lane does first and last: the first plan, the warm start, and the answer."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from app.domain.solving.options import Options
from app.domain.yard.check import check_yard
from app.domain.yard.drawing import draw_solution
from app.domain.yard.lane import Lane
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution
from workers.budget import Budget, Incumbent, Outcome
from workers.yard.arrays import LaneArrays, Plan, change_shares, lane_arrays, solution_of
from workers.yard.construct import first_plan, read_schedule, warm_plan
from workers.yard.search import tidy
from workers.yard.standing import Standing, cheaper
from workers.yard.sweeps import first_sweeps, suits_sweeps

# The part of a method that improves the standing.
Stages = Callable[[Standing, Options, Budget], None]

# Kept back from the budget: for drawing and checking the answer, and for tidying.
_DRAWING_S_PER_MOVE = 100e-6
_TIDYING_S_PER_MOVE = 150e-6
_MOST_TIDYING_SHARE = 0.03
# Tidying gets so many times as long where some moves cost nothing.
_STRAY_TIDYING = 5
# Among equal plans, the one with fewer changes wins, by this share of the least weight.
_TIE_BREAK = 1e-7


def framed(stages: Stages) -> Callable[[YardProblem, Options, Budget], Outcome[YardSolution]]:
    """The method that runs these stages from a first plan."""

    def method(problem: YardProblem, options: Options, budget: Budget) -> Outcome[YardSolution]:
        if not problem.moves:
            solution = draw_solution(Lane(problem), [])
            budget.report(Incumbent(0, 0, lambda: solution))
            return Outcome(solution, 0)
        size = len(problem.moves)
        budget = replace(budget, deadline=budget.deadline - min(size * _DRAWING_S_PER_MOVE, budget.remaining_s / 2))
        lane, first = _opening(problem, options)
        tidying_s = min(size * _TIDYING_S_PER_MOVE, budget.remaining_s * _MOST_TIDYING_SHARE)
        tidying_s *= _STRAY_TIDYING if lane.weight.min() == 0 else 1
        standing = Standing(problem, lane, budget, first, options.highest_change_price if lane.change_price else 0)
        given = _valid_initial(problem, options)
        stages(standing, options, replace(budget, deadline=budget.deadline - tidying_s))
        if given and not cheaper(standing.plan.cost, given[0]):
            return Outcome(given[1], min(standing.bound, given[0]))
        if standing.plan is not first or not lane.change_price:
            tidy(standing, budget, options.iterations)
        return Outcome(solution_of(problem, standing.plan.crane, standing.plan.start), standing.bound)

    return method


def _opening(problem: YardProblem, options: Options) -> tuple[LaneArrays, Plan]:
    lane = lane_arrays(problem)
    warm = None
    if isinstance(options.initial_schedule, YardSolution):
        usual_crane, priority = read_schedule(problem, lane, options.initial_schedule)
        tie_break = _TIE_BREAK * float(np.min(lane.weight[lane.weight > 0], initial=1))
        price = options.highest_change_price or tie_break
        lane = lane._replace(usual_crane=usual_crane, change_price=price, change_share=change_shares(problem, options))
        if (lane.first_crane <= lane.last_crane).all():
            warm = warm_plan(problem, lane, priority)
    if warm and problem.zoning == "fixed":
        return lane, warm
    fresh = first_plan(problem, lane)
    if suits_sweeps(problem):
        fresh = min([fresh, *first_sweeps(problem, lane, fresh)], key=lambda plan: plan.cost)
    return lane, warm if warm and not cheaper(fresh.cost, warm.cost) else fresh


def _valid_initial(problem: YardProblem, options: Options) -> tuple[float, YardSolution] | None:
    """The objective of the initial schedule and the schedule itself, with its paths, if it is valid as it stands."""
    if not isinstance(options.initial_schedule, YardSolution):
        return None
    verdict = check_yard(problem, options.initial_schedule)
    if not verdict.valid or verdict.objective is None or verdict.timed is None:
        return None
    lane = Lane(problem)
    drawn = draw_solution(lane, lane.work(verdict.timed))
    zones = verdict.timed.zones if drawn.zones else []
    return verdict.objective, YardSolution(moves=verdict.timed.moves, zones=zones, paths=drawn.paths)
