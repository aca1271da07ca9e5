"""One attempt at a job that makes a risk report, inside the solver process."""

from app.domain.noise.risk import Evaluation
from app.domain.noise.uncertainty import UNCERTAINTY_MODELS, uncertainty_for
from app.store.attempts import Assignment
from app.store.documents import pack, unpack
from app.store.schedules import unpack_problem, unpack_solution
from workers.budget import Budget
from workers.process.messages import Message, Reported, Send, Stopped
from workers.risk.report import evaluate


def make_report(assignment: Assignment, budget: Budget, send: Send) -> Message:
    assert assignment.parent is not None
    problem = unpack_problem(assignment.problem)
    options = unpack(assignment.options)
    asked = options.pop("uncertainty", None)
    given = problem.uncertainty if asked is None else UNCERTAINTY_MODELS[problem.kind].model_validate(asked)
    solution = unpack_solution(problem.kind, assignment.parent)
    uncertainty = uncertainty_for(problem.kind, given)
    report = evaluate(problem, solution, uncertainty, Evaluation.model_validate(options), lambda: budget.spent)
    return Stopped() if budget.cancel.is_set() else Reported(pack(report.model_dump(mode="json")))
