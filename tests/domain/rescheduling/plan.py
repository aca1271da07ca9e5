"""A plan that a test drives through its revisions, as the service does."""

import json

import pytest

from app.domain.errors import InvalidInputError
from app.domain.kinds import check
from app.domain.parsing.reading import canonical, read_problem, read_solution
from app.domain.rescheduling.pose import pose
from app.domain.rescheduling.replan import Parent, replan
from app.domain.rescheduling.request import read_request
from app.domain.solving.options import Options
from tests.random_problems.events import equipment_of
from workers.budget import Budget
from workers.solve import solve


def solved(problem, **options):
    options = Options(**{"iterations": 300} | options)
    return solve(problem, options, Budget.of(options.limit_s, cores=1)).solution


class Plan:
    """Starts from `queues` if they are given, and else from a solve."""

    def __init__(self, problem, queues=None, **options):
        self.problem = read_problem(problem)
        self.options = options
        self.solution = read_solution(self.problem, queues) if queues else solved(self.problem, **options)
        self.solution = self._verdict().timed
        self.carried = None
        self.unscheduled = {}
        self._steps = {}
        self._causes = []

    def _verdict(self):
        verdict = check(self.problem, self.solution)
        assert verdict.valid, verdict.violations
        return verdict

    @property
    def objective(self):
        return self._verdict().objective

    @property
    def executed(self):
        """The steps of all revisions, each as it was last listed."""
        return list(self._steps.values())

    def pose(self, now, *events, **request):
        request = read_request(self.problem, {"now": now, "events": list(events), **request})
        return pose(self.problem, self.solution, self.carried, request)

    def reschedule(self, now, *events, **request):
        return self._adopt(self.pose(now, *events, **request))

    def report(self, *bodies):
        """One replan takes these reports in. Returns what it posed, and its cause."""
        parent = Parent(self.problem, self.solution, self.carried)
        reports = [(f"R{place}", body) for place, body in enumerate(bodies)]
        posed, cause = replan(self.problem.kind, parent, reports, since=self._causes)
        self._causes.append(cause)
        return self._adopt(posed), cause

    def _adopt(self, posed):
        problem = read_problem(json.loads(json.dumps(canonical(posed.problem))))
        self.solution = solved(problem, initial_schedule=posed.warm_start, **self.options)
        self.problem = problem
        self.carried = json.loads(json.dumps(posed.carried))
        self.unscheduled = {entry.id: entry for entry in posed.unscheduled}
        for step in posed.withdrawn:
            self._steps.pop(key_of(step), None)
        self._steps |= {key_of(step): step for step in posed.executed}
        return posed


def key_of(step):
    return step.equipment, step.action, step.move, step.start_at


def event(name, equipment, /, **fields):
    return {"type": name, "equipment": equipment, **fields}


def progress(name, **fields):
    return {"type": "progress", "move_id": name, **fields}


def change(name, **changes):
    return {"type": "change_move", "move_id": name, "changes": changes}


def steps_of(posed, equipment):
    return [(s.action, s.move, s.start_at, s.end_at) for s in posed.executed if s.equipment == equipment]


def free_at(posed, name):
    return next(each.available_at for each in equipment_of(posed.problem) if each.id == name)


def item(posed, name):
    data = canonical(posed.problem)
    lists = ("quay_cranes", "yard_cranes", "vehicles", "chargers", "cranes", "moves", "yard_tasks")
    return next(each for field in lists for each in data.get(field, ()) if each["id"] == name)


def warned(posed):
    return [warning.code for warning in posed.warnings]


def obstacles(posed):
    return {entry.id: entry.code for entry in posed.unscheduled}


def pointers(plan, now, *events):
    """Where a request is refused."""
    with pytest.raises(InvalidInputError) as refused:
        plan.pose(now, *events)
    return [fault.pointer for fault in refused.value.faults]
