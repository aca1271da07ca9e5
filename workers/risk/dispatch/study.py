"""A dispatch problem under noise."""

from functools import cached_property

import numpy as np

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Network
from app.domain.options import Options
from app.domain.uncertainty import DispatchUncertainty
from workers.dispatch.solution import solution_of
from workers.dispatch.starts import usual_vehicles
from workers.dispatch.terminal import NONE, Plan, step_numbers, terminal_of
from workers.dispatch.timing import time_plan
from workers.risk.dispatch.expected import expected_dispatch, task_arrivals
from workers.risk.dispatch.refine import Refinement
from workers.risk.dispatch.replay import Scenarios, add_finishes, replay_steps, starting_clocks
from workers.risk.noise import Streams, amounts, durations
from workers.risk.study import Refining, Results


class DispatchStudy:
    def __init__(self, problem: DispatchProblem, uncertainty: DispatchUncertainty, options: Options) -> None:
        self._problem, self._uncertainty = problem, uncertainty
        initial = options.initial_schedule
        usual = usual_vehicles(initial) if isinstance(initial, DispatchSolution) else None
        self._terminal = terminal_of(problem, options.stability, usual)
        steps = self._terminal.steps
        self._work = (steps["before"] + steps["after"] - steps["handover"]).astype(float)
        self._at_quay = steps["vessel"] != NONE
        self._arrivals = task_arrivals(problem, uncertainty)

    def draw(self, streams: Streams, count: int) -> Scenarios:
        uncertainty, shape = self._uncertainty, (count, len(self._work))
        levels, work = streams.work.random(shape), np.empty(shape)
        for noise, chosen in ((uncertainty.quay, self._at_quay), (uncertainty.yard, ~self._at_quay)):
            work[:, chosen] = durations(noise, self._work[chosen], levels[:, chosen])
        pace = 1 + amounts(uncertainty.travel, streams.travel.random(shape)) if uncertainty.travel else np.ones(shape)
        ready = self._arrivals.at(streams.lateness.random((count, len(self._problem.yard_tasks))))
        return _by_step(work, pace, ready)

    def nominal(self) -> Scenarios:
        return _by_step(self._work[None], np.ones((1, len(self._work))), self._arrivals.planned[None])

    def expected_problem(self) -> DispatchProblem:
        return self._expected

    @cached_property
    def _expected(self) -> DispatchProblem:
        return expected_dispatch(self._problem, self._uncertainty)

    def plan_of(self, solution: DispatchSolution) -> Plan:
        numbers = step_numbers(self._problem)
        fleet = {vehicle.id: number for number, vehicle in enumerate(self._problem.vehicles)}
        activities = Network(self._problem, solution).time_earliest().order
        order = np.array([numbers[activity.id, activity.action] for activity in activities], np.int32)
        vehicle = np.full(len(self._work), NONE, np.int32)
        vehicle[order] = [fleet[activity.vehicle.id] if activity.vehicle else NONE for activity in activities]
        return Plan(order, vehicle)

    def solution_of(self, plan: Plan) -> DispatchSolution:
        return solution_of(self._problem, self._terminal, plan)

    def replay(self, plan: Plan, scenarios: Scenarios) -> Results:
        count = scenarios.work.shape[1]
        clocks = starting_clocks(self._terminal, count)
        replay_steps(self._terminal, plan, scenarios, clocks, 0, len(plan.order), count)
        add_finishes(self._terminal, clocks, count)
        return Results(clocks.running, clocks.vessels.max(axis=0, initial=0), clocks.vessels)

    def price_of_changes(self, plan: Plan) -> float:
        timing = time_plan(self._terminal, plan)
        return timing.cost - timing.objective

    def refine(self, plan: Plan, scenarios: Scenarios, refining: Refining) -> Plan:
        return Refinement(self._terminal, terminal_of(self._expected), plan, scenarios, refining).run()


def _by_step(work: np.ndarray, pace: np.ndarray, ready: np.ndarray) -> Scenarios:
    work, pace = (np.ascontiguousarray(part.T, np.float32) for part in (work, pace))
    return Scenarios(work, pace, np.ascontiguousarray(ready.T))
