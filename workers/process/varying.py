"""One attempt at a variation of a study, inside the solver process."""

from app.domain.errors import InvalidInputError
from app.domain.parsing.reading import read_options
from app.domain.resources.job import JobError
from app.domain.studies.variation import Variation, varied
from app.store.attempts import Assignment
from app.store.documents import unpack
from app.store.history import unpack_cause
from app.store.schedules import unpack_problem
from workers.budget import Budget
from workers.process.messages import Failed, Message, Send
from workers.process.replanning import packed, start_clock
from workers.process.scheduling import Inputs, make_schedule, solve_inputs


def solve_variation(assignment: Assignment, budget: Budget, send: Send) -> Message:
    """Once its problem has been stored, it is an ordinary job."""
    if assignment.variation is None:
        return make_schedule(assignment, budget, send)
    problem = varied(unpack_problem(assignment.problem), Variation.model_validate(assignment.variation))
    try:
        options = read_options(problem, unpack(assignment.options))
    except InvalidInputError as unsuited:
        return Failed(JobError(code="unsuited_options", detail=unsuited.faults[0].detail))
    inputs = Inputs(problem, options, unpack_cause(assignment.cause), parent=None)
    send(packed(inputs))
    start_clock(assignment.left_s, budget, send)
    return solve_inputs(inputs, assignment, budget, send)
