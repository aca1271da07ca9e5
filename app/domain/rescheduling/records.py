"""What a revision says of the work that was done, and of the work that cannot be."""

from collections.abc import Iterable
from typing import Literal

from pydantic import Field

from app.domain.fields import Output, PlannedInstant

StepAction = Literal["fetch", "pickup", "drop", "drive", "put_back", "task", "handle"]
Obstacle = Literal["stranded", "crane_out_of_service", "no_vehicle", "pinned", "out_of_reach", "blocked", "deadlock"]


class ExecutedStep(Output):
    """A step that one crane or vehicle began. A later revision lists it again if its end has changed."""

    equipment: str
    """The crane or vehicle. A handover is listed for both."""
    action: StepAction
    """What it did. A crane's `drop` includes its work afterwards, and `handle` is a move in a lane."""
    move: str
    """The move or the yard task."""
    start_at: PlannedInstant
    """When it began."""
    end_at: PlannedInstant
    """When it ended, or is expected to."""
    location: str | None = Field(None, exclude_if=lambda location: location is None)
    """Where a `drive` leads."""
    bay: int | None = Field(None, exclude_if=lambda bay: bay is None)
    """Where a move in a lane is handled."""


class Unscheduled(Output):
    """A move or a yard task that cannot be done as things stand. It returns when its obstacle is gone."""

    id: str
    """The move or the yard task."""
    code: Obstacle
    """The sort of obstacle."""
    reason: str
    """The obstacle, as a plain sentence."""
    blocked_by: str | None = None
    """The move that must be done first, where `code` is `blocked`."""
    vessel: str | None = None
    """A move's vessel, as `kpis.vessels` names it."""
    blocks_vessel: bool = False
    """Whether its quay handover is still to come, so that its vessel cannot finish."""


class Correction(Output):
    """Something that a revision set right, or took in though it breaks a rule."""

    code: str
    """A name for programs, such as `out_of_sequence`."""
    detail: str
    """What was done, as a plain sentence."""
    pointer: str | None = Field(None, exclude_if=lambda pointer: pointer is None)
    """JSON pointer to what caused it, in the request or the report."""
    report_id: str | None = Field(None, exclude_if=lambda report_id: report_id is None)
    """The report that `pointer` points into."""


def finished_ids(executed: Iterable[ExecutedStep]) -> set[str]:
    """The moves and yard tasks whose last step has begun."""
    return {step.move for step in executed if step.action in ("drop", "task", "handle")}
