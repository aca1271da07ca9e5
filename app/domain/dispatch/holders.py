"""Who waits for whom in dispatch. This is the domain's only statement of it.

A holder is a crane or a vehicle, and has one queue of steps. A step starts when all its holders are ready. A holder is
ready once it is done with its last step, and has fetched or driven for this one.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from app.domain.dispatch.timing import Activity


@dataclass(slots=True, repr=False)
class Arc:
    """One thing that a step waits for, with the times that follow from the present start of `before`."""

    cause: Literal["crane", "vehicle", "release"]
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
    return Arc("crane", step.crane.id, last, free_at, free_at + step.before_s)


def vehicle_arc(vehicle: str, last: "Activity | None", available_at: int, leg_s: int) -> Arc:
    """`leg_s` is its drive to the step, from `last` or from where it starts."""
    free_at = available_at if last is None else last.start + last.hold_s
    return Arc("vehicle", vehicle, last, free_at, free_at + leg_s)


def release_arc(step: "Activity") -> Arc:
    """The crane waits for the container, or for a yard task's truck."""
    return Arc("release", step.crane.id, None, step.ready_at, step.ready_at)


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
            return sum(step.before_s + step.hold_s + step.after_s for step in self.steps)
        return sum(step.leg_s + step.hold_s for step in self.steps)

    @property
    def end_at(self) -> int:
        """When it is done with its queue; 0 if that is empty."""
        if not self.steps:
            return 0
        return self.steps[-1].end if self.is_crane else self.steps[-1].handed_at
