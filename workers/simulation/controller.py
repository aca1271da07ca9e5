"""The optimiser in the loop. It learns of the terminal only through the events that a TOS would send."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from app.domain.errors import NoScheduleError
from app.domain.kinds import Problem, Solution
from app.domain.rescheduling.pose import pose
from app.domain.rescheduling.request import read_request
from app.domain.solving.options import Options
from workers.budget import Budget
from workers.simulation.machine import Process
from workers.simulation.site import Site
from workers.solve import Checked, solve

Event = dict[str, Any]

# A solve limited by `iterations` is charged at this rate, which is on the slow side for one core.
CHARGED_STEPS_PER_S = 200_000
FIRST_PLAN_EFFORT = 10


class Link(ABC):
    """The controller's line to a site: plans go one way, and events the other."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self._told_down: set[str] = set()

    @abstractmethod
    def first_problem(self) -> Problem:
        """The work that is within the horizon at the start."""

    @abstractmethod
    def adopt(self, problem: Any, solution: Any) -> None: ...

    @abstractmethod
    def steps_in(self, problem: Any) -> Iterator[tuple[str, list[str]]]:
        """Each move and yard task of a posed problem, with the fields of the steps that it has left."""

    @abstractmethod
    def news(self) -> Iterator[Event]:
        """Work that has come within the horizon, and what the gate has seen."""

    @abstractmethod
    def positions(self) -> Iterator[Event]: ...

    def progress(self, problem: Problem) -> Iterator[Event]:
        for name, fields in self.steps_in(problem):
            began = self.site.began.get(name, {})
            yield {"type": "progress", "move_id": name} | {field: began.get(field) for field in fields}

    def outages(self) -> Iterator[Event]:
        """How long a repair will take is not known, so it is always expected to take the mean from now."""
        down = {name for name, machine in self.site.machines.items() if machine.down}
        until = self.site.now + self.site.conditions.repair_s
        yield from ({"type": "restore", "equipment": name} for name in sorted(self._told_down - down))
        yield from ({"type": "breakdown", "equipment": name, "until": until} for name in sorted(down))
        self._told_down = down


def first_plan(problem: Problem, options: Options) -> Checked:
    effort: dict[str, Any] = {"iterations": options.iterations and FIRST_PLAN_EFFORT * options.iterations}
    limit_s = options.limit_s * (1 if options.iterations else FIRST_PLAN_EFFORT)
    return solve(problem, options.model_copy(update=effort), Budget.of(limit_s), report_risk=False)


class Controller:
    """Reschedules on an interval, and whenever equipment breaks down or is back."""

    def __init__(self, link: Link, problem: Problem, solution: Solution) -> None:
        self._link = link
        self._site = link.site
        self._problem = problem
        self._solution = solution
        self._carried: dict[str, Any] | None = None
        self.reschedules = self.solving_s = 0
        self._site.env.process(self._keep_planning())

    def _keep_planning(self) -> Process:
        site = self._site
        env = self._site.env
        interval_s = self._site.conditions.interval_s
        yield env.timeout(max(self._problem.now, 0) - site.now)
        while True:
            yield env.timeout(interval_s - site.now % interval_s) | site.disturbed
            site.held = True
            # Half a second on, all that ends at this instant has ended.
            yield env.timeout(0.5)
            site.disturbed = env.event()
            began = time.monotonic()
            if self._reschedule():
                charged_s = self._charge(time.monotonic() - began)
                self.reschedules = self.reschedules + 1
                self.solving_s = self.solving_s + charged_s
                yield env.timeout(charged_s - 1)
                self._link.adopt(self._problem, self._solution)
            yield env.timeout(0.5)
            site.held = False
            site.wake_all()

    def _reschedule(self) -> bool:
        """False where there is nothing to report."""
        link = self._link
        progress = list(link.progress(self._problem))
        news = [*link.news(), *link.outages()]
        begun = any(start is not None for event in progress for field, start in event.items() if field.endswith("_at"))
        if not (begun or news):
            return False
        request = read_request(self._problem, {"now": self._site.now, "events": [*progress, *news, *link.positions()]})
        posed = pose(self._problem, self._solution, self._carried, request)
        if posed.unscheduled and not any(link.steps_in(posed.problem)):
            left = posed.unscheduled[0]
            raise NoScheduleError(f"The simulated run cannot be finished. {left.reason}")
        options = self._site.conditions.options
        options = options.model_copy(update={"initial_schedule": posed.warm_start})
        self._solution = solve(posed.problem, options, Budget.of(options.limit_s), report_risk=False).solution
        self._problem = posed.problem
        self._carried = posed.carried
        return True

    def _charge(self, measured_s: float) -> int:
        iterations = self._site.conditions.options.iterations
        return max(1, math.ceil(iterations / CHARGED_STEPS_PER_S if iterations else measured_s))
