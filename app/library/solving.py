"""Solves and reschedules in this process, by the same steps as a worker."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

from app.domain.errors import Fault, InvalidInputError
from app.domain.kinds import Problem, Solution
from app.domain.parsing.reading import gathering
from app.domain.resources.history import Cause
from app.domain.solving.options import Options, left_after_posing
from app.library.judging import Json, schedule_fields, valid_solution
from quayplan.options import OnProgress, Progress
from workers.answers import best_answer, compare
from workers.budget import Budget, Incumbent
from workers.solve import warm_up_for

ResultT = TypeVar("ResultT")

_LOOK_S = 0.1


class Watch:
    """One solve's clock and best figures. The solve has a thread of its own, so the caller's stays free for signals."""

    def __init__(self, limit_s: float) -> None:
        self.best: tuple[float, float] | None = None
        self.budget = Budget.of(limit_s, report=self._note)
        self._began = time.monotonic()

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._began

    def run(self, work: Callable[[Budget], ResultT], look: Callable[[], None]) -> ResultT:
        """`look` is called ten times a second. If it raises, or Ctrl-C does, the work is stopped first."""
        with ThreadPoolExecutor(1) as pool:
            try:
                working = pool.submit(work, self.budget)
                while wait([working], _LOOK_S).not_done:
                    look()
            except BaseException:
                self.budget.cancel.set()
                raise
        return working.result()

    def _note(self, incumbent: Incumbent) -> None:
        self.best = incumbent.objective, incumbent.lower_bound


def solve(problem: Problem, options: Options, progress: OnProgress | None) -> Json:
    return _answer(problem, options, options.limit_s, Cause(), None, progress)


def reschedule(
    problem: Problem, schedule: Json, carried: Json | None, body: Json, progress: OnProgress | None
) -> tuple[Json, Any]:
    """The new schedule, and the `Posed` state that it solves."""
    # A plain solve need not load these.
    from app.domain.rescheduling.pose import pose
    from app.domain.rescheduling.request import read_replan_options, read_request

    parent = valid_solution(problem, schedule)
    began = time.monotonic()
    request = read_request(problem, body)
    posed = pose(problem, parent, carried, request)
    faults: list[Fault] = []
    with gathering(faults, "options"):
        options = read_replan_options(posed.problem, body["options"])
    if faults:
        raise InvalidInputError(faults)
    limit_s = left_after_posing(options.limit_s, time.monotonic() - began)
    options = options.model_copy(update={"initial_schedule": posed.warm_start})
    return _answer(posed.problem, options, limit_s, posed.cause(request), parent, progress), posed


def _answer(
    problem: Problem,
    options: Options,
    limit_s: float,
    cause: Cause,
    parent: Solution | None,
    progress: OnProgress | None,
) -> Json:
    warm_up_for(problem, options)
    watch = Watch(limit_s)
    told = None

    def tell(best: tuple[float, float] | None) -> None:
        nonlocal told
        if progress and best and best != told:
            told = best
            progress(Progress(round(watch.elapsed_s, 3), float(best[0]), float(best[1])))

    checked, method = watch.run(
        lambda budget: best_answer(problem, options, budget, cause.kept_objective), lambda: tell(watch.best)
    )
    solve_s = watch.elapsed_s
    tell((checked.objective, checked.lower_bound))
    return schedule_fields(problem, checked, method, solve_s, compare(checked.solution, options, cause, parent))
