"""One front for both kinds of problem, for code that does not care which it has."""

from typing import Any

from app.domain.dispatch.analysis import DispatchAnalysis, analyse_dispatch
from app.domain.dispatch.check import check_dispatch
from app.domain.dispatch.faults import dispatch_faults
from app.domain.dispatch.kpis import DispatchKpis, dispatch_kpis, network_kpis
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.errors import Fault
from app.domain.verdict import Verdict
from app.domain.yard.analysis import YardAnalysis, analyse_yard
from app.domain.yard.check import check_yard
from app.domain.yard.faults import yard_faults
from app.domain.yard.kpis import YardKpis, yard_kpis
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution

Problem = DispatchProblem | YardProblem
Solution = DispatchSolution | YardSolution
Kpis = DispatchKpis | YardKpis
Analysis = DispatchAnalysis | YardAnalysis


def problem_faults(problem: Problem) -> list[Fault]:
    """What is wrong between the fields of a problem whose fields are each well formed."""
    return dispatch_faults(problem) if isinstance(problem, DispatchProblem) else yard_faults(problem)


def check(problem: Problem, solution: Solution) -> Verdict[Any]:
    if isinstance(problem, DispatchProblem):
        assert isinstance(solution, DispatchSolution)
        return check_dispatch(problem, solution)
    assert isinstance(solution, YardSolution)
    return check_yard(problem, solution)


def kpis_of(problem: Problem, solution: Solution) -> Kpis:
    """The KPIs of a valid solution that has its times."""
    if isinstance(problem, DispatchProblem):
        assert isinstance(solution, DispatchSolution)
        return dispatch_kpis(problem, solution)
    assert isinstance(solution, YardSolution)
    return yard_kpis(problem, solution)


def judged_kpis(problem: Problem, verdict: Verdict[Any]) -> Kpis:
    """The same for a solution that has just been found valid, which is quicker."""
    assert verdict.timed is not None
    return kpis_of(problem, verdict.timed) if verdict.network is None else network_kpis(verdict.network)


def analyse(problem: Problem, solution: Solution) -> Analysis:
    """What holds up a valid solution that has its times."""
    if isinstance(problem, DispatchProblem):
        assert isinstance(solution, DispatchSolution)
        return analyse_dispatch(problem, solution)
    assert isinstance(solution, YardSolution)
    return analyse_yard(problem, solution)
