"""A plan's arcs and times, as the pace reads them."""

from typing import NamedTuple

import numpy as np

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from workers.dispatch.model.arcs import BY_CRANE, arcs_of
from workers.dispatch.model.choices import with_choices
from workers.dispatch.model.compiling import terminal_of
from workers.dispatch.model.queues import read_plan
from workers.dispatch.model.tables import DROP, ORIGIN, Plan, Terminal, at_start
from workers.dispatch.model.timing import time_plan


class TimedPlan(NamedTuple):
    terminal: Terminal  # at the plan's choices
    plan: Plan
    arcs: np.ndarray
    times: np.ndarray  # by step; the earliest, until they are changed in place
    finishes: np.ndarray  # at the earliest times
    finishing: np.ndarray  # by step, whether its crane then stops or goes on to another vessel

    @classmethod
    def of(cls, problem: DispatchProblem, solution: DispatchSolution) -> "TimedPlan":
        terminal = terminal_of(problem)
        plan = read_plan(problem, terminal, solution)
        terminal = with_choices(terminal, plan.choice)
        timing = time_plan(terminal, plan)
        arcs = arcs_of(terminal, plan.order, plan.vehicle, at_start(terminal))
        turns = arcs[(arcs["cause"] == BY_CRANE) & (arcs["tail"] != ORIGIN)]
        vessel = terminal.steps["vessel"]
        finishing = np.ones(len(vessel), bool)
        finishing[turns["tail"]] = vessel[turns["tail"]] != vessel[turns["head"]]
        return cls(terminal, plan, arcs, timing.times, timing.finishes, finishing)

    def slack_of(self, arcs: np.ndarray) -> np.ndarray:
        """By how much each arc's head is later than its lag demands."""
        return np.asarray(self.times[arcs["head"]] - np.append(self.times, 0)[arcs["tail"]] - arcs["lag"])

    @property
    def stow_s(self) -> np.ndarray:
        """By step, the crane's work after a drop."""
        steps = self.terminal.steps
        return np.where(steps["action"] == DROP, steps["after"] - steps["handover"], 0)

    @property
    def slowable_stow_s(self) -> np.ndarray:
        """That work may be slowed, unless a finish is counted from it. The last entry is for ORIGIN."""
        return np.append(np.where(self.finishing, 0, self.stow_s), 0)
