"""The answer to a solve or a reschedule: never worse than what is at hand, and set beside what it started from."""

from collections.abc import Callable

from app.domain.errors import NoScheduleError
from app.domain.kinds import Problem, Solution
from app.domain.rescheduling.diff import count_changes
from app.domain.rescheduling.records import finished_ids
from app.domain.resources.history import Cause
from app.domain.resources.schedule import Changes, Comparison
from app.domain.solving.options import Options
from workers.budget import Budget
from workers.solve import Checked, certify, paced, solve


def best_answer(
    problem: Problem,
    options: Options,
    budget: Budget,
    kept: float | None,
    saved: Checked | None = None,
    searched: Callable[[], None] = lambda: None,
) -> tuple[Checked, str]:
    """The best schedule and its source. Not every method can start from a schedule, so its own may not be.

    `kept` is the objective of a reschedule's old work queues, and `saved` the best of an earlier attempt.
    """
    start = options if saved is None else options.model_copy(update={"initial_schedule": saved.solution})
    results: list[tuple[Checked, str]] = []
    try:
        known = kept if saved is None else saved.objective
        results.append((solve(problem, start, budget, initial_objective=known, searched=searched), options.method))
    except NoScheduleError:
        if saved is None and kept is None:
            raise
    if results and options.robust is not None:
        # It has weighed its starting point on the scenarios, where the nominal objective does not decide.
        return results[0]
    if saved is not None:
        results.append((saved, options.method))
    if kept is not None and all(kept < checked.objective for checked, _ in results):
        assert options.initial_schedule is not None
        results.append((certify(problem, paced(problem, options.initial_schedule, options, budget), 0), "kept"))
    best, method = min(results, key=lambda result: result[0].objective)
    best.lower_bound = min(best.objective, max(checked.lower_bound for checked, _ in results))
    return best, method


def compare(solution: Solution, options: Options, cause: Cause, parent: Solution | None) -> Comparison:
    changes = cost = None
    if parent is not None:
        changes = Changes(**count_changes(parent, solution, finished_ids(cause.executed)))
    if (price := options.highest_change_price) and (initial := options.initial_schedule) is not None:
        cost = price * count_changes(initial, solution)["reassigned"]
    return Comparison(
        unscheduled=cause.unscheduled,
        warnings=cause.warnings,
        orders=cause.orders,
        kept_objective=cause.kept_objective,
        changes=changes,
        stability_cost=cost,
    )
