"""The work queues of a dispatch schedule, with or without their times."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from app.domain import limits
from app.domain.dispatch.buffers import Slot
from app.domain.dispatch.problem import Action, Stop
from app.domain.fields import AnyCase, AsNumber, Id, Model, Number, PlannedInstant, is_unset
from app.domain.yard.solution import CranePath, Zone


class PlannedMove(Model):
    """Who carries a move, and when."""

    id: Id
    """The move."""
    vehicle: Id | None = None
    """The vehicle that carries it; `null` if it has been dropped in a slot already."""
    fetch_at: PlannedInstant | None = None
    """When the giving crane starts on the container, just in time; `null` if it has it already."""
    quay_at: PlannedInstant | None = None
    """The start of the quay crane's handover; `null` if that is already done."""
    yard_at: PlannedInstant | None = None
    """The start of the yard crane's handover, or of the stop at a `yard_location`; `null` if that is already done."""
    yard_crane: Id | None = Field(None, exclude_if=is_unset)
    """The yard crane that does it. Given where the problem has `lanes` or `other_stacks`."""
    stack: Annotated[int, Field(ge=0, le=limits.OTHER_STACKS), AsNumber] | None = Field(None, exclude_if=is_unset)
    """0 for the move's own stack, or else its number in `other_stacks`, from 1. Given as `yard_crane` is."""
    pickup_at: PlannedInstant | None = Field(None, exclude_if=is_unset)
    """The start of the vehicle's pickup, if that is to come. Given where the problem has a `buffer` or a
    `yard_location`; elsewhere it is the crane's handover."""
    drop_at: PlannedInstant | None = Field(None, exclude_if=is_unset)
    """The start of the vehicle's drop, if that is to come. Given as `pickup_at` is."""
    quay_slot: Slot | None = Field(None, exclude_if=is_unset)
    """Its slot in the quay crane's buffer, from 1, unless it has left that."""
    yard_slot: Slot | None = Field(None, exclude_if=is_unset)
    """Its slot in the yard crane's buffer, from 1, unless it has left that."""


class PlannedTask(Model):
    """When a yard task is done."""

    id: Id
    """The yard task."""
    start_at: PlannedInstant | None = None
    """When the crane starts it."""
    yard_crane: Id | None = Field(None, exclude_if=is_unset)
    """The yard crane that does it. Given where the problem has `lanes` or `other_stacks`."""


class Step(Model):
    """One entry in a crane's full order."""

    type: Annotated[Literal["move", "yard_task"], AnyCase]
    """What `id` names."""
    id: Id
    """The move or the yard task."""


class CraneQueue(Model):
    """A crane's work, in order."""

    id: Id
    """The crane."""
    moves: list[Id] = Field(max_length=limits.MOVES)
    """Its moves."""
    steps: list[Step] | None = Field(None, max_length=2 * limits.MOVES, exclude_if=lambda steps: steps is None)
    """Its moves and yard tasks together. Given for yard cranes where the problem has `yard_tasks`."""

    @property
    def order(self) -> list[str]:
        return self.moves if self.steps is None else [step.id for step in self.steps]


class ChargeStop(Model):
    """A vehicle's stay at a charger."""

    action: Annotated[Literal["charge"], AnyCase]
    """What tells it from a handover."""
    charger: Id
    """The charger."""
    start_at: PlannedInstant | None = None
    """When it starts to connect."""
    end_at: PlannedInstant | None = None
    """When it can leave. A charge that starts late keeps its length."""


def _kind_of_stop(stop: Any) -> str:
    action = stop.get("action") if isinstance(stop, dict) else getattr(stop, "action", None)
    return "charge" if isinstance(action, str) and action.strip().lower() == "charge" else "handover"


STOP_MODELS: dict[str, type[Model]] = {"handover": Stop, "charge": ChargeStop}
AnyStop = Annotated[
    Annotated[Stop, Tag("handover")] | Annotated[ChargeStop, Tag("charge")], Discriminator(_kind_of_stop)
]


class VehicleQueue(Model):
    """A vehicle's work, in order."""

    id: Id
    """The vehicle."""
    stops: list[AnyStop] = Field(max_length=3 * limits.MOVES)
    """Its handovers and its charges."""

    @property
    def handovers(self) -> list[Stop]:
        return [stop for stop in self.stops if isinstance(stop, Stop)]

    @property
    def charges(self) -> list[ChargeStop]:
        return [stop for stop in self.stops if isinstance(stop, ChargeStop)]


class Leg(Model):
    """A vehicle's drive to one of its stops, at the pace planned."""

    vehicle: Id
    """The vehicle."""
    move: Id
    """The move of the stop."""
    action: Annotated[Action, AnyCase]
    """The handover at the stop."""
    depart_at: PlannedInstant
    """When it sets off."""
    arrive_at: PlannedInstant
    """When it is there."""
    speed_share: Number | None = None
    """Its share of full speed."""
    speed_mps: Number | None = Field(None, exclude_if=lambda speed: speed is None)
    """Its mean speed, where distances are known."""


class Hoist(Model):
    """A crane's work on a container before the pickup or after the drop, at the pace planned."""

    crane: Id
    """The crane."""
    move: Id
    """The move."""
    start_at: PlannedInstant
    """When the work starts."""
    end_at: PlannedInstant
    """When it ends."""
    speed_share: Number | None = None
    """Its share of full speed."""


class DispatchSolution(Model):
    """Work queues for every crane and vehicle."""

    moves: list[PlannedMove] = Field(default_factory=list, max_length=limits.MOVES)
    """Each move's vehicle and times."""
    yard_tasks: list[PlannedTask] = Field(default_factory=list, max_length=limits.MOVES)
    """Each yard task's time."""
    cranes: list[CraneQueue] = Field(max_length=2 * limits.CRANES)
    """The cranes' work queues."""
    vehicles: list[VehicleQueue] = Field(max_length=limits.VEHICLES)
    """The vehicles' work queues."""
    legs: list[Leg] | None = Field(None, max_length=2 * limits.MOVES, exclude_if=lambda legs: legs is None)
    """At an economical pace, every drive. One that is not listed starts at once, at full speed."""
    hoists: list[Hoist] | None = Field(None, max_length=2 * limits.MOVES, exclude_if=lambda hoists: hoists is None)
    """At an economical pace, all crane work on moves. What is not listed is done at full speed."""
    zones: list[Zone] | None = Field(None, exclude_if=lambda zones: zones is None)
    """Where the problem has `lanes`, their cranes' zones. A lane under `free` zoning has none."""
    paths: list[CranePath] | None = Field(None, exclude_if=lambda paths: paths is None)
    """Where the problem has `lanes`, the path of each crane in them."""
