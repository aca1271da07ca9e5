"""A schedule as the service returns it: a checked solution, with its figures and its place in a plan."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from app.domain.dispatch.kpis import DispatchKpis
from app.domain.dispatch.solution import DispatchSolution
from app.domain.fields import Number, Output
from app.domain.yard.kpis import YardKpis
from app.domain.yard.solution import YardSolution

Kind = Literal["dispatch", "yard"]


class ScheduleHeader(Output):
    """What every schedule says of itself."""

    id: str
    """The schedule."""
    job_id: str
    """The job that made it."""
    plan_id: str
    """The plan that it belongs to."""
    kind: Kind
    """The kind of problem."""
    revision: int | None
    """Its place in the plan, from 1; `null` for a draft."""
    parent_id: str | None
    """The schedule that it was rescheduled from."""
    created_at: datetime
    """When it was stored."""
    method: str
    """The method that found it."""
    solve_s: float
    """The seconds from the start of the solve until it was checked."""
    status: Literal["optimal", "feasible"]
    """`optimal` only where `lower_bound` equals `objective`."""
    objective: Number
    """Its value, as the checker computes it."""
    lower_bound: Number
    """No schedule for the problem as posed has a lower objective."""
    gap: float
    """The objective less the bound, as a share of the objective."""


class DispatchSchedule(DispatchSolution, ScheduleHeader):
    """Work queues and times for quay cranes, vehicles and yard cranes."""

    kind: Literal["dispatch"] = Field(description="The kind of problem.")
    kpis: DispatchKpis
    """How well it uses the equipment."""


class YardSchedule(YardSolution, ScheduleHeader):
    """Cranes, times and zones for the moves in a lane."""

    kind: Literal["yard"] = Field(description="The kind of problem.")
    kpis: YardKpis
    """How long the trucks wait, and how well it uses the cranes."""


Schedule = DispatchSchedule | YardSchedule
SCHEDULE_MODELS: dict[str, type[Schedule]] = {"dispatch": DispatchSchedule, "yard": YardSchedule}
