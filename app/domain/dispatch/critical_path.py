"""The chain of steps without slack that leads to a schedule's finish."""

from collections.abc import Iterator
from typing import Literal

from app.domain.dispatch.objective import last_step
from app.domain.dispatch.timing import Activity, Network
from app.domain.fields import Output, PlannedInstant

Resource = Literal["quay", "fleet", "yard"]
PathAction = Literal["wait", "fetch", "pickup", "drive", "drop", "stow", "task", "gantry", "blocked"]
# A step, and then the fields of a `CriticalStep`.
_Stretch = tuple[Activity, Resource | Literal["release"], str, PathAction, int, int]


class CriticalStep(Output):
    """A step that cannot take longer without putting off the finish."""

    resource: Resource | Literal["release"]
    """Whose time it is. `release` is a wait for `ready_at` or `available_at`."""
    equipment: str
    """The crane or vehicle."""
    action: PathAction
    """What it does. `stow` is a crane's work after a drop, and `blocked` its wait for a bay in a lane to be clear."""
    move: str
    """The move or the yard task."""
    start_at: PlannedInstant
    """When it starts."""
    end_at: PlannedInstant
    """When it ends."""


def critical_path(network: Network) -> list[CriticalStep]:
    """For a network at its earliest times."""
    return [stretch for _, stretch in critical_stretches(network)]


def critical_stretches(network: Network) -> list[tuple[Activity, CriticalStep]]:
    """The path, each piece with the step that it is, leads to or follows."""
    if (last := last_step(network)) is None:
        return []
    backwards = [
        (step, CriticalStep(resource=resource, equipment=name, action=action, move=step.id, start_at=start, end_at=end))
        for step, resource, name, action, start, end in _walk_back(last, max(network.problem.now, 0))
        if end > start
    ]
    return backwards[::-1]


def _walk_back(last: Activity, opens_at: int) -> Iterator[_Stretch]:
    step: Activity | None = last
    free_at = last.end
    while step is not None:
        side: Resource = "quay" if step.at_quay else "yard"
        yield step, side, step.crane.id, "stow", step.handed_at, free_at
        yield step, side, step.crane.id, step.action, step.start, step.handed_at
        arc = max(step.arcs, key=lambda arc: arc.ready_at)
        free_at = arc.free_at
        if arc.cause == "vehicle":
            yield step, "fleet", arc.holder, "drive", free_at, step.start
        else:
            # After a release, both pieces are empty: the crane was ready before it.
            fetch_at = max(free_at, step.start - step.before_s)
            yield step, side, step.crane.id, "fetch", fetch_at, step.start
            yield step, side, step.crane.id, "blocked" if arc.cause == "blocking" else "gantry", free_at, fetch_at
        if arc.before is None:
            yield step, "release", arc.holder, "wait", opens_at, free_at
        step = arc.before
