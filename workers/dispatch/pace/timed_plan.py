"""A plan's arcs and times, as the pace reads them."""

from typing import NamedTuple

import numpy as np

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from workers.dispatch.model.arcs import BY_BREAK, BY_CRANE, arcs_of
from workers.dispatch.model.compiling import terminal_of
from workers.dispatch.model.objective import twin_vessels
from workers.dispatch.model.planned import as_planned
from workers.dispatch.model.queues import read_plan
from workers.dispatch.model.tables import DROP, ORIGIN, TAKE, Plan, Terminal, at_start
from workers.dispatch.model.timing import time_plan
from workers.dispatch.pace.calendars import paused_s


class TimedPlan(NamedTuple):
    terminal: Terminal  # as planned
    plan: Plan
    arcs: np.ndarray  # but for BY_BREAK: the holders' own arcs name the same breaks
    times: np.ndarray  # by step; the earliest, until they are changed in place
    finishes: np.ndarray  # at the earliest times
    finishing: np.ndarray  # by step, whether its crane then stops or goes on to another vessel

    @classmethod
    def of(cls, problem: DispatchProblem, solution: DispatchSolution) -> "TimedPlan":
        terminal = terminal_of(problem)
        plan = read_plan(problem, terminal, solution)
        terminal = as_planned(terminal, plan)
        timing = time_plan(terminal, plan)
        arcs = arcs_of(terminal, plan.order, plan.vehicle, at_start(terminal))
        arcs = arcs[arcs["cause"] != BY_BREAK]
        turns = arcs[(arcs["cause"] == BY_CRANE) & (arcs["tail"] != ORIGIN)]
        vessels = np.column_stack([terminal.steps["vessel"], twin_vessels(terminal)])
        finishing = np.ones(len(vessels), bool)
        finishing[turns["tail"]] = (vessels[turns["tail"]] != vessels[turns["head"]]).any(axis=1)
        return cls(terminal, plan, arcs, timing.times, timing.finishes, finishing)

    def free_at(self, arcs: np.ndarray) -> np.ndarray:
        """When each arc's tail lets its holder go."""
        return np.asarray(np.append(self.times, 0)[arcs["tail"]] + arcs["lag"] - arcs["lead"])

    def needed_at(self, arcs: np.ndarray) -> np.ndarray:
        """When each arc's holder must be in place for its head."""
        return np.asarray(self.times[arcs["head"]] - arcs["lead"] + arcs["travel"])

    def paused_s(self, arcs: np.ndarray) -> np.ndarray:
        """How long it rests in between."""
        return paused_s(arcs, self.terminal.breaks, self.free_at(arcs), self.needed_at(arcs))

    def slack_of(self, arcs: np.ndarray) -> np.ndarray:
        """By how much each arc's head is later than its lag and its holder's breaks demand."""
        return np.asarray(self.needed_at(arcs) - self.free_at(arcs) - arcs["travel"] - self.paused_s(arcs))

    @property
    def stow_s(self) -> np.ndarray:
        """By step, the crane's work after it has taken a container."""
        steps = self.terminal.steps
        return np.where(np.isin(steps["action"], (DROP, TAKE)), steps["after"] - steps["handover"], 0)

    @property
    def slowable_stow_s(self) -> np.ndarray:
        """That work may be slowed, unless a finish is counted from it. The last entry is for ORIGIN."""
        return np.append(np.where(self.finishing, 0, self.stow_s), 0)
