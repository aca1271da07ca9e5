"""A schedule as the service returns it: a checked solution, with its figures and its place in a plan."""

from datetime import datetime
from typing import Literal, Self

from pydantic import Field, model_validator

from app.domain.dispatch.kpis import DispatchKpis
from app.domain.dispatch.solution import DispatchSolution
from app.domain.fields import Number, Output, is_unset
from app.domain.noise.risk import RiskReport
from app.domain.rescheduling.records import Correction, ExecutedStep, Unscheduled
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
    revision: int | None = None
    """Its place in the plan, from 1; `null` for a draft."""
    parent_id: str | None = None
    """The schedule that it was rescheduled from."""
    created_at: datetime
    """When it was stored."""
    method: str
    """The method that found it, or `kept` where a reschedule's method did worse than the parent's work queues."""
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


class Changes(Output):
    """How many moves differ from the parent schedule."""

    reassigned: int
    """Those with other equipment."""
    restacked: int | None = Field(None, exclude_if=is_unset)
    """Those with another stack. Left out where there are none."""
    reordered: int
    """Those with another place in a work queue."""
    shifted: int
    """Those with another time."""
    added: int
    """Those that are new, or no longer unscheduled."""
    removed: int
    """Those that are gone without being done: removed, or unscheduled."""
    done: int
    """Those that are gone because they were done."""


class NetGap(Output):
    """A second gap, which takes the problem to work out. So it is stored with the work queues."""

    net_gap: float | None = Field(None, exclude_if=is_unset)
    """As `gap`, but as a share of the objective less what the time before the work's start adds to it.
    Moving the clock's origin does not change it. Left out of schedules that were stored without it."""


class Comparison(Output):
    """How a schedule stands to the one that it started from."""

    complete: bool = True
    """False while any work is unscheduled. `objective`, `status` and `kpis` then speak of the rest only."""
    unscheduled: list[Unscheduled]
    """Work that cannot be done as things stand, and so is left out of the problem."""
    unscheduled_summary: list[str] = Field(default_factory=list)
    """The same for a person: each blocked vessel, the cause and the remedy, and then the other work left out."""
    warnings: list[Correction] = Field(default_factory=list)
    """What was set right, or taken in though it breaks a rule, in working out the state."""
    orders: list[ExecutedStep] = Field(default_factory=list)
    """What equipment must do ahead of its work queue, such as a `put_back`. Only one revision gives each."""
    kept_objective: Number | None = None
    """The objective of the parent's work queues under the same events, if they can still be followed."""
    changes: Changes | None = None
    """How it differs from its parent."""
    stability_cost: Number | None = None
    """A numeric `stability` times the moves that have changed equipment. It is no part of `objective`."""

    @model_validator(mode="after")
    def _tell_if_complete(self) -> Self:
        self.complete = not self.unscheduled
        return self


class DispatchSchedule(Comparison, DispatchSolution, NetGap, ScheduleHeader):
    """Work queues and times for quay cranes, vehicles and yard cranes."""

    kind: Literal["dispatch"] = Field(description="The kind of problem.")
    kpis: DispatchKpis
    """How well it uses the equipment."""
    risk: RiskReport | None = None
    """After a `robust` solve, how it fares on scenarios that the solve never saw."""


class YardSchedule(Comparison, YardSolution, NetGap, ScheduleHeader):
    """Cranes, times and zones for the moves in a lane."""

    kind: Literal["yard"] = Field(description="The kind of problem.")
    kpis: YardKpis
    """How long the trucks wait, and how well it uses the cranes."""
    risk: RiskReport | None = None
    """After a `robust` solve, how it fares on scenarios that the solve never saw."""


Schedule = DispatchSchedule | YardSchedule
SCHEDULE_MODELS: dict[str, type[Schedule]] = {"dispatch": DispatchSchedule, "yard": YardSchedule}
