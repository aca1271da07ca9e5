"""The moves, zones and paths of a yard schedule."""

from pydantic import Field

from app.domain import limits
from app.domain.fields import Id, Model, Number, PlannedInstant
from app.domain.yard.problem import Bay


class PlannedLaneMove(Model):
    """Which crane does a move, and when."""

    id: Id
    """The move."""
    crane: Id
    """The crane that does it."""
    start_at: PlannedInstant | None = None
    """When the crane starts it."""


class Zone(Model):
    """The bays in which a crane may start moves for a time."""

    crane: Id
    """The crane."""
    from_bay: Bay
    """The first bay."""
    to_bay: Bay
    """The last bay."""
    start_at: PlannedInstant = 0
    """When it comes into force."""
    end_at: PlannedInstant | None = None
    """When it ends; `null` if it holds for good."""


class PathPoint(Model):
    """Where a crane is at an instant."""

    at: PlannedInstant
    """The instant."""
    bay: Number
    """The position along the lane."""


class CranePath(Model):
    """A crane's way along the lane, also where it only makes way."""

    crane: Id
    """The crane."""
    points: list[PathPoint]
    """It goes at an even pace from each point to the next, and stays at the last."""


class YardSolution(Model):
    """A crane and a time for every move, and the zones that go with them."""

    moves: list[PlannedLaneMove] = Field(max_length=limits.MOVES)
    """Each move's crane and time."""
    zones: list[Zone] = Field(default_factory=list)
    """The cranes' zones. Empty under `free` zoning."""
    paths: list[CranePath] = Field(default_factory=list)
    """Each crane's path."""
