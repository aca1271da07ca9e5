"""A dispatch problem, as a TOS posts it."""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from app.domain import limits
from app.domain.breaks import Breaks
from app.domain.dispatch.batteries import Battery, Charger, Energy
from app.domain.dispatch.buffers import Buffer, InSlot
from app.domain.dispatch.travel import Travel
from app.domain.fields import AnyCase, AsNumber, Duration, Id, Instant, Model, Timestamp, Weight, is_unset
from app.domain.noise.uncertainty import DispatchUncertainty
from app.domain.yard.problem import Bay, Closure, SecondsPerBay, Separation, ZoneInForce, Zoning

Action = Literal["pickup", "drop"]


class LaneBay(NamedTuple):
    lane: str
    bay: int

    def __str__(self) -> str:
        return f"bay {self.bay} of {self.lane}"


# Where a vehicle can stop: a location in `travel`, or a bay.
Place = str | LaneBay


class Stop(Model):
    """One handover in a vehicle's work queue."""

    move: Id
    """The move whose container is handed over."""
    action: Annotated[Action, AnyCase]
    """Whether the vehicle takes the container or gives it up."""


class Vessel(Model):
    """A vessel at the quay."""

    id: Id
    """The TOS's name for it."""
    weight: Weight = 1
    """What a second of its finish costs in `vessel_finish`."""
    finished_at: Instant = 0
    """The end of the work already done on it. Its finish is never less."""
    due_at: Instant | None = Field(None, exclude_if=is_unset)
    """When it should be finished. It is shown beside its finish, and does not change the schedule."""


class YardLane(Model):
    """A row of bays that gantry cranes share, and that vehicles drive along one way."""

    id: Id
    """Unique among lanes."""
    bays: Bay
    """Its length, in equal slots counted from 1 at the entry."""
    entry: Id
    """The location in `travel` where vehicles drive in."""
    exit: Id
    """The location in `travel` where they drive out."""
    drive_s_per_bay: SecondsPerBay = 1
    """A vehicle's time to pass one bay. Each stretch is rounded up."""
    separation_bays: Separation = 8
    """The empty bays between two cranes."""
    gantry_s_per_bay: SecondsPerBay = 4
    """The time to gantry one bay. Each computed gantry time is rounded up."""
    zoning: Annotated[Zoning, AnyCase] = "rolling"
    """Zones hold for good (`fixed`), change at multiples of `zone_period_s` (`rolling`), or are not used (`free`)."""
    zone_period_s: Duration = Field(300, ge=1)
    """How often rolling zones may change."""
    closures: list[Closure] = Field(default_factory=list, max_length=limits.CRANES)
    """Bays closed for a time."""


class Crane(Model):
    """A quay crane or a yard crane."""

    id: Id
    """Unique among all equipment."""
    location: Id | None = None
    """Where vehicles meet it. By default, its id."""
    handover_s: Duration = 0
    """How long a handover holds crane and vehicle together."""
    available_at: Instant = 0
    """When it can begin."""
    holding: Id | None = None
    """A move whose container it has already fetched. That handover is its first."""
    finished_at: Instant = 0
    """The end of the work it has already done. Its finish is never less."""
    locked: list[Id] = Field(default_factory=list, max_length=limits.MOVES)
    """Moves and yard tasks that it does first, in this order."""
    out_of_service: bool = False
    """It does no work, so no move or yard task may need it. In a lane, it stands at `bay` for good."""
    lane: Id | None = Field(None, exclude_if=is_unset)
    """The lane that a yard crane gantries in, in place of a `location`. List them from bay 1 upward."""
    bay: Bay | None = Field(None, exclude_if=is_unset)
    """Where it stands in its lane until `available_at`."""
    zone: ZoneInForce | None = Field(None, exclude_if=is_unset)
    """The zone in force in its lane."""
    buffer: Buffer | None = Field(None, exclude_if=is_unset)
    """Slots through which it hands over, so that it never meets a vehicle. A crane in a lane has none."""
    breaks: Breaks = Field(default_factory=list, exclude_if=is_unset)
    """No cycle of its work overlaps one, and its gantrying pauses for them."""

    @property
    def place(self) -> str:
        return self.location or self.id


class QuayCrane(Crane):
    """A crane that works a vessel."""

    vessel: Id | None = None
    """The vessel it works. Cranes without one all work the same vessel."""


class Vehicle(Model):
    """An AGV or another carrier."""

    id: Id
    """Unique among all equipment."""
    location: Id | None = Field(None, exclude_if=is_unset)
    """Where it starts, unless that is in a lane."""
    lane: Id | None = Field(None, exclude_if=is_unset)
    """The lane that it starts in, in place of a `location`."""
    bay: Bay | None = Field(None, exclude_if=is_unset)
    """Where it starts in that lane."""
    available_at: Instant = 0
    """When it can leave the place where it starts."""
    max_containers: Annotated[int, Field(ge=1, le=limits.CONTAINERS_PER_VEHICLE), AsNumber] = 1
    """How many containers it carries at once."""
    capacity_teu: Annotated[int, Field(ge=1, le=2 * limits.CONTAINERS_PER_VEHICLE), AsNumber] = 2
    """How many TEU it carries at once."""
    quay_cranes: list[Id] | None = Field(None, max_length=limits.CRANES)
    """Its pool: the quay cranes whose moves it may pick up. By default, all."""
    locked: list[Stop] = Field(default_factory=list, max_length=2 * limits.MOVES)
    """Handovers that it makes first, in this order. It may charge between them."""
    out_of_service: bool = False
    """It does no work."""
    full_of: list[Id] = Field(default_factory=list, max_length=limits.CONTAINERS_PER_VEHICLE)
    """With `out_of_service`: the vehicle is sound, and does no work only because these unscheduled moves fill it."""
    breaks: Breaks = Field(default_factory=list, exclude_if=is_unset)
    """No handover or stacking overlaps one, and its driving pauses for them. It may charge meanwhile."""
    battery: Battery | None = Field(None, exclude_if=is_unset)
    """Without one, it never has to charge."""

    @property
    def place(self) -> Place:
        """Where it starts."""
        if self.location is not None:
            return self.location
        assert self.lane is not None
        assert self.bay is not None
        return LaneBay(self.lane, self.bay)


class AtStack(Model):
    """Names a place in the yard: a `yard_crane`, or a `lane` and a `bay`."""

    yard_crane: Id | None = Field(None, exclude_if=is_unset)
    """The yard crane that does the work. With a `lane`, it is optional, and pins the work to that crane."""
    lane: Id | None = Field(None, exclude_if=is_unset)
    """The lane of the stack. The solver chooses among its cranes."""
    bay: Bay | None = Field(None, exclude_if=is_unset)
    """The bay of the stack in that lane."""

    @property
    def lane_bay(self) -> LaneBay | None:
        return None if self.lane is None or self.bay is None else LaneBay(self.lane, self.bay)

    @property
    def chosen_crane(self) -> str:
        """The yard crane, once there is no choice of it: outside lanes, or after `as_chosen`."""
        assert self.yard_crane is not None
        return self.yard_crane


class ForContainer(AtStack):
    """Names a container's place in the yard, which may also be a `yard_location`."""

    yard_location: Id | None = Field(None, exclude_if=is_unset)
    """A location in `travel` where the vehicle itself stacks or unstacks, in place of a yard crane."""


class Stack(ForContainer):
    """A further place where a discharge may be put."""

    yard_s: Duration | None = Field(None, exclude_if=is_unset)
    """The work of stacking it there. By default, the move's own."""


STACK_FIELDS = ("yard_crane", "lane", "bay", "yard_location", "yard_s")


class Work(Model):
    """A move or a yard task."""

    id: Id
    """Unique among moves and yard tasks."""


class Move(ForContainer, Work):
    """One container's trip between a quay crane and the yard."""

    type: Annotated[Literal["discharge", "load"], AnyCase]
    """A discharge goes from the quay to the yard, and a load the other way."""
    quay_crane: Id
    """The quay crane that handles it."""
    quay_s: Duration
    """The quay crane's work on it, apart from the handover."""
    yard_s: Duration
    """The yard crane's work on it, apart from the handover and from gantrying. At a `yard_location`, the vehicle's."""
    other_stacks: list[Stack] = Field(default_factory=list, max_length=limits.OTHER_STACKS, exclude_if=is_unset)
    """For a discharge, further places that have room for it. The solver chooses one."""
    vessel: Id | None = None
    """By default, the vessel of its quay crane."""
    sequence: Annotated[int, Field(ge=-(10**15), le=10**15), AsNumber] | None = None
    """Its rank at the quay crane; equal numbers go in any order. Without it, list order holds."""
    ready_at: Instant = 0
    """The earliest start of its first handover, or from `in_slot` of the next."""
    due_at: Instant | None = None
    """A drop that starts later counts in `lateness`."""
    length_ft: Annotated[Literal[20, 40, 45], AsNumber] = 40
    """20 feet is 1 TEU; 40 and 45 are 2."""
    container: Id | None = None
    """The container's ISO 6346 number."""
    on_vehicle: Id | None = None
    """The vehicle that already has it aboard. Only its drop is left."""
    pinned_to: Id | None = None
    """The only vehicle that may carry it."""
    in_slot: InSlot | None = Field(None, exclude_if=is_unset)
    """The slot in which its container already lies. Only the handovers from there on are left."""
    twin_with: Id | None = Field(None, exclude_if=is_unset)
    """A 20-foot neighbour in the sequence, with which the quay crane lifts it as one. Either or both may say so."""
    energy_kwh: Energy = Field(0, exclude_if=lambda energy: not energy)
    """What its pickup takes from the vehicle's battery."""

    @property
    def teu(self) -> int:
        return 1 if self.length_ft == 20 else 2

    @property
    def given(self) -> bool:
        """Whether the crane that gives it has handed it over."""
        return self.on_vehicle is not None or self.in_slot is not None

    @property
    def quay_to_come(self) -> bool:
        """Whether the quay crane's handover is."""
        return self.type == "load" or not self.given

    @property
    def yard_to_come(self) -> bool:
        """Whether the yard crane's handover is, or the stop at a `yard_location`."""
        return self.type == "discharge" or not self.given

    @property
    def drop_to_come(self) -> bool:
        """Only a container in a slot of the crane that receives it needs no vehicle any more."""
        return self.in_slot is None or (self.in_slot.side == "quay") == (self.type == "discharge")

    @property
    def pickup_to_come(self) -> bool:
        return self.on_vehicle is None and self.drop_to_come

    @property
    def stacks(self) -> list[Stack]:
        """Its own stack and then the others, as a schedule's `stack` counts them, each with its `yard_s`."""
        own = Stack.model_construct(**{name: getattr(self, name) for name in STACK_FIELDS})
        default = {"yard_s": self.yard_s}
        return [own, *(s.model_copy(update=default) if s.yard_s is None else s for s in self.other_stacks)]

    def at_quay(self, action: Action) -> bool:
        return (self.type == "discharge") == (action == "pickup")

    def crane_for(self, action: Action) -> str:
        return self.quay_crane if self.at_quay(action) else self.chosen_crane

    def work_s(self, action: Action) -> int:
        """The crane's work before a pickup, or after a drop."""
        return self.quay_s if self.at_quay(action) else self.yard_s


class YardTask(AtStack, Work):
    """Work for a yard crane that needs no vehicle, such as a road truck or a reshuffle."""

    duration_s: Duration
    """How long it holds the crane."""
    ready_at: Instant = 0
    """Its earliest start."""
    due_at: Instant | None = None
    """A later start counts in `lateness`."""
    before: Id | None = None
    """A move of the same crane or lane. The task ends before the yard crane starts on that move."""
    past_gate: bool | None = None
    """Whether its truck has passed the gate, which makes `ready_at` certain. By default, it has once that was due."""


class Objective(Model):
    """The weight of each term in the sum to minimise."""

    vessel_finish: Weight = 0
    """The sum over vessels of weight times finish."""
    makespan: Weight = 0
    """The last finish of any quay crane."""
    quay_finish: Weight = 0
    """The sum of the quay cranes' finishes."""
    yard_finish: Weight = 0
    """The sum of the yard cranes' finishes."""
    completion: Weight = 0
    """The last finish of any crane, or of stacking at a `yard_location`."""
    empty_travel: Weight = 0
    """Seconds driven empty."""
    lateness: Weight = 0
    """The seconds by which drops and yard tasks start after `due_at`."""


class DispatchProblem(Model):
    """Vehicles carry containers between quay cranes and yard cranes."""

    kind: Annotated[Literal["dispatch"], Field(description="The kind of problem.")]
    origin: Timestamp | None = None
    """The clock time of instant 0. With it, instants may be sent as timestamps."""
    now: Instant = 0
    """No new work starts earlier, and none before 0."""
    vessels: list[Vessel] = Field(default_factory=list, max_length=limits.VESSELS)
    """Needed only for vessels with a weight, a due time or work already done."""
    quay_cranes: list[QuayCrane] = Field(max_length=limits.CRANES)
    """The cranes at the vessels."""
    yard_cranes: list[Crane] = Field(max_length=limits.CRANES)
    """The cranes at the stacks."""
    lanes: list[YardLane] = Field(default_factory=list, max_length=limits.LANES, exclude_if=is_unset)
    """The lanes in which yard cranes gantry."""
    vehicles: list[Vehicle] = Field(max_length=limits.VEHICLES)
    """The fleet."""
    chargers: list[Charger] = Field(default_factory=list, max_length=limits.CHARGERS, exclude_if=is_unset)
    """Where vehicles charge or swap their batteries."""
    travel: Travel
    """Driving times between all locations."""
    moves: list[Move] = Field(max_length=limits.MOVES)
    """The containers to move."""
    yard_tasks: list[YardTask] = Field(default_factory=list, max_length=limits.MOVES)
    """Work for yard cranes that needs no vehicle."""
    objective: Objective = Field(default_factory=lambda: Objective(vessel_finish=1))
    """The weights of the terms to minimise. By default, `vessel_finish` alone."""
    uncertainty: DispatchUncertainty | None = None
    """How real times differ from these. Only risk reports, robust solves and the simulator read it."""

    @property
    def has_choices(self) -> bool:
        """Whether a schedule has to say which stack or yard crane it takes."""
        return bool(self.lanes) or any(move.other_stacks for move in self.moves)

    @property
    def has_buffers(self) -> bool:
        return any(crane.buffer for crane in (*self.quay_cranes, *self.yard_cranes))

    @property
    def has_breaks(self) -> bool:
        cranes = (*self.quay_cranes, *self.yard_cranes)
        return any(crane.breaks for crane in cranes) or any(vehicle.breaks for vehicle in self.vehicles)

    @property
    def has_yard_locations(self) -> bool:
        return any(move.yard_location for move in self.moves) or any(
            stack.yard_location for move in self.moves for stack in move.other_stacks
        )

    def twins(self) -> dict[str, str]:
        """Each twin's id by that of the other, whichever of them says so."""
        named = {move.id: move.twin_with for move in self.moves if move.twin_with is not None}
        return named | {other: name for name, other in named.items()}

    def twins_to_lift(self) -> dict[str, str]:
        """Of the twins that still share a step, the first in the quay's sequence by the id of the second."""
        if not (twins := self.twins()):
            return {}
        sharing = (entry for entry in enumerate(self.moves) if entry[1].type == "load" or entry[1].pickup_to_come)
        rank = {move.id: (move.sequence or 0, index) for index, move in sharing if move.id in twins}
        return {name: twins[name] for name in rank if twins[name] in rank and rank[twins[name]] < rank[name]}

    def free_at(self, equipment: Crane | Vehicle | Charger) -> int:
        return max(equipment.available_at, self.now, 0)
