"""A dispatch problem under noise."""

from functools import cached_property

import numpy as np

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.noise.uncertainty import DispatchUncertainty
from app.domain.solving.options import Options
from workers.dispatch.model.compiling import terminal_for, terminal_of
from workers.dispatch.model.objective import add_finish_terms
from workers.dispatch.model.planned import as_planned
from workers.dispatch.model.queues import read_plan
from workers.dispatch.model.solution import solution_of
from workers.dispatch.model.tables import Plan
from workers.risk.dispatch.charges import just_enough
from workers.risk.dispatch.clocks import Scenarios, starting_clocks
from workers.risk.dispatch.expected import expected_dispatch, task_arrivals
from workers.risk.dispatch.refine import Refinement, price_of_changes
from workers.risk.dispatch.replay import replay_steps
from workers.risk.dispatch.work import rows_of_choices, work_by_stop, work_of
from workers.risk.noise import Streams, amounts, durations
from workers.risk.study import Refining, Results


class DispatchStudy:
    def __init__(self, problem: DispatchProblem, uncertainty: DispatchUncertainty, options: Options) -> None:
        self._problem = problem
        self._uncertainty = uncertainty
        self._terminal = terminal_for(problem, options)
        self._work = work_by_stop(self._terminal)
        self._choices, self._other_stacks = rows_of_choices(self._terminal, self._work)
        at_quay = self._terminal.steps["at_quay"]
        sides = ((uncertainty.quay, at_quay), (uncertainty.yard, ~at_quay))
        self._noises = [(noise, np.flatnonzero(side & (self._work > 0))) for noise, side in sides if noise is not None]
        self._arrivals = task_arrivals(problem, uncertainty)

    def draw(self, streams: Streams, count: int) -> Scenarios:
        uncertainty = self._uncertainty
        shape = (count, len(self._work))
        overrun, factor = self._undisturbed(count)
        levels = streams.work.random(shape).T
        for noise, steps in self._noises:
            work = self._work[steps, None]
            overrun[steps] = durations(noise, work, levels[steps]) - work
        # A stack that takes another time meets the same luck as its step.
        other_s = work_of(self._other_stacks)[:, None]
        overrun[len(self._work) :] = durations(uncertainty.yard, other_s, levels[self._other_stacks["step"]]) - other_s
        if uncertainty.travel:
            factor += amounts(uncertainty.travel, streams.travel.random(shape)).T
        ready = self._arrivals.at(streams.lateness.random((count, len(self._problem.yard_tasks))))
        return Scenarios(overrun, factor, np.ascontiguousarray(ready.T), self._choices)

    def nominal(self) -> Scenarios:
        return Scenarios(*self._undisturbed(1), np.ascontiguousarray(self._arrivals.planned[:, None]), self._choices)

    def _undisturbed(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """By step and scenario: the overrun of its work, and the factor on its drive."""
        steps = len(self._work)
        return np.zeros((steps + len(self._other_stacks), count), np.float32), np.ones((steps, count), np.float32)

    def expected_problem(self) -> DispatchProblem:
        return self._expected

    @cached_property
    def _expected(self) -> DispatchProblem:
        return expected_dispatch(self._problem, self._uncertainty)

    def plan_of(self, solution: DispatchSolution) -> Plan:
        return read_plan(self._problem, self._terminal, solution)

    def plan_of_expected(self, solution: DispatchSolution) -> Plan:
        """Its drives were rounded in another way, and so took a little more or less from the batteries."""
        return just_enough(self._terminal, self.plan_of(solution))

    def solution_of(self, plan: Plan) -> DispatchSolution:
        return solution_of(self._problem, self._terminal, plan)

    def replay(self, plan: Plan, scenarios: Scenarios) -> Results:
        count = scenarios.overrun.shape[1]
        clocks = starting_clocks(self._terminal, count)
        replay_steps(as_planned(self._terminal, plan), plan, scenarios, clocks, 0, len(plan.order), count)
        add_finish_terms(clocks.terms, clocks.finishes, clocks.running, count)
        return Results(clocks.running, clocks.vessels.max(axis=0, initial=0), clocks.vessels)

    def price_of_changes(self, plan: Plan) -> float:
        return price_of_changes(self._terminal, plan)

    def refine(self, plan: Plan, scenarios: Scenarios, refining: Refining) -> Plan:
        return Refinement(self._terminal, terminal_of(self._expected), plan, scenarios, refining).run()
