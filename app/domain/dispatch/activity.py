"""One step of the network, and how the problem's work becomes steps."""

from dataclasses import dataclass
from operator import attrgetter
from typing import Literal

from app.domain.calendar import Calendar
from app.domain.dispatch.batteries import Charger
from app.domain.dispatch.holders import (
    Arc,
    Turn,
    blocking_arcs,
    calendar_arcs,
    crane_arc,
    gantry_s_to,
    release_arc,
    task_arc,
    turn_arc,
    vehicle_arc,
)
from app.domain.dispatch.problem import Action, Crane, Move, Place, Vehicle, YardTask
from app.domain.dispatch.solution import ChargeStop
from app.domain.dispatch.stands import InLane

Key = tuple[str, str]
StepAction = Literal["pickup", "drop", "put", "take", "task", "charge"]
_READY_AT = attrgetter("ready_at")


@dataclass(slots=True, eq=False, repr=False)
class Activity:
    """A step. It takes all its holders for `hold_s` from `start`. Its crane also works `before_s` and `after_s`.

    | `action`         | Holders                                                                       |
    | ---------------- | ----------------------------------------------------------------------------- |
    | `pickup`, `drop` | a vehicle and a crane; a vehicle and a slot; at a `yard_location`, a vehicle |
    | `put`, `take`    | a crane, and the slot that it fills or empties                                |
    | `task`           | a yard crane                                                                  |
    | `charge`         | a vehicle and a charger                                                       |
    """

    id: str  # of the move or the yard task; see `charge_id` for a charge
    action: StepAction
    crane: Crane | None
    at_quay: bool
    move: Move | None
    before_s: int
    hold_s: int
    after_s: int
    ready_at: int
    due_at: int | None
    crane_from: int  # when the crane is free, if nothing comes before
    vehicle: Vehicle | None = None
    vehicle_from: int = 0
    leg_from: Place = ""
    leg_s: int = 0  # at full speed, and without any pause for a break
    leg_teu: int = 0
    crane_before: "Activity | None" = None
    crane_after: "Activity | None" = None
    vehicle_before: "Activity | None" = None
    vehicle_after: "Activity | None" = None
    start: int = 0
    in_lane: InLane | None = None
    tasks_before: tuple["Activity", ...] = ()  # those on other cranes
    twin: Move | None = None  # handed over with `move`, at the quay
    turn: Turn | None = None  # at its slot or its charger
    charger: Charger | None = None
    place: Place = ""  # where a vehicle stops for it
    crane_calendar: Calendar | None = None  # only where there are breaks
    vehicle_calendar: Calendar | None = None

    @property
    def key(self) -> Key:
        return self.id, self.action

    @property
    def moves(self) -> list[Move]:
        """The containers that it hands over."""
        return [move for move in (self.move, self.twin) if move is not None]

    @property
    def containers(self) -> int:
        return (self.move is not None) + (self.twin is not None)

    @property
    def work(self) -> list[str]:
        """The ids of its moves, or of its yard task. A charge has none."""
        return [self.id] if self.action == "task" else [move.id for move in self.moves]

    @property
    def equipment(self) -> str:
        """Its crane, or else its vehicle."""
        machine = self.crane or self.vehicle
        assert machine is not None
        return machine.id

    @property
    def name(self) -> str:
        where = self.turn.holder.id if self.turn else self.crane.id if self.crane else self.place
        if self.action == "charge":
            return f"{self.id} at {where}"
        work = " and ".join(self.work)
        if self.action == "task":
            return f"yard task {work} at {where}"
        if self.action in ("put", "take"):
            return f"the handover of {work} {'into' if self.action == 'put' else 'out of'} {where}"
        return f"the {self.action} of {work} at {where}"

    @property
    def slot(self) -> int | None:
        """The number of the slot that it fills or empties."""
        return self.turn.holder.number if self.turn else None

    @property
    def fills_slot(self) -> bool:
        return self.turn is not None and self.action in ("put", "drop")

    @property
    def stacks(self) -> bool:
        """Whether the vehicle itself stacks or unstacks."""
        return self.crane is None and self.turn is None

    @property
    def leg_empty(self) -> bool:
        return self.leg_teu == 0

    @property
    def gives(self) -> bool:
        """Whether its crane gives the container, and so works before the handover."""
        return self.crane is not None and self.action in ("pickup", "put")

    @property
    def fetch_at(self) -> int | None:
        """The latest start of the crane's fetch; `None` if there is none."""
        if self.crane is None or self.action not in ("pickup", "put"):
            return None
        held = self.crane.holding
        return None if held is not None and held in self.work else self.start - self.before_s

    @property
    def begins_at(self) -> int:
        """When the crane starts on it. In a lane, a fetch that is planned early stays early, as zones may need that."""
        just_in_time = self.start - self.before_s
        if self.in_lane is None or self.in_lane.planned_at is None:
            return just_in_time
        return min(just_in_time, self.in_lane.planned_at)

    @property
    def gantry_s(self) -> int:
        """Without any pause for a break."""
        return gantry_s_to(self, self.crane_before)

    @property
    def handed_at(self) -> int:
        """When its vehicle, slot or charger is done with it."""
        return self.start + self.hold_s

    @property
    def end(self) -> int:
        """When the crane is done with it."""
        return self.start + self.hold_s + self.after_s

    @property
    def crane_arc(self) -> Arc:
        return crane_arc(self, self.crane_before, self.crane_from)

    @property
    def vehicle_arc(self) -> Arc:
        vehicle = self.vehicle.id if self.vehicle else ""
        return vehicle_arc(vehicle, self.vehicle_before, self.vehicle_from, self.leg_s, self.vehicle_calendar)

    @property
    def arcs(self) -> list[Arc]:
        """All that it waits for. They are made on demand, as storing them doubles the time to build a network."""
        arcs = [] if self.crane is None else [crane_arc(self, self.crane_before, self.crane_from)]
        if (vehicle := self.vehicle) is not None:
            arcs.append(
                vehicle_arc(vehicle.id, self.vehicle_before, self.vehicle_from, self.leg_s, self.vehicle_calendar)
            )
        if self.turn is not None:
            arcs.append(turn_arc(self.turn))
        if self.ready_at > 0:
            arcs.append(release_arc(self))
        if self.tasks_before:
            arcs += (task_arc(self, task) for task in self.tasks_before)
        if self.in_lane is not None:
            arcs += blocking_arcs(self)
        elif self.crane_calendar is None and self.vehicle_calendar is None:
            return arcs
        return arcs + calendar_arcs(self, arcs)

    @property
    def earliest(self) -> int:
        return max(map(_READY_AT, self.arcs))


def crane_step(work: Move | YardTask, crane: Crane, at_quay: bool, free: int) -> Activity:
    """A yard task, or a crane's handover with a vehicle or a slot."""
    if not isinstance(work, Move):  # a test that fails is slow on a pydantic model
        return Activity(work.id, "task", crane, False, None, 0, work.duration_s, 0, work.ready_at, work.due_at, free)
    work_s = work.quay_s if at_quay else work.yard_s
    hold_s = crane.handover_s
    if at_quay == (work.type == "discharge"):
        fetch_s = 0 if crane.holding == work.id else work_s
        action: StepAction = "pickup" if crane.buffer is None else "put"
        return Activity(work.id, action, crane, at_quay, work, fetch_s, hold_s, 0, work.ready_at, None, free)
    if crane.buffer is None:
        return Activity(work.id, "drop", crane, at_quay, work, 0, hold_s, work_s, 0, work.due_at, free)
    ready_at = 0 if work.drop_to_come else work.ready_at
    return Activity(work.id, "take", crane, at_quay, work, 0, hold_s, work_s, ready_at, None, free)


def vehicle_step(move: Move, action: Action, cranes: dict[str, Crane]) -> Activity:
    """A stop at which the vehicle meets no crane: at a buffer, or at a `yard_location`."""
    at_quay = move.at_quay(action)
    if at_quay or move.yard_location is None:
        crane = cranes[move.crane_for(action)]
        assert crane.buffer is not None
        location = crane.place
        hold_s = crane.buffer.vehicle_s
        is_next = move.in_slot is not None
    else:
        location = move.yard_location
        hold_s = move.yard_s
        is_next = True
    ready_at = move.ready_at if action == "pickup" and is_next else 0
    due_at = move.due_at if action == "drop" else None
    return Activity(move.id, action, None, at_quay, move, 0, hold_s, 0, ready_at, due_at, 0, place=location)


def charge_id(vehicle: str, number: int) -> str:
    """A vehicle's charges count from 1."""
    return f"charge {number} of {vehicle}"


def charge_step(name: str, stop: ChargeStop, charger: Charger) -> Activity:
    """It keeps its planned length, whenever it starts."""
    hold_s = 0 if stop.start_at is None or stop.end_at is None else max(0, stop.end_at - stop.start_at)
    return Activity(name, "charge", None, False, None, 0, hold_s, 0, 0, None, 0, charger=charger, place=charger.place)


def join_twin(step: Activity, other: Activity) -> None:
    """Make `step` the one lift of its own container and that of `other`."""
    step.twin = other.move
    step.ready_at = max(step.ready_at, other.ready_at)
    step.due_at = min((at for at in (step.due_at, other.due_at) if at is not None), default=None)
    step.after_s = max(step.after_s, other.after_s)
    step.before_s = 0 if step.fetch_at is None else max(step.before_s, other.before_s)
