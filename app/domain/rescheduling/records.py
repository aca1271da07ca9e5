"""What a revision says of the work that was done, and of the work that cannot be."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal, Self

from pydantic import Field, model_validator

from app.domain.fields import Output, PlannedInstant

StepAction = Literal["fetch", "put", "pickup", "drop", "take", "drive", "put_back", "task", "handle", "charge"]
Obstacle = Literal[
    "stranded",
    "crane_out_of_service",
    "no_vehicle",
    "pinned",
    "out_of_reach",
    "no_zone",
    "blocked",
    "deadlock",
    "battery",
    "no_road",
]

# For an entry that comes without a remedy of its own, as those of the first release do.
_REMEDIES = {
    "stranded": "Restore the vehicle, or recover the container and then change or remove its move.",
    "crane_out_of_service": "Restore the crane, or give its work to another.",
    "no_vehicle": "Restore or add a vehicle that may carry it.",
    "pinned": "Release the move.",
    "out_of_reach": "Restore the crane, or change the move's bay.",
    "blocked": "Deal with the move that must go first.",
    "deadlock": "Add a vehicle, or change the sequence.",
}


class ExecutedStep(Output):
    """A step that one crane or vehicle began. A later revision lists it again if its end has changed."""

    equipment: str
    """The crane, vehicle or charger. A handover is listed for both parties, and so is a charge."""
    action: StepAction
    """What it did. At a buffer, a crane makes a `put` or a `take`. A crane's `drop` or `take` includes its work
    afterwards, and `handle` is a move in a lane."""
    move: str
    """The move or the yard task. For a `charge`, and a `drive` to one, the charger."""
    start_at: PlannedInstant
    """When it began."""
    end_at: PlannedInstant
    """When it ended, or is expected to."""
    location: str | None = Field(None, exclude_if=lambda location: location is None)
    """Where a `drive` leads, unless that is in a lane."""
    lane: str | None = Field(None, exclude_if=lambda lane: lane is None)
    """The lane that a `drive` leads into."""
    bay: int | None = Field(None, exclude_if=lambda bay: bay is None)
    """Where a crane works in its lane, or where in `lane` a `drive` leads."""
    slot: int | None = Field(None, exclude_if=lambda slot: slot is None)
    """The slot of a buffer that it fills or empties."""
    twin_with: str | None = Field(None, exclude_if=lambda twin: twin is None)
    """The move that shares this step. It is listed once for the pair."""


class Unscheduled(Output):
    """A move or a yard task that cannot be done as things stand. It returns when its obstacle is gone."""

    id: str
    """The move or the yard task."""
    code: Obstacle
    """The sort of obstacle."""
    reason: str
    """The obstacle, as a plain sentence."""
    remedy: str = ""
    """What would let it be done, as a plain sentence."""
    blocked_by: str | None = None
    """The move that must be done first, where `code` is `blocked`."""
    vessel: str | None = None
    """A move's vessel, as `kpis.vessels` names it."""
    blocks_vessel: bool = False
    """Whether its quay handover is still to come, so that its vessel cannot finish."""
    quay_crane: str | None = None
    """A move's quay crane."""
    on_vehicle: str | None = None
    """The vehicle that has its container aboard."""

    @model_validator(mode="after")
    def _give_remedy(self) -> Self:
        self.remedy = self.remedy or _REMEDIES.get(self.code, "Change or remove the move.")
        return self


def blocked_moves(unscheduled: Iterable[Unscheduled]) -> Counter[str | None]:
    """For each vessel that cannot finish, the number of moves that keep it from that."""
    return Counter(entry.vessel for entry in unscheduled if entry.blocks_vessel)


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
    last = (s for s in executed if s.action in ("take", "task", "handle") or (s.action == "drop" and s.slot is None))
    return {name for step in last for name in (step.move, step.twin_with) if name is not None}
