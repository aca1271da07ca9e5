"""Who waits for whom in dispatch. This is the domain's only statement of it.

A holder is a crane, a vehicle, a slot or a charger, and has one queue of steps. A step starts when all its holders are
ready. A holder is ready once it is done with its last step, and has fetched or driven for this one. A crane in a lane
has to gantry too, and to wait until the bay is clear. Travel pauses for a break, and work has to fit between breaks.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from app.domain.calendar import Calendar

if TYPE_CHECKING:
    from app.domain.dispatch.activity import Activity

HolderKind = Literal["crane", "vehicle", "slot", "charger"]


@dataclass(slots=True, repr=False)
class Holder:
    id: str  # for a slot, words such as "slot 2 of QC1"
    kind: HolderKind
    available_at: int
    steps: list["Activity"]
    number: int | None = None  # a slot's

    @property
    def is_crane(self) -> bool:
        return self.kind == "crane"

    @property
    def work_s(self) -> int:
        """A crane's or a vehicle's time on its queue, apart from waiting, breaks and charging."""
        if self.is_crane:
            return sum(step.before_s + step.hold_s + step.after_s for step in self.steps) + self.gantry_s
        return sum(step.leg_s + step.hold_s for step in self.steps) - self.charging_s

    @property
    def charging_s(self) -> int:
        return sum(step.hold_s for step in self.steps if step.charger is not None)

    @property
    def gantry_s(self) -> int:
        """A crane's time from stand to stand. Making way for a neighbour is part of its waiting."""
        return sum(step.gantry_s for step in self.steps if step.in_lane) if self.is_crane else 0

    @property
    def end_at(self) -> int:
        """When it is done with its queue; 0 if that is empty."""
        if not self.steps:
            return 0
        return self.steps[-1].end if self.is_crane else self.steps[-1].handed_at


@dataclass(slots=True, repr=False)
class Turn:
    """A step's place in the queue of a slot or a charger."""

    holder: Holder
    before: "Activity | None"


@dataclass(slots=True, repr=False)
class Arc:
    """One thing that a step waits for, with the times that follow from the present start of `before`."""

    cause: HolderKind | Literal["release", "task", "blocking", "break"]
    holder: str
    before: "Activity | None"
    free_at: int
    ready_at: int

    @property
    def lag_s(self) -> int:
        """From the start of `before`, or from instant 0."""
        return self.ready_at - (self.before.start if self.before else 0)


def crane_arc(step: "Activity", last: "Activity | None", available_at: int) -> Arc:
    """`last` may be any step, not only the one that the plan puts before `step`."""
    assert step.crane is not None
    there_at = free_at = available_at if last is None else last.start + last.hold_s + last.after_s
    if step.in_lane is not None:
        there_at = arrival(step.crane_calendar, free_at, gantry_s_to(step, last))
    return Arc("crane", step.crane.id, last, free_at, there_at + step.before_s)


def arrival(calendar: Calendar | None, start: int, travel_s: int) -> int:
    return start + travel_s if calendar is None else calendar.arrival(start, travel_s)


def gantry_s_to(step: "Activity", last: "Activity | None") -> int:
    """A crane may leave its start bay at `available_at`. Only what is left of that run when it is free counts."""
    if (here := step.in_lane) is None:
        return 0
    if last is not None and last.in_lane is not None:
        return here.lane.gantry_s(here.bay - last.in_lane.bay)
    crane = step.crane
    assert crane is not None
    assert crane.bay is not None
    run_s = step.crane_from - crane.available_at
    if step.crane_calendar is not None:
        run_s -= int(step.crane_calendar.paused_s(crane.available_at, step.crane_from))
    return max(0, here.lane.gantry_s(here.bay - crane.bay) - run_s)


def vehicle_arc(
    vehicle: str, last: "Activity | None", available_at: int, leg_s: int, calendar: Calendar | None = None
) -> Arc:
    """`leg_s` is its drive to the step, from `last` or from where it starts."""
    free_at = available_at if last is None else last.start + last.hold_s
    there_at = free_at + leg_s if calendar is None else calendar.arrival(free_at, leg_s)
    return Arc("vehicle", vehicle, last, free_at, there_at)


def turn_arc(turn: Turn) -> Arc:
    """A slot is filled and emptied by turns, so this waits for a free slot as it does for the container in one."""
    free_at = turn.holder.available_at if turn.before is None else turn.before.handed_at
    return Arc(turn.holder.kind, turn.holder.id, turn.before, free_at, free_at)


def release_arc(step: "Activity") -> Arc:
    """The step waits for the container, or for a yard task's truck."""
    return Arc("release", step.equipment, None, step.ready_at, step.ready_at)


def task_arc(step: "Activity", task: "Activity") -> Arc:
    """The step waits for another crane to end a yard task that comes `before` its move."""
    return Arc("task", task.equipment, task, task.end, task.end + step.before_s)


def blocking_arcs(step: "Activity") -> Iterator[Arc]:
    """The crane waits for its neighbours to get clear, and for the zones to change."""
    assert step.in_lane is not None
    lane = step.in_lane.lane
    for other, clear_s in step.in_lane.blockers:
        clear_at = other.end + clear_s
        if lane.problem.zoning == "rolling":
            clear_at = max(clear_at, (lane.period(other.begins_at) + 1) * lane.problem.zone_period_s)
        yield Arc("blocking", other.equipment, other, other.end, clear_at + step.before_s)
    for crane, free_at, clear_at in step.in_lane.barred:
        yield Arc("blocking", crane, None, free_at, clear_at + step.before_s)


def calendar_arcs(step: "Activity", others: list[Arc]) -> list[Arc]:
    """The closures and breaks that the step runs into, from the start that the other arcs allow until it fits."""
    has_closures = step.in_lane is not None and bool(step.in_lane.lane.problem.closures)
    has_breaks = step.crane_calendar is not None or step.vehicle_calendar is not None
    found: list[Arc] = []
    while True:
        if has_closures:
            found += list(_closure_arcs(step, others + found))
        if not has_breaks or (hit := _break_arc(step, max(arc.ready_at for arc in others + found))) is None:
            return found
        found.append(hit)


def _closure_arcs(step: "Activity", others: list[Arc]) -> Iterator[Arc]:
    """The crane waits for its bay to open."""
    assert step.in_lane is not None
    start = max(arc.ready_at for arc in others)
    begins_at = max(arc.ready_at for arc in others if arc.cause not in ("vehicle", "release")) - step.before_s
    if step.fetch_at is None:
        begins_at = start
    while closure := step.in_lane.closed.hit_by(step.in_lane.bay, begins_at, start + step.hold_s + step.after_s):
        begins_at = closure.end_at
        start = max(start, begins_at + step.before_s)
        yield Arc("blocking", step.equipment, None, step.in_lane.lane.opens_at, begins_at + step.before_s)


def _break_arc(step: "Activity", start: int) -> Arc | None:
    """The end of a break that the crane's cycle or the vehicle's handover would overlap. Charging may."""
    handed_at = start + step.hold_s
    if step.crane_calendar and (hit := step.crane_calendar.hit_by(start - step.before_s, handed_at + step.after_s)):
        return Arc("break", step.equipment, None, hit.end_at, hit.end_at + step.before_s)
    if step.vehicle_calendar and step.charger is None and (hit := step.vehicle_calendar.hit_by(start, handed_at)):
        assert step.vehicle is not None
        return Arc("break", step.vehicle.id, None, hit.end_at, hit.end_at)
    return None
