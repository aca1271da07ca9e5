"""A yard crane returns what it holds to the stack, so as not to block its other work."""

from app.domain import limits
from app.domain.rescheduling.dispatch.recording import begin_put_back
from app.domain.rescheduling.dispatch.world import DispatchWorld
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.journal import UNDONE, Notice


def put_back(world: DispatchWorld, crane: str) -> None:
    """It undoes its own way. In a lane, it sets the container down at the bay where it stands."""
    name = world.holding.pop(crane)
    machine = world.ledger.machines[crane]
    not_yet_done_s = machine.left_s or max(0, machine.busy_until - world.now)
    seconds = max(0, world.moves[name].yard_s - not_yet_done_s) + max(0, machine.idle_until - world.now)
    notice = Notice(world.now, {"type": "put_back", "equipment": crane, "move": name, "seconds": seconds})
    is_new = not _has_order_already(world, crane, name)
    bay = None
    if (gantries := world.sites.gantries.get(crane)) is not None:
        bay = notice.event["at_bay"] = gantries.bays[crane]
        notice.bearing = [gantries.offset(crane, bay), 0]
        if is_new:
            _leave_at(world, crane, name, bay)
    step = begin_put_back(world, crane, name, seconds, bay)
    journal = world.journal
    if is_new:
        world.orders.append(step)
    stamp = _stamp_of_fetch(world, name)
    journal.erase(name, ("fetch",), world.now, stamp)
    journal.notices.append(notice)
    journal.put_back[name] = crane
    world.sent_back.add(name)


def _leave_at(world: DispatchWorld, crane: str, name: str, bay: int) -> None:
    move = world.moves[name]
    if bay != move.bay:
        world.moves[name] = revised(move, bay=bay)
        world.warn("set_down", f"{crane} has left bay {move.bay} with {name}, and puts it down at bay {bay}.")


def _stamp_of_fetch(world: DispatchWorld, name: str) -> int | None:
    said = world.journal.statement(name, "fetch")
    return None if said is None else said.as_sent


def _has_order_already(world: DispatchWorld, crane: str, name: str) -> bool:
    """A state may show the container still held, and a clock that is ahead may put its fetch after the order."""
    fetch = world.journal.steps.get((name, "fetch"))
    ordered = world.journal.statement(name, UNDONE)
    if world.journal.put_back.get(name) != crane:
        return False
    if fetch is None or ordered is None:
        return fetch is None
    if ordered.stamp is not None and _stamp_of_fetch(world, name) not in (None, ordered.stamp):
        return False  # it has been fetched again
    return name in world.set_aside and fetch.start_at <= ordered.told_at + limits.CLOCK_SKEW_S
