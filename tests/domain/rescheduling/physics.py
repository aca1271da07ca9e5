"""Asserts that the steps executed over all revisions are one possible run."""

import math
from collections import defaultdict
from functools import cache
from itertools import combinations, pairwise

from app.domain.dispatch.lanes import as_yard_problem
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import LaneBay


def assert_one_thing_at_a_time(steps):
    for line in _by(steps, "equipment").values():
        assert all(step.start_at <= step.end_at for step in line)
        for first, second in pairwise(line):
            assert first.end_at <= second.start_at, (first, second)


def assert_containers_flow(first, steps):
    """Each container is fetched, picked up and dropped in that order, once, with both parties at each handover."""
    cranes = {crane.id for crane in (*first.quay_cranes, *first.yard_cranes)}
    aboard = {move.id: move.on_vehicle for move in first.moves}
    for name, own in _by(steps, "move").items():
        pickups, drops = ([step for step in own if step.action == action] for action in ("pickup", "drop"))
        for handover in filter(None, (pickups, drops)):
            assert sorted(step.equipment in cranes for step in handover) == [False, True]
            assert len({step.start_at for step in handover}) == 1
        carrier = aboard.get(name) or next((step.equipment for step in pickups if step.equipment not in cranes), None)
        assert not drops or carrier in {step.equipment for step in drops}
        assert not (pickups and drops) or pickups[0].start_at <= drops[0].start_at
        assert not pickups or all(step.start_at <= pickups[0].start_at for step in own if step.action == "fetch")


def assert_nothing_was_too_quick(first, steps, moves, vehicles):
    """`moves` and `vehicles` hold, by id, all that the plan has had and the TOS has not removed."""
    cranes = {crane.id: crane for crane in (*first.quay_cranes, *first.yard_cranes)}
    at_crane = {(step.move, step.action): step for step in steps if step.equipment in cranes}
    put_back = {step.move for step in steps if step.action == "put_back"}
    for name, line in _by(steps, "equipment").items():
        if name in cranes:
            for step in line:
                if step.action in ("fetch", "drop") and step.move in moves.keys() - put_back:
                    work_s = _least_work_s(moves[step.move], step)
                    assert step.end_at - step.start_at >= work_s + (step.action == "drop") * cranes[name].handover_s
        else:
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
        stand = at_crane[step.move, step.action]
        crane = cranes[stand.equipment]
        place = LaneBay(crane.lane, stand.bay) if crane.lane else crane.place
        assert place in places
        assert step.end_at - step.start_at >= crane.handover_s
        places = {place}
        load = (load ^ {step.move}) & moves.keys()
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
