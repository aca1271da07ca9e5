"""Works out a checked schedule's timeline."""

from collections.abc import Sequence

from app.charts.blocked import mark_blocked
from app.charts.dispatch_trace import DispatchTrace
from app.charts.lane_trace import lane_timeline
from app.charts.timeline import Timeline
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.kinds import Problem, Solution
from app.domain.rescheduling.records import Unscheduled
from app.domain.unscheduled.summary import summarise
from app.domain.yard.solution import YardSolution


def timeline_of(problem: Problem, solution: Solution, unscheduled: Sequence[Unscheduled] = ()) -> Timeline:
    timeline: Timeline
    if isinstance(problem, DispatchProblem):
        assert isinstance(solution, DispatchSolution)
        timeline = DispatchTrace(problem, solution).timeline()
        mark_blocked(timeline, problem, unscheduled)
    else:
        assert isinstance(solution, YardSolution)
        timeline = lane_timeline(problem, solution)
    timeline.unscheduled_summary = summarise(unscheduled)
    return timeline
