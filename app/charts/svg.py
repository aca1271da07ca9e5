"""A schedule's chart as one SVG file, with no script and nothing to fetch."""

from collections.abc import Sequence

from app.charts.gantt import draw_gantt
from app.charts.lane import draw_lane
from app.charts.tracing import timeline_of
from app.domain.errors import InvalidInputError, fault
from app.domain.kinds import Problem, Solution
from app.domain.rescheduling.records import Unscheduled


def draw_chart(
    problem: Problem,
    solution: Solution,
    start_at: int | None = None,
    end_at: int | None = None,
    unscheduled: Sequence[Unscheduled] = (),
) -> bytes:
    """The whole schedule, or the part between two instants."""
    if start_at is not None and end_at is not None and end_at <= start_at:
        raise InvalidInputError([fault("The chart's `end_at` must be after its `start_at`.")])
    timeline = timeline_of(problem, solution, unscheduled)
    window = start_at, end_at
    return draw_gantt(timeline, window) if timeline.kind == "dispatch" else draw_lane(timeline, window)
