"""A study's table: what each variation gives, beside the problem as it is."""

from pydantic import Field

from app.domain.fields import Number, Output
from app.domain.resources.job import JobError, Status
from app.domain.resources.schedule import Kind
from app.domain.resources.standing import PlanVessel
from app.domain.studies.variation import Variation


class StudyRow(Output):
    """One solve. Its figures are `null` until it has succeeded."""

    label: str
    """The variation's label, or its numbers in words."""
    variation: Variation
    """What was asked; empty for the problem as it is."""
    job_id: str
    """The job that solves it."""
    status: Status
    """That job's status."""
    error: JobError | None
    """Why it has no schedule. The code is `infeasible` where the work cannot be done with this equipment."""
    schedule_id: str | None = None
    """Its schedule, which is a draft that cannot be adopted."""
    vessel_time_s: int | None = None
    """The sum of the finishes of the vessels that are not blocked. A yard problem has none."""
    objective: Number | None = None
    """The schedule's objective."""
    lower_bound: Number | None = None
    """No schedule with this equipment has a lower objective."""
    change: float | None = None
    """How far its vessel time is above that of the first row, as a share of that. In a lane, its objective."""
    vessels: list[PlanVessel] = Field(default_factory=list)
    """Each vessel's finish."""

    @property
    def measure(self) -> float | None:
        return self.objective if self.vessel_time_s is None else self.vessel_time_s


class Study(Output):
    """One problem, solved under several variations."""

    id: str
    """The study, which is a job."""
    kind: Kind
    """The kind of problem."""
    label: str | None
    """Your own name for it."""
    status: Status
    """It has `succeeded` once every row has ended and one of them has a schedule."""
    parent_id: str | None
    """The schedule whose problem it took."""
    complete: bool
    """False if that schedule left work unscheduled. Every row leaves the same work out."""
    items: list[StudyRow]
    """The problem as it is, and then the variations in the order of the request."""


def compared(rows: list[StudyRow]) -> list[StudyRow]:
    first = rows[0].measure
    return [
        row.model_copy(update={"change": round(row.measure / first - 1, 4)})
        if first and row.measure is not None
        else row
        for row in rows
    ]
