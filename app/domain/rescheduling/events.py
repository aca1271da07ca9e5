"""What a TOS reports when it asks for a new plan."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, model_validator

from app.domain import limits
from app.domain.breaks import Breaks
from app.domain.dispatch.batteries import Energy
from app.domain.dispatch.buffers import Slot
from app.domain.dispatch.travel import Point
from app.domain.fields import AsNumber, Duration, Id, Instant, Model, Trimmed, read_text
from app.domain.parsing.requests import Submission
from app.domain.yard.problem import Bay

MOST_EVENTS = 4 * limits.MOVES
REASON_LENGTH = 2_000
START_FIELDS = ("fetch_at", "quay_at", "yard_at", "pickup_at", "drop_at", "start_at")

Speed = Annotated[float, Field(ge=-100, le=100), AsNumber, Trimmed]


class Progress(Model):
    """When a move's steps really started. `null` says that one has not; one left out went as planned."""

    type: Annotated[Literal["progress"], Field(description="The type of event.")]
    move_id: Id
    """The move or the yard task."""
    fetch_at: Instant | None = None
    """When the giving crane started on the container."""
    quay_at: Instant | None = None
    """When the quay crane's handover started."""
    yard_at: Instant | None = None
    """When the yard crane's handover started, or the vehicle's stop at a `yard_location`."""
    pickup_at: Instant | None = None
    """When the vehicle started to take the container. Without a buffer, that is the giving crane's handover."""
    drop_at: Instant | None = None
    """When the vehicle started to give it up. Without a buffer, that is the receiving crane's handover."""
    start_at: Instant | None = None
    """When a move in a lane, or a yard task, started."""
    equipment: Id | None = None
    """The vehicle that took the move, or in a yard plan the crane, if not the one planned."""
    yard_crane: Id | None = None
    """In dispatch, the yard crane that did the move or the yard task, if not the one planned."""
    stack: Annotated[int, Field(ge=0, le=limits.OTHER_STACKS), AsNumber] | None = None
    """Where a discharge was put, if not as planned: 0 for its own stack, or its number in `other_stacks`, from 1."""
    quay_slot: Slot | None = None
    """The slot of the quay crane's buffer that it was put in, if not the one planned."""
    yard_slot: Slot | None = None
    """The slot of the yard crane's buffer that it was put in, if not the one planned."""

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, data: Any) -> Any:
        return data


class Delay(Model):
    """The equipment's current step ends later. If it has none, it is held from `now`."""

    type: Annotated[Literal["delay"], Field(description="The type of event.")]
    equipment: Id
    """The crane, vehicle or charger."""
    delay_s: Duration
    """By how much."""


class Breakdown(Model):
    """The equipment stops at `now`. It takes up its current step again when it is back."""

    type: Annotated[Literal["breakdown"], Field(description="The type of event.")]
    equipment: Id
    """The crane, vehicle or charger."""
    until: Instant | None = None
    """When it will be back. Without it, it is out of service until a `restore`."""


class Restore(Model):
    """The equipment is back in service at `now`."""

    type: Annotated[Literal["restore"], Field(description="The type of event.")]
    equipment: Id
    """The crane, vehicle or charger."""


class Position(Model):
    """Where the equipment was measured to be at `now`: one of `point`, `bay` and `remaining_s`, or its charge."""

    type: Annotated[Literal["position"], Field(description="The type of event.")]
    equipment: Id
    """The crane, vehicle or charger."""
    point: Point | None = None
    """A vehicle's x and y in metres, where `travel` has `points`."""
    velocity: Annotated[list[Speed], Field(min_length=2, max_length=2)] | None = None
    """With `point`, its speed along x and y in metres a second. By default, at rest."""
    bay: Bay | None = None
    """The bay of a crane in a lane."""
    remaining_s: Duration | None = None
    """The time that its current step still takes."""
    charge_kwh: Energy | None = None
    """What a vehicle's battery holds. It goes alone, or with `point` or `remaining_s`."""

    @property
    def places_given(self) -> int:
        return sum(each is not None for each in (self.point, self.bay, self.remaining_s))


class SetBreaks(Model):
    """A machine has these breaks in place of those that it had. Work that has begun is finished first."""

    type: Annotated[Literal["set_breaks"], Field(description="The type of event.")]
    equipment: Id
    """The crane or vehicle."""
    breaks: Breaks
    """All its breaks from `now` on. With none, it no longer rests."""


class AddMove(Model):
    """A new move."""

    type: Annotated[Literal["add_move"], Field(description="The type of event.")]
    move: dict[str, Any]
    """The move, as in a problem. Without a `sequence`, it is last at its quay crane."""


class ChangeMove(Model):
    """A change to a move or a yard task."""

    type: Annotated[Literal["change_move"], Field(description="The type of event.")]
    move_id: Id
    """The move or the yard task."""
    changes: dict[str, Any]
    """A JSON merge patch: `null` puts a field back to its default."""


class RemoveMove(Model):
    """A move or a yard task is no longer wanted. One that was reported as begun can go only if it is unscheduled."""

    type: Annotated[Literal["remove_move"], Field(description="The type of event.")]
    move_id: Id
    """The move or the yard task."""


class AddVehicle(Model):
    """A vehicle joins the fleet."""

    type: Annotated[Literal["add_vehicle"], Field(description="The type of event.")]
    vehicle: dict[str, Any]
    """The vehicle, as in a problem."""


class AddYardTask(Model):
    """New work for a yard crane that needs no vehicle."""

    type: Annotated[Literal["add_yard_task"], Field(description="The type of event.")]
    yard_task: dict[str, Any]
    """The yard task, as in a problem."""


class Pin(Model):
    """Only this vehicle or gantry crane may do the move, until a `release`."""

    type: Annotated[Literal["pin"], Field(description="The type of event.")]
    move_id: Id
    """The move."""
    equipment: Id
    """The vehicle or gantry crane."""


class Release(Model):
    """The move is no longer pinned."""

    type: Annotated[Literal["release"], Field(description="The type of event.")]
    move_id: Id
    """The move."""


AnyEvent = (
    Progress
    | Delay
    | Breakdown
    | Restore
    | Position
    | SetBreaks
    | AddMove
    | ChangeMove
    | RemoveMove
    | AddVehicle
    | AddYardTask
    | Pin
    | Release
)
MachineEvent = Delay | Breakdown | Restore | Position | SetBreaks
Event = Annotated[AnyEvent, Field(discriminator="type")]
EVENT_MODELS = {get_args(model.model_fields["type"].annotation)[0]: model for model in get_args(AnyEvent)}
Reason = Annotated[str, Field(max_length=REASON_LENGTH), BeforeValidator(read_text)]


def added_id(event: AnyEvent) -> str:
    """The id of the move or the yard task that an event adds, if it does."""
    if isinstance(event, AddMove | AddYardTask):
        return str((event.move if isinstance(event, AddMove) else event.yard_task).get("id"))
    return ""


class RescheduleRequest(Submission):
    """What has happened since a schedule was made."""

    now: Instant
    """The present. What was planned to start earlier happened as planned, unless an event says otherwise."""
    events: list[Event] = Field(default_factory=list, max_length=MOST_EVENTS)
    """`progress` events are read first, then the others in order."""
    reason: Reason | None = None
    """Why, for the plan's history."""
    freeze_s: Duration = 0
    """Work planned within this time of `now` keeps its equipment and order, unless that equipment broke down."""
    what_if: bool = False
    """Gives a draft and leaves the plan alone. It is allowed on any revision."""
    options: dict[str, Any] | None = None
    """How to solve, as for a job."""
