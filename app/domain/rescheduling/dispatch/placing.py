"""Which stack and yard crane a step had: as reported, or else as ordered at the time."""

from typing import TYPE_CHECKING

from app.domain.rescheduling.dispatch.routes import GIVING
from app.domain.rescheduling.journal import SITE, Action, Site, Step

if TYPE_CHECKING:
    from app.domain.rescheduling.dispatch.replay import DispatchReplay

# The steps in the yard that are made where an earlier one was.
_PLACED_BY: dict[Action, Action] = {"put": "fetch", "pickup": "fetch", "take": "drop"}


def site_seen(replay: "DispatchReplay", step: Step, has_begun: bool = False) -> Site | None:
    """`None` where nothing is known that the step itself does not say."""
    world = replay.world
    journal = replay.journal
    name = step.move
    if not world.has(name) or not world.is_in_yard(step):
        return None
    work = world.find(name)
    if (placing := _PLACED_BY.get(step.action)) is not None:
        if world.has_begun(name, placing):
            return world.site_for(step)
        if (earlier := replay.expected.get((name, placing))) is not None:
            return earlier.site
    if name not in journal.statements:
        return None
    shown_by = (*GIVING, "drop", "take") if step.action in GIVING else (step.action, "take")
    start = next((at for action in shown_by if (at := journal.reported(name, action)) is not None), None)
    orders = journal.sites.get(name, ()) if start is not None else ()
    ordered = next((Site(*site) for until, site in orders if start <= until), None)
    said = journal.statement(name, SITE)
    if said is not None and said.value is not None and (has_begun or start is not None or step.start_at < said.told_at):
        return world.sites.nearest(work, ordered or step.site, world.sites.of(work, *said.value))
    return ordered if ordered is not None and world.sites.offers(work, ordered) else None


def hand_over_load(replay: "DispatchReplay", name: str) -> None:
    """A load that was fetched before the replay's first instant is seen to be with another crane."""
    world = replay.world
    move = world.moves.get(name)
    holder = world.holder_of(move) if move and move.lane and move.type == "load" else None
    _, crane = replay.journal.reported(name, SITE) or (None, None)
    if holder is None or crane in (None, holder):
        return
    if crane in world.holding:
        replay.refuse(f"{crane} cannot have fetched {name}, as it held {world.holding[crane]}.", (name, "fetch"))
        return
    world.holding[crane] = world.holding.pop(holder)
    if (fetch := replay.journal.steps.get((name, "fetch"))) is not None:
        fetch.crane = crane
