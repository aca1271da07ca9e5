"""One attempt at a job that makes a schedule, inside the solver process."""

import time
from typing import Any, NamedTuple

from app.domain.kinds import Problem, Solution
from app.domain.parsing.reading import SOLUTION_MODELS
from app.domain.resources.history import Cause
from app.domain.resources.job import ProgressPoint
from app.domain.resources.standing import stoppages, summary_of
from app.domain.solving.gaps import net_gap
from app.domain.solving.options import Options
from app.store.attempts import Assignment, Found
from app.store.documents import pack, unpack
from app.store.history import unpack_cause
from app.store.schedules import unpack_problem, unpack_solution
from workers.answers import best_answer, compare
from workers.budget import Budget, Incumbent
from workers.process.incumbents import Incumbents
from workers.process.messages import Draft, Finished, Message, Send, Stopped
from workers.solve import Checked, certify

# Building, checking and packing a schedule.
_DRAFT_S_PER_MOVE = 50e-6


class Inputs(NamedTuple):
    """What a job is to solve, and for a reschedule, what it started from."""

    problem: Problem
    options: Options
    cause: Cause
    parent: Solution | None
    carried: dict[str, Any] | None = None
    # Work queues to search from, in place of the options' own. They may need mending.
    start: Solution | None = None


def make_schedule(assignment: Assignment, budget: Budget, send: Send) -> Message:
    problem = unpack_problem(assignment.problem)
    options = _unpack_options(problem.kind, assignment.options)
    parent = unpack_solution(problem.kind, assignment.parent) if assignment.parent else None
    carried = unpack(assignment.carried) if assignment.carried else None
    inputs = Inputs(problem, options, unpack_cause(assignment.cause), parent, carried)
    return solve_inputs(inputs, assignment, budget, send)


def _unpack_options(kind: str, packed: bytes) -> Options:
    """Left to itself, validation would try a large schedule as one of each kind."""
    data = unpack(packed)
    if data.get("initial_schedule") is not None:
        data["initial_schedule"] = SOLUTION_MODELS[kind].model_validate(data["initial_schedule"])
    return Options.model_validate(data)


def solve_inputs(
    inputs: Inputs, assignment: Assignment, budget: Budget, send: Send, saves_drafts: bool = True
) -> Message:
    return _Attempt(inputs, assignment, budget, send, saves_drafts).run()


class _Attempt:
    def __init__(self, inputs: Inputs, assignment: Assignment, budget: Budget, send: Send, saves_drafts: bool) -> None:
        self._saves_drafts = saves_drafts
        self._budget = budget
        self._send = send
        began = time.monotonic() - assignment.elapsed_s
        self._incumbents = Incumbents(self._save, began, budget.deadline, _DRAFT_S_PER_MOVE * len(inputs.problem.moves))
        self._problem = problem = inputs.problem
        self._options = inputs.options
        self._cause = inputs.cause
        self._parent = inputs.parent
        self._start = inputs.start
        self._down = stoppages(problem, inputs.carried, inputs.cause, assignment.parent_summary)
        self._saved: Checked | None = None
        if assignment.saved is not None:
            self._saved = certify(problem, unpack_solution(problem.kind, assignment.saved), assignment.saved_bound)
        budget.report = self._report if saves_drafts else lambda incumbent: None

    def run(self) -> Message:
        options = self._options
        kept = self._cause.kept_objective
        if self._start is not None:
            options = options.model_copy(update={"initial_schedule": self._start})
            kept = None
        with self._incumbents:
            checked, method = best_answer(
                self._problem, options, self._budget, kept, self._saved, self._incumbents.close
            )
            solve_s = self._incumbents.elapsed_s
        points = self._incumbents.take_points((checked.objective, checked.lower_bound))
        found = self._found(checked, method, solve_s, points)
        if not self._budget.cancel.is_set():
            return Finished(found)
        if self._saves_drafts:
            self._send(Draft(found))
        return Stopped()

    def _report(self, incumbent: Incumbent) -> None:
        """A draft can be delivered or adopted, so it too is never worse than what is already at hand."""
        if self._cause.kept_objective is not None and incumbent.objective > self._cause.kept_objective:
            return
        if self._saved is None:
            self._incumbents.report(incumbent)
        elif incumbent.objective <= self._saved.objective:
            bound = max(incumbent.lower_bound, self._saved.lower_bound)
            self._incumbents.report(Incumbent(incumbent.objective, bound, incumbent.build))

    def _save(self, incumbent: Incumbent) -> None:
        """The result would wait for a draft that is under way, so that is given up between its stages."""
        solution = incumbent.build()
        if self._incumbents.closed:
            return
        checked = certify(self._problem, solution, incumbent.lower_bound)
        if self._incumbents.closed:
            return
        points = self._incumbents.take_points()
        self._send(Draft(self._found(checked, self._options.method, self._incumbents.elapsed_s, points)))

    def _found(self, checked: Checked, method: str, solve_s: float, points: list[ProgressPoint]) -> Found:
        comparison = compare(checked.solution, self._options, self._cause, self._parent).model_dump(mode="json")
        # With `complete` in front, the store can tell without parsing that a body needs nothing added.
        body = {"complete": comparison["complete"]} | checked.solution.model_dump(mode="json") | comparison
        body["net_gap"] = net_gap(self._problem, checked.objective, checked.lower_bound)
        body["kpis"] = checked.kpis.model_dump(mode="json")
        body["risk"] = checked.risk and checked.risk.model_dump(mode="json")
        return Found(
            method=method,
            solve_s=round(solve_s, 4),
            objective=checked.objective,
            lower_bound=checked.lower_bound,
            body=pack(body),
            changes=comparison["changes"],
            points=points,
            summary=summary_of(self._problem, checked.kpis, self._cause, self._down).model_dump(mode="json"),
            orders=comparison["orders"] or None,
        )
