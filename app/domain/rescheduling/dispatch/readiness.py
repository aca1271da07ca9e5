"""When a step that no report speaks of can have started."""

from typing import TYPE_CHECKING

from app.domain.dispatch.holders import vehicle_arc
from app.domain.rescheduling.dispatch.recording import cycle_seconds, vehicle_seconds
from app.domain.rescheduling.dispatch.routes import step_before
from app.domain.rescheduling.dispatch.twins import going_along
from app.domain.rescheduling.journal import Step

if TYPE_CHECKING:
    from app.domain.rescheduling.dispatch.replay import DispatchReplay


def ready_at(replay: "DispatchReplay", step: Step, earliest: int) -> int | None:
    """From `earliest` on. `None` while it waits for a step that has not begun."""
    twin = going_along(replay.world, step)
    start = _holders_ready_at(replay, step, twin, earliest)
    if start is not None and step.action != "charge":
        start = _work_ready_at(replay, step, twin, start)
    if start is not None and replay.tasks_before.tasks:
        start = replay.tasks_before.ready_at(step, start)
    # A closure may put it off into a break, and a break into a closure.
    while start is not None:
        if step.bay is not None and (start := replay.lanes.ready_at(step, start)) is None:
            return None
        if (rested := _after_breaks(replay, step, start)) == start:
            break
        start = rested
    return start


def _holders_ready_at(replay: "DispatchReplay", step: Step, twin: str | None, earliest: int) -> int | None:
    world = replay.world
    parties = world.parties(step)
    for name in parties:
        head = replay.next_step(name)
        if head is not step and (head is None or head.key != (twin, step.action)):
            return None
    if not replay.is_for(step, step.crane) or (step.vehicle is not None and not replay.loads.allow(step)):
        return None
    start = replay.ledger.machines[step.crane].available_at(earliest) if step.crane in parties else earliest
    if step.vehicle is None:
        return start
    machine = replay.ledger.machines[step.vehicle]
    seconds = world.whereabouts.seconds_to(step.vehicle, world.sites.place(step.site))
    # The ledger, and not the last step's planned length, says when it is free: delays and breakdowns count too.
    free_at = machine.available_at(step.leave_at)
    return max(start, vehicle_arc(step.vehicle, None, free_at, seconds, machine.calendar or None).ready_at)


def _work_ready_at(replay: "DispatchReplay", step: Step, twin: str | None, earliest: int) -> int | None:
    world = replay.world
    start = earliest if twin is None else max(earliest, replay.unbegun_at((twin, step.action)))
    if step.action == "task" and not replay.is_as_ordered(step):
        return max(start, world.yard_tasks[step.move].ready_at)
    if step.action in ("fetch", "task"):
        return start
    if step.action != "drop" and not replay.is_as_ordered(step):
        start = max(start, *(world.containers.ready_at(world.moves[name]) for name in (step.move, twin) if name))
    if step.slot is not None:
        if step.action == "put" and not world.has_begun(step.move, "fetch"):
            return None
        return replay.slots.ready_at(step, start)
    before = step_before(world.actions_of(step.move), step.action)
    return start if before is None or world.has_begun(step.move, before) else None


def _after_breaks(replay: "DispatchReplay", step: Step, start: int) -> int:
    """No earlier than the end of the breaks that it would run into. A vehicle may charge in its own."""
    for name in replay.world.parties(step) if step.action != "charge" else ():
        if (machine := replay.ledger.machines[name]).breaks:
            seconds = (vehicle_seconds if name == step.vehicle else cycle_seconds)(replay.world, step)
            start = machine.calendar.first_fit(start, seconds)
    return start
