"""One attempt at a job that makes a schedule, inside the solver process."""

import time

from app.domain.errors import NoScheduleError
from app.domain.job import ProgressPoint
from app.domain.reading import read_options
from app.store.attempts import Assignment, Found
from app.store.documents import pack, unpack
from app.store.schedules import unpack_problem, unpack_solution
from workers.budget import Budget, Incumbent
from workers.incumbents import Incumbents
from workers.messages import Draft, Finished, Message, Send, Stopped
from workers.solve import Checked, certify, solve


def make_schedule(assignment: Assignment, budget: Budget, send: Send) -> Message:
    return _Attempt(assignment, budget, send).run()


class _Attempt:
    def __init__(self, assignment: Assignment, budget: Budget, send: Send) -> None:
        self._assignment, self._budget, self._send = assignment, budget, send
        self._incumbents = Incumbents(self._save, time.monotonic() - assignment.elapsed_s, budget.deadline)
        self._problem = unpack_problem(assignment.problem)
        self._options = read_options(self._problem, unpack(assignment.options))
        self._saved: Checked | None = None
        if assignment.saved is not None:
            solution = unpack_solution(self._problem.kind, assignment.saved)
            self._saved = certify(self._problem, solution, assignment.saved_bound)
            self._options = self._options.model_copy(update={"initial_schedule": solution})
        budget.report = self._report

    def run(self) -> Message:
        with self._incumbents:
            checked = self._solve()
            solve_s = self._incumbents.elapsed_s
        found = self._found(checked, solve_s, self._incumbents.take_points((checked.objective, checked.lower_bound)))
        if not self._budget.cancel.is_set():
            return Finished(found)
        self._send(Draft(found))
        return Stopped()

    def _solve(self) -> Checked:
        if self._saved is None:
            return solve(self._problem, self._options, self._budget)
        # Not every method can start from a schedule, so the saved one may still be the best.
        try:
            fresh = solve(self._problem, self._options, self._budget)
        except NoScheduleError:
            return self._saved
        best = fresh if fresh.objective <= self._saved.objective else self._saved
        best.lower_bound = min(best.objective, max(fresh.lower_bound, self._saved.lower_bound))
        return best

    def _report(self, incumbent: Incumbent) -> None:
        if self._saved is None:
            self._incumbents.report(incumbent)
        elif incumbent.objective <= self._saved.objective:
            bound = max(incumbent.lower_bound, self._saved.lower_bound)
            self._incumbents.report(Incumbent(incumbent.objective, bound, incumbent.build))

    def _save(self, incumbent: Incumbent) -> None:
        checked = certify(self._problem, incumbent.build(), incumbent.lower_bound)
        self._send(Draft(self._found(checked, self._incumbents.elapsed_s, self._incumbents.take_points())))

    def _found(self, checked: Checked, solve_s: float, points: list[ProgressPoint]) -> Found:
        body = checked.solution.model_dump(mode="json") | {"kpis": checked.kpis.model_dump(mode="json")}
        return Found(
            method=self._options.method,
            solve_s=round(solve_s, 4),
            objective=checked.objective,
            lower_bound=checked.lower_bound,
            body=pack(body),
            changes=None,
            points=points,
        )
