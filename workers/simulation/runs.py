"""Runs a policy on a problem. Runs with the same seed and number meet the same noise, trucks and breakdowns."""

from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

from app.domain.dispatch.problem import DispatchProblem
from app.domain.kinds import Problem
from app.domain.noise.risk import size_of
from workers.simulation.conditions import Conditions, Policy, Run
from workers.simulation.controller import Controller, Link, first_plan
from workers.simulation.dispatch.link import QuayLink
from workers.simulation.dispatch.quay import Quay
from workers.simulation.dispatch.rules import Dispatcher
from workers.simulation.dispatch.settings import RTG_RULES, QuayRules, choices_for
from workers.simulation.yard.lane import LaneSite
from workers.simulation.yard.link import LaneLink
from workers.simulation.yard.rules import LANE_CHOICES, EqualZones, LaneRules
from workers.solve import Checked

# Rules are tuned on runs of their own, and never on those that are reported.
_REPORTED = 1
_TUNING = 2
# The moves simulated to judge one setting of the rules, and in all.
_MOVES_PER_SETTING = 600
_MOST_RUNS_PER_SETTING = 10
_TUNING_MOVES = 30_000
_TUNING_PASSES = 2


class Simulation:
    def __init__(self, problem: Problem, conditions: Conditions, seed: int) -> None:
        self._problem = problem.model_copy(update={"uncertainty": conditions.uncertainty})
        self._conditions = conditions
        self._seed = seed
        self._first_plans: dict[int, Checked] = {}

    def run(self, policy: Policy, number: int) -> Run:
        return self.run_on(self.site(number), policy)

    def run_on(self, site: Quay | LaneSite, policy: Policy) -> Run:
        if policy == Policy.RULES:
            return _by_rules(site, self.rules)
        rescheduled = policy == Policy.RESCHEDULE
        link = link_to(site, rescheduled)
        problem = link.first_problem()
        # Nothing has happened yet, so every run starts from the same plan.
        if (size := size_of(problem)) not in self._first_plans:
            self._first_plans[size] = first_plan(problem, self._conditions.options)
        plan = self._first_plans[size]
        link.adopt(problem, plan.solution)
        if not rescheduled:
            return replace(site.run(), planned_objective=plan.objective)
        controller = Controller(link, problem, plan.solution)
        return replace(site.run(), reschedules=controller.reschedules, solving_s=controller.solving_s)

    def site(self, number: int, use: int = _REPORTED) -> Quay | LaneSite:
        if isinstance(self._problem, DispatchProblem):
            return Quay(self._problem, self._conditions, (self._seed, use, number))
        return LaneSite(self._problem, self._conditions, (self._seed, use, number))

    @cached_property
    def rules(self) -> QuayRules | LaneRules:
        """The best settings that a search finds for this problem under these conditions."""
        size = max(size_of(self._problem), 1)
        best, settings = _tuning_for(self._problem)
        runs = min(max(_MOVES_PER_SETTING // size, 1), _MOST_RUNS_PER_SETTING)
        tried: dict[Any, float] = {}
        for choices in settings * _TUNING_PASSES:
            for values in (None, *product(*choices.values())):
                rules = best if values is None else replace(best, **dict(zip(choices, values, strict=True)))
                if rules not in tried and (len(tried) + 1) * runs * size <= _TUNING_MOVES:
                    tried[rules] = sum(_by_rules(self.site(number, _TUNING), rules).objective for number in range(runs))
            best = min(tried, key=tried.__getitem__, default=best)
        return best


def link_to(site: Quay | LaneSite, rescheduled: bool) -> Link:
    return QuayLink(site, rescheduled) if isinstance(site, Quay) else LaneLink(site, rescheduled)


def _tuning_for(problem: Problem) -> tuple[Any, list[dict[str, Any]]]:
    """The rules to start from, and the settings to try."""
    if not isinstance(problem, DispatchProblem):
        return LaneRules(), list(LANE_CHOICES)
    return RTG_RULES if problem.lanes else QuayRules(), choices_for(problem)


def _by_rules(site: Quay | LaneSite, rules: Any) -> Run:
    if isinstance(site, Quay):
        Dispatcher(site, rules)
    else:
        EqualZones(site, rules)
    return site.run()
