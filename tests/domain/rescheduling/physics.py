"""Asserts that the steps executed over all revisions are one possible run."""

import math
from collections import defaultdict
from functools import cache
from itertools import combinations, pairwise

from app.domain.dispatch.lanes import as_yard_problem
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import LaneBay

_ROUTE = ("fetch", "put", "pickup", "drop", "take")


def assert_one_thing_at_a_time(steps):
    for line in _by(steps, "equipment").values():
        assert all(step.start_at <= step.end_at for step in line)
        for first, second in pairwise(line):
            assert first.end_at <= second.start_at, (first, second)


def assert_containers_flow(first, steps, exact):
    """Each container makes its steps in order and once, on one vehicle, and with both parties where they meet."""
    cranes = {crane.id for crane in (*first.quay_cranes, *first.yard_cranes)}
    aboard = {move.id: move.on_vehicle for move in first.moves if exact}  # else a report may name another
    for name, own in _by(_one_by_one(steps), "move").items():
        pickups, drops = ([step for step in own if step.action == action] for action in ("pickup", "drop"))
        for handover in filter(None, (pickups, drops)):
            alone = handover[0].slot is not None or (first.has_yard_locations and not handover[1:])
            assert sorted(step.equipment in cranes for step in handover) == ([False] if alone else [False, True])
            assert len({step.start_at for step in handover}) == 1
        carrier = next((step.equipment for step in pickups if step.equipment not in cranes), aboard.get(name))
        assert not (drops and carrier) or carrier in {step.equipment for step in drops}
        starts = [step.start_at for action in _ROUTE for step in own if step.action == action]
        assert starts == sorted(starts) or any(step.action == "put_back" for step in own), own


def _one_by_one(steps):
    """With the steps of twins listed for each."""
    return [*steps, *(step.model_copy(update={"move": step.twin_with}) for step in steps if step.twin_with)]


def assert_slots_held_one_lift(first, steps, wanted):
    """A slot is taken from the start of the step that fills it to the end of the one that empties it."""
    handover_s = {crane.id: crane.handover_s for crane in (*first.quay_cranes, *first.yard_cranes)}
    uses = defaultdict(list)
    for name, own in _by(_one_by_one(steps), "move").items():
        at = {step.action: step for step in own if step.slot is not None}
        for filling, emptying, by_crane in (("put", "pickup", "put"), ("drop", "take", "take")):
            if name in wanted and filling in at and emptying in at and at[filling].move != at[filling].twin_with:
                assert at[filling].slot == at[emptying].slot
                assert at[filling].end_at <= at[emptying].start_at
                crane = at[by_crane].equipment
                end = at["take"].start_at + handover_s[crane] if emptying == "take" else at[emptying].end_at
                uses[crane, at[filling].slot].append((at[filling].start_at, end))
    for spans in uses.values():
        assert all(earlier[1] <= later[0] for earlier, later in pairwise(sorted(spans)))


def assert_nothing_was_too_quick(first, steps, moves, vehicles):
    """`moves` and `vehicles` hold, by id, all that the plan has had and the TOS has not removed."""
    cranes = {crane.id: crane for crane in (*first.quay_cranes, *first.yard_cranes)}
    at_crane = {(step.move, step.action): step for step in steps if step.equipment in cranes}
    put_back = {step.move for step in steps if step.action == "put_back"}
    for name, line in _by(steps, "equipment").items():
        if name in cranes:
            for step in line:
                if step.action in ("fetch", "drop", "take") and step.move in moves.keys() - put_back:
                    work_s = _least_work_s(moves[step.move], step)
                    assert step.end_at - step.start_at >= work_s + (step.action != "fetch") * cranes[name].handover_s
        elif name in vehicles:
            _assert_drivable(first, vehicles[name], line, at_crane, moves)
    for lane in first.lanes:
        own = [step for step in steps if step.equipment in cranes and cranes[step.equipment].lane == lane.id]
        # A put-back includes the rest of the way to the next whole bay.
        assert_cranes_kept_clear(as_yard_problem(first, lane), [step for step in own if step.action != "put_back"])


def _least_work_s(move, step):
    if move.at_quay("pickup" if step.action == "fetch" else "drop"):
        return move.quay_s
    if step.action == "fetch":
        return move.yard_s
    return min(
        each.yard_s for each in move.stacks if each.bay == step.bay and each.yard_crane in (None, step.equipment)
    )


def _assert_drivable(first, vehicle, line, at_crane, moves):
    cranes = {crane.id: crane for crane in (*first.quay_cranes, *first.yard_cranes)}
    chargers = {charger.id: charger.place for charger in first.chargers}
    everywhere = [*first.travel.index, *(LaneBay(each.id, bay + 1) for each in first.lanes for bay in range(each.bays))]
    seconds_between = cache(Places(first).seconds_between)
    places = {vehicle.place}
    load = {move.id for move in first.moves if move.on_vehicle == vehicle.id}
    for step in line:
        reached = places
        while reached:  # legs of no time are not listed
            reached = {end for start in reached for end in everywhere if seconds_between(start, end) == 0} - places
            places = places | reached
        if step.action == "drive":
            end = step.location or LaneBay(step.lane, step.bay)
            assert step.end_at - step.start_at >= min(seconds_between(at, end) for at in places)
            places = {end}
            continue
        if step.action == "charge":
            assert chargers[step.move] in places
            continue
        if (stand := at_crane.get((step.move, step.action))) is not None:
            crane = cranes[stand.equipment]
            place = LaneBay(crane.lane, stand.bay) if crane.lane else crane.place
            assert place in places
            assert step.end_at - step.start_at >= crane.handover_s
            places = {place}
        load = (load ^ {step.move, step.twin_with}) & moves.keys()
        assert len(load) <= vehicle.max_containers
        assert sum(moves[name].teu for name in load) <= vehicle.capacity_teu


def assert_cranes_kept_clear(first, steps):
    """Rules 1 and 3 of a lane, pair by pair, from the start bays on."""
    rank = {crane.id: k for k, crane in enumerate(first.cranes)}
    stands = [(rank[step.equipment], step.bay, step.start_at, step.end_at) for step in steps]
    stands += [(rank[c.id], c.bay, -math.inf, min(0, c.available_at)) for c in first.cranes if c.bay is not None]
    for (k, bay, start, end), (other, other_bay, other_start, other_end) in combinations(sorted(stands), 2):
        bays = abs(bay - other_bay) if k == other else bay + (other - k) * first.pitch - other_bay
        if k == other or bays > 0:
            assert max(other_start - end, start - other_end) >= bays * first.gantry_s_per_bay - 1e-6


def _by(steps, field):
    lines = defaultdict(list)
    for step in sorted(steps, key=lambda step: (step.start_at, step.end_at > step.start_at)):
        lines[getattr(step, field)].append(step)
    return lines
