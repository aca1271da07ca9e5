"""Warns of the rules that reported steps have broken."""

from typing import TYPE_CHECKING

from app.domain.dispatch.offers import stacks_of
from app.domain.dispatch.problem import QuayCrane
from app.domain.dispatch.travel import NO_ROAD_S
from app.domain.rescheduling.journal import Step

if TYPE_CHECKING:
    from app.domain.rescheduling.dispatch.replay import DispatchReplay


def must_precede(replay: "DispatchReplay", step: Step, later: Step) -> bool:
    sequence = replay.world.moves[step.move].sequence
    in_any_order = sequence is not None and sequence == replay.world.moves[later.move].sequence
    return replay.is_for(step, later.crane) and not in_any_order and step.move != later.twin


def warn_of_wrong_site(replay: "DispatchReplay", step: Step) -> None:
    world = replay.world
    work = world.find(step.move)
    if step.action in ("put", "pickup", "take") or not world.is_in_yard(step) or world.sites.offers(work, step.site):
        return
    if step.bay is None:
        replay.warn("other_stack", f"{step.crane} stacked {step.move}, though none of its stacks is there.", step.key)
    else:
        pin = stacks_of(work)[step.stack].yard_crane
        replay.warn("pin_broken", f"{step.crane} took {step.move}, which was pinned to {pin}.", step.key)


def warn_of_broken_rules(replay: "DispatchReplay", step: Step, start: int) -> None:
    world = replay.world
    name = step.move
    if step.action != "fetch":
        replay.warn_of_broken_lock(step)
    if step.bay is not None and step.action != "pickup":
        replay.lanes.traffic[step.crane].warn_of_broken_rules(step, step.bay, start)
    replay.tasks_before.warn_if_skipped(step)
    if name in world.set_aside:
        replay.warn("unscheduled_work", f"{name} was unscheduled, but work on it has begun.", step.key)
    at_quay = step.crane in world.parties(step) and isinstance(world.cranes[step.crane], QuayCrane)
    head = replay.head_of(step.crane) if at_quay else None
    if head is not None and head.move != name and must_precede(replay, head, step):
        replay.warn("out_of_sequence", f"{step.crane} did {name} ahead of {head.move}.", step.key)
    if step.action == "pickup":
        move = world.moves[name]
        pool = world.vehicles[step.carrier].quay_cranes
        if pool is not None and move.quay_crane not in pool:
            replay.warn("outside_pool", f"{step.vehicle} took {name} from outside its pool.", step.key)
        if move.pinned_to not in (None, step.vehicle):
            replay.warn("pin_broken", f"{step.vehicle} took {name}, which was pinned to {move.pinned_to}.", step.key)
    if (
        step.vehicle is not None
        and world.whereabouts.seconds_to(step.vehicle, world.sites.place(step.site)) >= NO_ROAD_S
    ):
        replay.warn("no_road", f"{step.vehicle} came for {name}, though it had no road there.", step.key)
    for machine in world.parties(step):
        if replay.ledger.machines[machine].calendar.hit_by(start, start):
            replay.warn("in_break", f"{machine} started on {name} in its break.", step.key)
