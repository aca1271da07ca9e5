"""A lane under noise."""

from functools import cached_property

import numpy as np

from app.domain.noise.uncertainty import YardUncertainty
from app.domain.solving.options import Options
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution
from workers.risk.noise import Arrivals, Streams, durations, mean_durations
from workers.risk.study import Refining, Results
from workers.risk.yard.refine import refine_lane
from workers.risk.yard.trials import Scenarios
from workers.yard.arrays import LaneArrays, Plan, change_shares, changes, ints, lane_arrays, solution_of
from workers.yard.construct import plan_by, read_schedule
from workers.yard.timing import time_moves, timed_plan


class YardStudy:
    def __init__(self, problem: YardProblem, uncertainty: YardUncertainty, options: Options) -> None:
        self._problem = problem
        self._uncertainty = uncertainty
        self._stability = options.highest_change_price
        self._lane = lane_arrays(problem)._replace(change_share=change_shares(problem, options))
        if isinstance(options.initial_schedule, YardSolution):
            self._lane = self._lane._replace(
                usual_crane=read_schedule(problem, self._lane, options.initial_schedule)[0]
            )
        self._earliest = ints([max(move.earliest_at, problem.now, 0) for move in problem.moves])
        self._arrivals = Arrivals(uncertainty, problem.moves, problem.now)

    def draw(self, streams: Streams, count: int) -> Scenarios:
        shape = count, len(self._earliest)
        handling = durations(self._uncertainty.yard, self._lane.handling, streams.work.random(shape))
        return _by_move(self._arrivals.at(streams.lateness.random(shape)), handling)

    def nominal(self) -> Scenarios:
        return _by_move(self._lane.ready[None], self._lane.handling[None])

    @cached_property
    def _means(self) -> tuple[list[int], list[int]]:
        return self._arrivals.expected(), mean_durations(self._uncertainty.yard, self._lane.handling.tolist())

    def expected_problem(self) -> YardProblem:
        moves = [
            move.model_copy(update={"ready_at": ready_at, "handling_s": handling_s})
            for move, ready_at, handling_s in zip(self._problem.moves, *self._means, strict=True)
        ]
        return self._problem.model_copy(update={"moves": moves})

    def plan_of(self, solution: YardSolution) -> Plan:
        crane, priority = read_schedule(self._problem, self._lane, solution)
        plan = plan_by(self._lane, priority, crane)
        assert plan is not None
        return plan

    def plan_of_expected(self, solution: YardSolution) -> Plan:
        return self.plan_of(solution)

    def solution_of(self, plan: Plan) -> YardSolution:
        """An overdue truck is known to miss its `ready_at`, so its move is timed for when it is expected."""
        release = np.where(
            self._arrivals.overdue, np.maximum(self._lane.release, ints(self._means[0])), self._lane.release
        )
        timed = timed_plan(self._lane._replace(release=release), plan.order, plan.crane)
        return solution_of(self._problem, timed.crane, timed.start)

    def replay(self, plan: Plan, scenarios: Scenarios) -> Results:
        arrivals, handlings = (np.ascontiguousarray(part.T, np.int64) for part in scenarios)
        objective = np.empty(len(arrivals))
        finish = np.empty(len(arrivals))
        start = np.empty_like(plan.crane)
        for number, (ready, handling) in enumerate(zip(arrivals, handlings, strict=True)):
            objective[number] = time_moves(self._with(ready, handling), plan.order, plan.crane, start, plan.crane, 0.0)
            finish[number] = (start + handling).max(initial=0)
        return Results(objective, finish, np.empty((0, len(finish))))

    def _with(self, ready: np.ndarray, handling: np.ndarray) -> LaneArrays:
        return self._lane._replace(ready=ready, release=np.maximum(ready, self._earliest), handling=handling)

    def price_of_changes(self, plan: Plan) -> float:
        return self._stability * changes(self._lane, plan.crane)

    def refine(self, plan: Plan, scenarios: Scenarios, refining: Refining) -> Plan:
        lane = self._lane._replace(release=self._earliest, change_price=self._stability)
        if self._problem.zoning == "fixed":
            lane = lane._replace(first_crane=plan.crane, last_crane=plan.crane)
        return refine_lane(lane, plan, scenarios, refining)


def _by_move(ready: np.ndarray, handling: np.ndarray) -> Scenarios:
    return Scenarios(np.ascontiguousarray(ready.T, float), np.ascontiguousarray(handling.T, float))
