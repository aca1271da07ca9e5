"""The chain of steps without slack that leads to a schedule's finish."""

from collections.abc import Iterator
from typing import Literal

from app.domain.dispatch.timing import Activity, Network
from app.domain.fields import Output, PlannedInstant

Resource = Literal["quay", "fleet", "yard"]
PathAction = Literal["wait", "fetch", "pickup", "drive", "drop", "stow", "task"]


class CriticalStep(Output):
    """A step that cannot take longer without putting off the finish."""

    resource: Resource | Literal["release"]
    """Whose time it is. `release` is a wait for `ready_at` or `available_at`."""
    equipment: str
    """The crane or vehicle."""
    action: PathAction
    """What it does. `stow` is a crane's work after a drop."""
    move: str
    """The move or the yard task."""
    start_at: PlannedInstant
    """When it starts."""
    end_at: PlannedInstant
    """When it ends."""


def critical_path(network: Network) -> list[CriticalStep]:
    """For a network at its earliest times. It ends at the quay, unless the objective looks at the yard's finish."""
    weights = network.problem.objective
    ends = [line[-1] for line in network.at_crane.values() if line]
    if not (weights.completion or weights.yard_finish):
        ends = [step for step in ends if step.at_quay] or ends
    if not ends:
        return []
    backwards = _walk_back(max(ends, key=lambda step: step.end), max(network.problem.now, 0))
    return [step for step in reversed(list(backwards)) if step.end_at > step.start_at]


def _walk_back(last: Activity, opens_at: int) -> Iterator[CriticalStep]:
    step: Activity | None = last
    by_crane = True
    while step is not None:
        if by_crane:
            yield _crane_step(step, "stow", step.start + step.hold_s, step.end)
        yield _crane_step(step, step.action, step.start, step.start + step.hold_s)
        by_crane = step.start == step.crane_free + step.before_s
        if by_crane:
            yield _crane_step(step, "fetch", step.crane_free, step.start)
            before, equipment, free = step.crane_before, step.crane.id, step.crane_free
        elif step.vehicle is not None and step.start == step.vehicle_free + step.leg_s:
            before, equipment, free = step.vehicle_before, step.vehicle.id, step.vehicle_free
            yield CriticalStep(
                resource="fleet", equipment=equipment, action="drive", move=step.id, start_at=free, end_at=step.start
            )
        else:
            before, equipment, free = None, step.crane.id, step.start
        if before is None:
            yield CriticalStep(
                resource="release", equipment=equipment, action="wait", move=step.id, start_at=opens_at, end_at=free
            )
        step = before


def _crane_step(step: Activity, action: PathAction, start: int, end: int) -> CriticalStep:
    resource: Resource = "quay" if step.at_quay else "yard"
    return CriticalStep(
        resource=resource, equipment=step.crane.id, action=action, move=step.id, start_at=start, end_at=end
    )
