"""A yard problem, as a TOS posts it."""

from typing import Annotated, Literal

from pydantic import Field

from app.domain import limits
from app.domain.breaks import Breaks
from app.domain.fields import AnyCase, AsNumber, Duration, Id, Instant, Model, Timestamp, Trimmed, Weight, is_unset
from app.domain.noise.uncertainty import YardUncertainty

Bay = Annotated[int, Field(ge=1, le=limits.BAYS), AsNumber]
Separation = Annotated[int, Field(ge=0, le=limits.BAYS), AsNumber]
SecondsPerBay = Annotated[float, Field(ge=0, le=3_600), AsNumber, Trimmed]
MoveType = Literal["load", "discharge", "receive", "deliver"]
Zoning = Literal["fixed", "rolling", "free"]


class ZoneInForce(Model):
    """A zone that a crane already has."""

    from_bay: Bay
    """Its first bay."""
    to_bay: Bay
    """Its last bay."""
    end_at: Instant | None = None
    """Moves that the crane starts earlier must lie inside it. Without it, the zone holds for good."""


class GantryCrane(Model):
    """A crane in the lane."""

    id: Id
    """The TOS's name for it."""
    bay: Bay | None = None
    """Where it stands until `available_at`. Without it, it starts wherever suits."""
    available_at: Instant = 0
    """When it can begin."""
    locked: list[Id] = Field(default_factory=list, max_length=limits.MOVES)
    """Moves that it does first, in this order."""
    zone: ZoneInForce | None = None
    """The zone in force."""
    out_of_service: bool = False
    """It stands at `bay` for good, as an obstacle."""
    breaks: Breaks = Field(default_factory=list, exclude_if=is_unset)
    """None of its moves overlaps one, and its gantrying to its next move pauses for them. It still makes way."""


class LaneMove(Model):
    """One container lifted on or off a truck."""

    id: Id
    """The TOS's name for it."""
    bay: Bay
    """Where the work is."""
    ready_at: Instant = 0
    """When its truck is there."""
    earliest_at: Instant = 0
    """It starts no earlier, though its wait still counts from `ready_at`."""
    handling_s: Duration = 150
    """How long it holds the crane."""
    weight: Weight | None = None
    """What a second of its wait costs. By default, its type's entry in `type_weights`, or else 1."""
    type: Annotated[MoveType, AnyCase] | None = None
    """A vessel's `load` or `discharge`, or a road truck's `receive` or `deliver`."""
    container: Id | None = None
    """The container's ISO 6346 number."""
    after: list[Id] = Field(default_factory=list, max_length=limits.MOVES)
    """Moves that must end before it starts."""
    pinned_to: Id | None = None
    """The only crane that may do it."""
    past_gate: bool | None = None
    """Whether its truck has passed the gate, which makes `ready_at` certain. By default, it has once that was due."""


class TypeWeights(Model):
    """The weight of moves that have a `type` and no `weight` of their own."""

    load: Weight = 1
    """For containers bound for a vessel."""
    discharge: Weight = 1
    """For containers from a vessel."""
    receive: Weight = 1
    """For containers from a road truck."""
    deliver: Weight = 1
    """For containers bound for a road truck."""


class Closure(Model):
    """Bays where no crane may work for a time. Cranes may still pass them."""

    from_bay: Bay
    """The first closed bay."""
    to_bay: Bay
    """The last closed bay."""
    start_at: Instant = 0
    """When they close."""
    end_at: Instant
    """When they open again."""


class YardProblem(Model):
    """Gantry cranes share one lane and serve the trucks in it."""

    kind: Annotated[Literal["yard"], Field(description="The kind of problem.")]
    origin: Timestamp | None = None
    """The clock time of instant 0. With it, instants may be sent as timestamps."""
    now: Instant = 0
    """No new work starts earlier, and none before 0."""
    bays: Bay
    """The length of the lane, in equal slots counted from 1."""
    cranes: list[GantryCrane] = Field(max_length=limits.CRANES)
    """The cranes, listed from bay 1 upward."""
    moves: list[LaneMove] = Field(max_length=limits.MOVES)
    """The work to do."""
    separation_bays: Separation = 8
    """The empty bays between two cranes."""
    gantry_s_per_bay: SecondsPerBay = 4
    """The time to gantry one bay. Each computed gantry time is rounded up."""
    zoning: Annotated[Zoning, AnyCase] = "rolling"
    """Zones hold for good (`fixed`), change at multiples of `zone_period_s` (`rolling`), or are not used (`free`)."""
    zone_period_s: Duration = Field(300, ge=1)
    """How often rolling zones may change."""
    type_weights: TypeWeights = Field(default_factory=TypeWeights)
    """Weights by move type."""
    gantry_weight: Weight = 0
    """What a second of gantrying from a crane's start to its first move, and on from move to move, costs."""
    makespan_weight: Weight = 0
    """What each second costs until the last move ends."""
    closures: list[Closure] = Field(default_factory=list, max_length=limits.CRANES)
    """Bays closed for a time."""
    uncertainty: YardUncertainty | None = None
    """How real times differ from these. Only risk reports, robust solves and the simulator read it."""

    @property
    def pitch(self) -> int:
        """The least difference between the bays of two neighbouring cranes."""
        return self.separation_bays + 1

    def weight_of(self, move: LaneMove) -> float:
        if move.weight is not None:
            return move.weight
        return 1 if move.type is None else getattr(self.type_weights, move.type)
