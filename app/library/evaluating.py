"""A risk report, made in this process."""

from app.domain.kinds import Problem
from app.domain.noise.reading import read_evaluation
from app.domain.noise.risk import EvaluationOptions
from app.domain.noise.uncertainty import uncertainty_for
from app.domain.unscheduled.figures import report_with
from app.library.judging import Json, unscheduled_in, valid_solution
from workers.risk import report


def evaluate(problem: Problem, schedule: Json, body: Json) -> Json:
    unscheduled = unscheduled_in(schedule)
    asked = read_evaluation(EvaluationOptions, problem, unscheduled, body)
    noise = uncertainty_for(problem.kind, problem.uncertainty if asked.uncertainty is None else asked.uncertainty)
    found = report.evaluate(problem, valid_solution(problem, schedule), noise, asked)
    return report_with(found, unscheduled, asked).model_dump(mode="json")
