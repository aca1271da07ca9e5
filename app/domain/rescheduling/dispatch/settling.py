"""Makes the state at `now` a possible one, by giving up what is least certain of it."""

from typing import TYPE_CHECKING

from app.domain.rescheduling.dispatch.containers import SlotKey
from app.domain.rescheduling.dispatch.routes import filling_of
from app.domain.rescheduling.dispatch.sequence import skipped_for
from app.domain.rescheduling.dispatch.slots import free_slot
from app.domain.rescheduling.dispatch.twins import twins_step
from app.domain.rescheduling.journal import CARRIER, PARTED, Action, Key, Step

if TYPE_CHECKING:
    from app.domain.rescheduling.dispatch.replay import DispatchReplay


def settle(replay: "DispatchReplay") -> None:
    """Leave no vehicle overloaded, no slot taken twice, and no crane out of sequence on a mere assumption."""
    world = replay.world
    # What is taken back from a slot may overload a vehicle, and the other way round.
    while _lighten_vehicles(replay) and _clear_a_slot(replay):
        continue
    for name in skipped_for(world.in_list_order(), {*world.holding.values(), *world.containers.held_twins.values()}):
        if (fetch := _assumed(replay, name, "fetch")) is not None:
            replay.withdraw(fetch)
    for name, action in list(replay.journal.steps):
        if action == "fetch" and not world.has_begun(name, "fetch"):
            del replay.journal.steps[name, action]


def _assumed(replay: "DispatchReplay", name: str, action: Action) -> Step | None:
    return replay.journal.steps.get((name, action)) if replay.journal.reported(name, action) is None else None


def _lighten_vehicles(replay: "DispatchReplay") -> bool:
    """False where the reports themselves overload one."""
    possible = True
    for vehicle in replay.world.vehicles:
        while not replay.loads.has_room(vehicle):
            if not _lighten(replay, vehicle):
                possible = False
                break
    return possible


def _lighten(replay: "DispatchReplay", vehicle: str) -> bool:
    """Take the least certain container off a vehicle."""
    world = replay.world
    journal = replay.journal
    load = list(world.aboard[vehicle])
    guessed = [name for name in load if (name, "pickup") in journal.steps and journal.reported(name, CARRIER) is None]
    assumed = [name for name in guessed if _can_take_back(replay, name, "pickup")]
    for name in assumed:
        if journal.reported(name, "fetch") is None or journal.steps[name, "pickup"].slot is not None:
            return _take_back(replay, name, "pickup")
    for name in [*assumed, *guessed]:
        twin = twins_step(world, journal.steps[name, "pickup"])
        lift = [name, twin.move] if twin and twin.move in load else [name]
        if (other := replay.loads.roomiest(lift)) is not None:
            detail = f"{vehicle} has no room for {name}, which is taken to be aboard {other}. Report its `equipment`."
            if any(each in replay.reports for each in load):
                world.warn("inferred", detail)
            if twin is not None and twin.move not in lift:
                twin.twin = journal.steps[name, "pickup"].twin = None
            for each in lift:
                world.hand_to(each, other)
                replay.revised.append(journal.steps[each, "pickup"])
                if (drop := replay.expected.get((each, "drop"))) is not None:
                    drop.vehicle = other
            return True
    if assumed:
        return _take_back(replay, assumed[0], "pickup")
    keys: list[Key] = [(name, action) for name in load for action in ("pickup", "drop")]
    replay.refuse(f"{vehicle} has no room for all of {', '.join(load)}.", *keys)
    return False


def _can_take_back(replay: "DispatchReplay", name: str, action: Action) -> bool:
    """Not once a twin that shared the step has gone further."""
    if (step := _assumed(replay, name, action)) is None:
        return False
    if (twin := twins_step(replay.world, step)) is None:
        return True
    moves = replay.world.moves
    return twin.move in moves and all(
        getattr(moves[name], field) == getattr(moves[twin.move], field) for field in ("on_vehicle", "in_slot")
    )


def _take_back(replay: "DispatchReplay", name: str, action: Action) -> bool:
    """A crane's handover goes with the fetch for it."""
    step = replay.journal.steps[name, action]
    replay.withdraw(step)
    if not replay.world.moves[name].given and (fetch := _assumed(replay, name, "fetch")) is not None:
        replay.withdraw(fetch)
    return True


def _clear_a_slot(replay: "DispatchReplay") -> bool:
    """False if none is taken twice, or if the reports themselves say that one is."""
    for slot in list(replay.world.containers.in_slot):
        if len(lifts := _lifts_in(replay, slot)) > 1:
            return _clear(replay, slot, lifts)
    return False


def _lifts_in(replay: "DispatchReplay", slot: SlotKey) -> list[list[str]]:
    """The last to come is first. Twins count as one at the quay."""
    containers = replay.world.containers
    lifts: dict[str, list[str]] = {}
    for name in reversed(containers.in_slot[slot]):
        twin = containers.twins.get(name, "")
        as_one = slot[0] == containers.moves[name].quay_crane and not replay.journal.reported(name, PARTED)
        lifts.setdefault(twin if as_one and twin in lifts else name, []).append(name)
    return list(lifts.values())


def _clear(replay: "DispatchReplay", slot: SlotKey, lifts: list[list[str]]) -> bool:
    world = replay.world
    crane, number = slot
    guessed = [lift for lift in lifts if replay.slots.said_of(lift[0], crane) is None]
    if guessed and (other := free_slot(world, crane)) is not None:
        for name in guessed[0]:
            replay.slots.shift(name, other)
        return True
    # A container that is taken back from any other slot makes room for one whose slot is a guess.
    elsewhere = [name for (at, _), names in world.containers.in_slot.items() if at == crane for name in names]
    for name in [*(lift[0] for lift in lifts), *(elsewhere if guessed else ())]:
        if _can_take_back(replay, name, filling := filling_of(world.moves[name])):
            return _take_back(replay, name, filling)
    names = [name for lift in lifts for name in lift]
    keys: list[Key] = [(name, action) for name in names for action in ("put", "pickup", "drop", "take")]
    replay.refuse(f"Slot {number} of {crane} has no room for all of {', '.join(sorted(names))}.", *keys)
    return False
