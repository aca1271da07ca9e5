"""Checks, draws and writes out schedules that no store holds."""

from typing import Any

from app.domain import kinds
from app.domain.errors import InvalidInputError, fault
from app.domain.kinds import Problem, Solution
from app.domain.parsing.reading import read_solution
from app.domain.parsing.requests import CheckReport
from app.domain.rescheduling.records import Unscheduled
from app.domain.resources.schedule import SCHEDULE_MODELS, Comparison
from app.domain.solving.gaps import net_gap
from app.domain.unscheduled.figures import schedule_with
from workers.solve import Checked

Json = dict[str, Any]

# What only a stored schedule has.
_OF_THE_STORE: Json = {"id": "", "job_id": "", "plan_id": "", "revision": None, "parent_id": None, "created_at": 0}


def schedule_fields(
    problem: Problem, checked: Checked, method: str, solve_s: float, comparison: Comparison | None = None
) -> Json:
    """As the service gives a schedule, less its ids."""
    header = {
        "kind": problem.kind,
        "method": method,
        "solve_s": round(solve_s, 4),
        "status": "optimal" if checked.optimal else "feasible",
        "objective": checked.objective,
        "lower_bound": checked.lower_bound,
        "gap": checked.gap,
        "net_gap": net_gap(problem, checked.objective, checked.lower_bound),
    }
    parts = dict(checked.solution) | dict(comparison or Comparison(unscheduled=[]))
    figures = {"kpis": checked.kpis, "risk": checked.risk}
    schedule = SCHEDULE_MODELS[problem.kind].model_validate(_OF_THE_STORE | header | parts | figures)
    if schedule.unscheduled:
        schedule = schedule_with(schedule, schedule.unscheduled)
    return schedule.model_dump(mode="json", exclude=set(_OF_THE_STORE))


def check(problem: Problem, queues: Any) -> Json:
    """A valid schedule is given in full, with its KPIs. No bound is known but 0."""
    try:
        verdict = kinds.check(problem, read_solution(problem, queues))
    except InvalidInputError as invalid:
        raise InvalidInputError(found.under("schedule") for found in invalid.faults) from None
    report = CheckReport.of(verdict).model_dump(mode="json", exclude={"schedule"})
    if verdict.timed is None or verdict.objective is None or not verdict.valid:
        return report | {"schedule": None}
    checked = Checked(verdict.timed, verdict.objective, 0, kinds.judged_kpis(problem, verdict))
    return report | {"schedule": schedule_fields(problem, checked, "given", 0)}


def chart(problem: Problem, schedule: Json, start_at: int | None, end_at: int | None) -> bytes:
    from app.charts.svg import draw_chart  # a solve need not load it

    return draw_chart(problem, valid_solution(problem, schedule), start_at, end_at, unscheduled_in(schedule))


def valid_solution(problem: Problem, schedule: Json) -> Solution:
    """The caller may have changed the schedule since it was checked."""
    verdict = kinds.check(problem, read_solution(problem, schedule))
    if verdict.timed is None or not verdict.valid:
        raise InvalidInputError(fault(f"The schedule breaks a rule: {each.detail}") for each in verdict.violations)
    return verdict.timed


def unscheduled_in(schedule: Json) -> list[Unscheduled]:
    return [Unscheduled.model_validate(entry) for entry in schedule["unscheduled"]]
