"""Who waits for whom in dispatch. This is the domain's only statement of it.

A holder is a crane or a vehicle, and has one queue of steps. A step starts when all its holders are ready. A holder is
ready once it is done with its last step, and has fetched or driven for this one. A crane in a lane has to gantry too,
and to wait until the bay is clear.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from app.domain.dispatch.timing import Activity


@dataclass(slots=True, repr=False)
class Arc:
    """One thing that a step waits for, with the times that follow from the present start of `before`."""

    cause: Literal["crane", "vehicle", "release", "task", "blocking"]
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
    free_at = available_at if last is None else last.start + last.hold_s + last.after_s
    gantry_s = gantry_s_to(step, last) if step.in_lane else 0
    return Arc("crane", step.crane.id, last, free_at, free_at + gantry_s + step.before_s)


def gantry_s_to(step: "Activity", last: "Activity | None") -> int:
    """A crane may leave its start bay at `available_at`. Only what is left of that run when it is free counts."""
    if (here := step.in_lane) is None:
        return 0
    if last is not None and last.in_lane is not None:
        return here.lane.gantry_s(here.bay - last.in_lane.bay)
    assert step.crane.bay is not None
    return max(0, step.crane.available_at + here.lane.gantry_s(here.bay - step.crane.bay) - step.crane_from)


def vehicle_arc(vehicle: str, last: "Activity | None", available_at: int, leg_s: int) -> Arc:
    """`leg_s` is its drive to the step, from `last` or from where it starts."""
    free_at = available_at if last is None else last.start + last.hold_s
    return Arc("vehicle", vehicle, last, free_at, free_at + leg_s)


def release_arc(step: "Activity") -> Arc:
    """The crane waits for the container, or for a yard task's truck."""
    return Arc("release", step.crane.id, None, step.ready_at, step.ready_at)


def task_arc(step: "Activity", task: "Activity") -> Arc:
    """The crane waits for another to end a yard task that comes `before` its move."""
    return Arc("task", task.crane.id, task, task.end, task.end + step.before_s)


def blocking_arcs(step: "Activity") -> Iterator[Arc]:
    """The crane waits for its neighbours to get clear, and for the zones to change."""
    assert step.in_lane is not None
    lane = step.in_lane.lane
    for other, clear_s in step.in_lane.blockers:
        clear_at = other.end + clear_s
        if lane.problem.zoning == "rolling":
            clear_at = max(clear_at, (lane.period(other.begins_at) + 1) * lane.problem.zone_period_s)
        yield Arc("blocking", other.crane.id, other, other.end, clear_at + step.before_s)
    for crane, free_at, clear_at in step.in_lane.barred:
        yield Arc("blocking", crane, None, free_at, clear_at + step.before_s)


def closure_arcs(step: "Activity", others: list[Arc]) -> Iterator[Arc]:
    """The crane waits for its bay to open, if the stand that the other arcs allow would run into a closure."""
    assert step.in_lane is not None
    start = max(arc.ready_at for arc in others)
    begins_at = max(arc.ready_at for arc in others if arc.cause not in ("vehicle", "release")) - step.before_s
    if step.fetch_at is None:
        begins_at = start
    while closure := step.in_lane.closed.hit_by(step.in_lane.bay, begins_at, start + step.hold_s + step.after_s):
        begins_at = closure.end_at
        start = max(start, begins_at + step.before_s)
        yield Arc("blocking", step.crane.id, None, step.in_lane.lane.opens_at, begins_at + step.before_s)


@dataclass(slots=True, repr=False)
class Holder:
    id: str
    is_crane: bool
    available_at: int
    steps: list["Activity"]

    @property
    def work_s(self) -> int:
        """All its time on its queue, apart from waiting."""
        if self.is_crane:
            return sum(step.before_s + step.hold_s + step.after_s for step in self.steps) + self.gantry_s
        return sum(step.leg_s + step.hold_s for step in self.steps)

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
