"""The chain of steps without slack that leads to a schedule's finish."""

from collections.abc import Iterator
from typing import Literal

from app.domain.calendar import Calendar
from app.domain.dispatch.objective import last_step
from app.domain.dispatch.timing import Activity, Network
from app.domain.fields import Output, PlannedInstant

Resource = Literal["quay", "fleet", "yard"]
PathResource = Resource | Literal["release", "break"]
PathAction = Literal[
    "wait", "fetch", "pickup", "drive", "drop", "stow", "task", "gantry", "blocked", "put", "take", "charge", "rest"
]
# A step, and then the fields of a `CriticalStep`.
_Stretch = tuple[Activity, PathResource, str, PathAction, int, int]


class CriticalStep(Output):
    """A step that cannot take longer without putting off the finish, unless a `rest` after it takes that up."""

    resource: PathResource
    """Whose time it is. `release` is a wait for `ready_at` or `available_at`, and `break` one for a break to end."""
    equipment: str
    """The crane or vehicle; for a `wait`, it may be a slot or a charger."""
    action: PathAction
    """What it does. `stow` is a crane's work after a drop, and `blocked` its wait for a bay in a lane to be clear.
    A crane's handover with a slot is a `put` or a `take`."""
    move: str
    """The move or the yard task, or words such as "charge 1 of AGV1"."""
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
        side: Resource = "fleet" if step.crane is None else "quay" if step.at_quay else "yard"
        name = step.equipment
        yield step, side, name, "stow", step.handed_at, free_at
        yield step, side, name, step.action, step.start, step.handed_at
        arcs = step.arcs
        # The path goes on through a break, to what made the step run into it.
        arc = max((arc for arc in arcs if arc.cause != "break"), key=lambda arc: arc.ready_at)
        resting = next((arc.holder for arc in reversed(arcs) if arc.cause == "break"), name)
        free_at = arc.free_at
        if arc.cause == "vehicle":
            yield step, "break", resting, "rest", arc.ready_at, step.start
            yield from _paused((step, "fleet", arc.holder, "drive", free_at, arc.ready_at), step.vehicle_calendar)
        else:
            # After a release or a turn, the crane was ready before it, and so its pieces are empty.
            fetch_at = max(free_at, step.start - step.before_s)
            there_at = max(free_at, arc.ready_at - step.before_s)
            yield step, side, name, "fetch", fetch_at, step.start
            yield step, "break", resting, "rest", there_at, fetch_at
            if arc.cause == "blocking":
                yield step, side, name, "blocked", free_at, there_at
            else:
                yield from _paused((step, side, name, "gantry", free_at, there_at), step.crane_calendar)
        if arc.before is None:
            yield step, "release", arc.holder, "wait", opens_at, free_at
        step = arc.before


def _paused(travel: _Stretch, calendar: Calendar | None) -> list[_Stretch]:
    """A drive or a gantry run, backwards, with its pauses for breaks."""
    if calendar is None:
        return [travel]
    step, resource, name, action, start_at, end_at = travel
    return [
        (step, "break", name, "rest", start, end) if rests else (step, resource, name, action, start, end)
        for start, end, rests in reversed(list(calendar.stretches(start_at, end_at)))
    ]
