"""A simulated terminal whose plan is kept by a running service, where operators may act on it too."""

import time
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

from app.domain.errors import SolveError
from app.domain.kinds import Problem, Solution
from workers.simulation.controller import Controller, Event, Link

_LISTS = ("moves", "yard_tasks", "vehicles")


class Revision(NamedTuple):
    problem: Problem
    solution: Solution
    unscheduled: set[str]
    down: set[str]


class Planner(Protocol):
    """The service."""

    def start(self, problem: Problem) -> None:
        """Returns once the plan has its first revision."""

    def report(self, report: dict[str, Any]) -> None:
        """Returns once a revision has taken it in."""

    def current(self) -> Revision: ...


class ForeignPlanError(SolveError):
    """Someone has given the plan work or equipment that the simulated terminal lacks."""

    code = "foreign_plan"


def play(link: Link, planner: Planner, speed: float) -> None:
    """Until the plan has no work left. `speed` is the terminal's seconds in one of ours."""
    planner.start(link.first_problem())
    link.site.env.run(until=_LiveController(link, planner.current(), planner, speed).ended)


class _LiveController(Controller):
    """It waits out each interval first, and then simulates it at once.

    An operator speaks of the plan's `now`, which is the start of the interval. So what they have done in the meantime
    must hold from there. And as the terminal's clock stands still during a replan, a high speed costs it no work.
    """

    def __init__(self, link: Link, first: Revision, planner: Planner, speed: float) -> None:
        super().__init__(link, first.problem, first.solution)
        self.ended = link.site.env.event()
        self._planner = planner
        self._speed = speed
        # The first report is sent at once.
        self._zero = time.monotonic() - (link.site.now + link.site.conditions.interval_s) / speed
        self._known = _ids(first.problem)
        self._last_complete = first.problem
        self._unscheduled: set[str] = set()
        self._stood_down: set[str] = set()
        link.adopt(first.problem, first.solution)

    def _reschedule(self) -> bool:
        site = self._site
        self._planner.report(self._report())
        interval_s = site.conditions.interval_s
        next_report_at = site.now + interval_s - site.now % interval_s
        time.sleep(max(0, self._zero + next_report_at / self._speed - time.monotonic()))
        revision = self._planner.current()
        self._stand_down(revision.down)
        # After a report from the future, the plan takes as begun what has not. The old queues hold until then.
        if revision.problem.now > site.now:
            return False
        if foreign := _ids(revision.problem) - self._known:
            raise ForeignPlanError(f"The plan has been given {min(foreign)}, which the simulated terminal lacks.")
        self._problem = revision.problem
        self._solution = revision.solution
        self._unscheduled = revision.unscheduled
        if not revision.unscheduled:
            self._last_complete = revision.problem
            if not any(self._link.steps_in(revision.problem)):
                self.ended.succeed()
        return True

    def _charge(self, measured_s: float) -> int:
        return 1

    def _report(self) -> dict[str, Any]:
        news = list(self._link.news())
        self._known.update(event["yard_task"]["id"] for event in news if event["type"] == "add_yard_task")
        outages = list(self._link.outages())
        is_broken = any(event["type"] == "breakdown" for event in outages)
        return {
            "now": self._site.now,
            "events": [*self._progress(), *news, *outages, *self._link.positions()],
            "reason": "A simulated breakdown" if is_broken else None,
        }

    def _progress(self) -> Iterator[Event]:
        """Of unscheduled work too: an operator may have brought it back, and it would be taken to go as planned."""
        yield from self._link.progress(self._problem)
        if self._unscheduled:
            yield from (
                each for each in self._link.progress(self._last_complete) if each["move_id"] in self._unscheduled
            )

    def _stand_down(self, down: set[str]) -> None:
        """What an operator has reported as down begins no step."""
        machines = self._site.machines
        for name in self._stood_down - down:
            machines[name].on_duty = True
        self._stood_down &= down
        for name in down & machines.keys():
            if machines[name].on_duty and not machines[name].down:
                machines[name].on_duty = False
                self._stood_down.add(name)


def _ids(problem: Problem) -> set[str]:
    return {each.id for name in _LISTS for each in getattr(problem, name, ())}
