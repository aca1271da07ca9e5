"""Twins make their steps at the quay together, for as long as they can still be lifted as one."""

from typing import TYPE_CHECKING

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.twin_faults import pairing_faults, twin_carrier_faults, twin_state_faults
from app.domain.dispatch.twins import lifted_with
from app.domain.rescheduling.dispatch.state import DispatchState
from app.domain.rescheduling.journal import PARTED, Step

if TYPE_CHECKING:
    from app.domain.rescheduling.dispatch.world import DispatchWorld


def going_along(state: DispatchState, step: Step) -> str | None:
    """The twin that a step was meant to have, if that is in the same place and no report keeps it back."""
    if step.twin is None or (twin := state.moves.get(step.twin)) is None:
        return None
    move = state.moves[step.move]
    slot_of = state.containers.slot_of
    if (twin.type, twin.quay_crane, twin.on_vehicle) != (move.type, move.quay_crane, move.on_vehicle):
        return None
    if slot_of.get(twin.id) != slot_of.get(move.id) or state.is_in_yard(step) or state.has_begun(twin.id, step.action):
        return None
    return None if step.action in (state.journal.reported(move.id, PARTED) or ()) else twin.id


def lift_of(state: DispatchState, step: Step) -> list[str]:
    """The moves that a step is for, before it has begun."""
    return [step.move] if (twin := going_along(state, step)) is None else [step.move, twin]


def twins_step(state: DispatchState, step: Step) -> Step | None:
    """The other half of a step that has begun."""
    other = state.journal.steps.get((step.twin or "", step.action))
    return other if other is not None and other.twin == step.move else None


def part_unsound_twins(world: "DispatchWorld") -> None:
    """Changes and reports may leave a pair that can no longer be lifted as one. Each then goes on alone."""
    containers = world.containers
    while containers.twins:
        whole = world.as_problem()
        faults = list(pairing_faults(whole)) or list(twin_state_faults(whole)) or list(twin_carrier_faults(whole))
        unsound = {whole.moves[int(each.pointer.split("/")[2])].id: each.detail for each in faults}
        told = world.told_twins | {containers.twins.get(name) for name in world.told_twins}
        if not (names := [name for name in unsound if name not in told and name in containers.twins]):
            _hold_in_pairs(world, whole)
            return
        for name in names:
            if name in containers.twins:
                world.warn("twins_parted", f"{unsound[name]} Each of the two goes on alone.")
                containers.part(name)
    _hold_in_pairs(world, None)


def _hold_in_pairs(world: "DispatchWorld", whole: DispatchProblem | None) -> None:
    """A quay crane that holds one twin holds both, and none holds two containers that are not twins."""
    twins = lifted_with(whole) if whole else {}
    for crane in world.problem.quay_cranes:
        if held := world.containers.held_by(crane.id):
            pair = [held[0], twins[held[0]].id] if held[0] in twins else held[:1]
            world.containers.set_held(crane.id, pair)
            for name in held[1:] if held[1:] != pair[1:] else ():
                world.journal.erase(name, ("fetch",), world.now)
