"""What the equipment does from moment to moment: the data behind every chart."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from app.domain.breaks import Break
from app.domain.fields import Number, Output, PlannedInstant, is_unset
from app.domain.yard.problem import Closure
from app.domain.yard.solution import PathPoint, Zone

Doing = Literal["work", "handover", "yard_task", "gantrying", "loaded", "empty", "waiting", "stacking", "charging"]
EquipmentType = Literal["quay_crane", "vehicle", "yard_crane"]


class Span(Output):
    """A stretch of time in which a crane or vehicle does one thing."""

    doing: Doing
    """A crane's `work` or `gantrying`, a `handover`, a `yard_task`, driving `loaded` or `empty`, `waiting`, or a
    vehicle's `stacking` at a `yard_location` or `charging`. A pause for a break is `waiting`."""
    move: str
    """The move or the yard task that it is for. For a charge and the way there, words such as "charge 1 of AGV1"."""
    twin: str | None = Field(None, exclude_if=is_unset)
    """The move that the quay crane lifts with it."""
    slot: int | None = Field(None, exclude_if=is_unset)
    """For a handover at a buffer, the slot."""
    charger: str | None = Field(None, exclude_if=is_unset)
    """For a charge and the way there, the charger."""
    start_at: PlannedInstant
    """Its start."""
    end_at: PlannedInstant
    """Its end."""
    critical: bool = Field(False, exclude_if=lambda critical: not critical)
    """Whether it lies on the critical path."""


class ChargePoint(Output):
    """A battery's charge at one instant."""

    at: PlannedInstant
    """The instant."""
    kwh: Number
    """The charge."""


class BatteryCurve(Output):
    """A battery's charge against time."""

    capacity_kwh: Number
    """What it holds when full."""
    reserve_kwh: Number
    """What it must keep."""
    points: list[ChargePoint]
    """In order of time, with straight lines between them. After the last, the charge stays as it is."""


class EquipmentLine(Output):
    """One crane's or vehicle's time. A yard crane's gaps are free for other work, and are not listed as waiting."""

    id: str
    """The crane or vehicle."""
    type: EquipmentType
    """Which it is."""
    out_of_service: bool
    """Whether it is out of service. A sound vehicle that is full of unscheduled containers is not."""
    blocked_moves: int = 0
    """The unscheduled moves that a quay crane has still to handle, or that a vehicle has aboard."""
    note: str | None = None
    """What to write after its last span, where it is out of service or has such moves."""
    spans: list[Span]
    """In order of time."""
    breaks: list[Break] = Field(default_factory=list, exclude_if=is_unset)
    """Its breaks, in order of time."""
    battery: BatteryCurve | None = Field(None, exclude_if=is_unset)
    """A vehicle's charge, if it has a battery."""


class SlotStay(Output):
    """A container's time in a slot, from the start of the handover that fills it to the end of the next."""

    move: str
    """The move."""
    twin: str | None = Field(None, exclude_if=is_unset)
    """The move that shares the slot with it."""
    start_at: PlannedInstant
    """Its start."""
    end_at: PlannedInstant
    """Its end."""


class BufferLines(Output):
    """One buffer's time."""

    crane: str
    """Its crane."""
    slots: list[list[SlotStay]]
    """For each slot from 1, the containers in it, in order of time."""


class Charge(Output):
    """A vehicle's stay at a charger."""

    vehicle: str
    """The vehicle."""
    start_at: PlannedInstant
    """Its start."""
    end_at: PlannedInstant
    """Its end."""


class ChargerLine(Output):
    """One charger's time."""

    id: str
    """The charger."""
    out_of_service: bool
    """Whether it is out of service."""
    charges: list[Charge]
    """In order of time."""


class CarriedMove(Output):
    """What a chart says of a move."""

    id: str
    """The move."""
    container: str | None
    """Its container's number."""
    type: Literal["discharge", "load"]
    """Its direction."""
    via: list[str]
    """The crane that gives the container, the vehicle, and the crane that receives it. A `yard_location` stands
    in for a crane, and the vehicle is left out once it has dropped the container in a slot."""


class ServedTruck(Output):
    """A move in a lane: its truck's wait, and its handling."""

    id: str
    """The move."""
    container: str | None
    """Its container's number."""
    bay: int
    """Where it is handled."""
    ready_at: PlannedInstant
    """When its truck is there."""
    start_at: PlannedInstant
    """When the crane starts it."""
    end_at: PlannedInstant
    """When the crane is done with it."""


class GantryLine(Output):
    """One gantry crane's time."""

    id: str
    """The crane."""
    out_of_service: bool
    """Whether it is out of service."""
    path: list[PathPoint]
    """Its way along the lane, over all of the time shown."""
    zones: list[Zone]
    """Its zones."""
    moves: list[ServedTruck]
    """Its moves, in order of time."""
    breaks: list[Break] = Field(default_factory=list, exclude_if=is_unset)
    """Its breaks, in order of time."""


class LaneLines(Output):
    """One lane of a dispatch schedule, with the same data as a yard schedule's chart."""

    id: str
    """The lane."""
    bays: int
    """Its length."""
    equipment: list[GantryLine]
    """Its cranes, from bay 1 upward."""
    closures: list[Closure]
    """Bays closed for a time."""


class _Timeline(Output):
    origin: datetime | None
    """The clock time of instant 0."""
    start_at: PlannedInstant
    """The start of the time shown."""
    end_at: PlannedInstant
    """Its end. It is no finish while work is unscheduled."""
    unscheduled_summary: list[str] = Field(default_factory=list)
    """What the chart leaves out, and why, as in the schedule."""


class DispatchTimeline(_Timeline):
    """A Gantt chart's data."""

    kind: Literal["dispatch"]
    """The kind of problem."""
    equipment: list[EquipmentLine]
    """Quay cranes, then vehicles, then yard cranes."""
    moves: list[CarriedMove]
    """The moves that the spans name."""
    lanes: list[LaneLines] = Field(default_factory=list, exclude_if=is_unset)
    """Where the problem has `lanes`, the paths, zones and stands of their cranes."""
    buffers: list[BufferLines] = Field(default_factory=list, exclude_if=is_unset)
    """The slots of each crane that has a `buffer`."""
    chargers: list[ChargerLine] = Field(default_factory=list, exclude_if=is_unset)
    """The problem's chargers."""


class LaneTimeline(_Timeline):
    """A bay-against-time chart's data."""

    kind: Literal["yard"]
    """The kind of problem."""
    bays: int
    """The length of the lane."""
    equipment: list[GantryLine]
    """The cranes, from bay 1 upward."""
    closures: list[Closure]
    """Bays closed for a time."""


Timeline = DispatchTimeline | LaneTimeline
