"""Asserts that the steps executed over all revisions are one possible run."""

import math
from collections import defaultdict
from itertools import combinations, pairwise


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
    at_crane = {(step.move, step.action): cranes[step.equipment] for step in steps if step.equipment in cranes}
    put_back = {step.move for step in steps if step.action == "put_back"}
    for name, line in _by(steps, "equipment").items():
        if name in cranes:
            for step in line:
                if step.action in ("fetch", "drop") and step.move in moves.keys() - put_back:
                    work_s = moves[step.move].work_s("pickup" if step.action == "fetch" else "drop")
                    assert step.end_at - step.start_at >= work_s + (step.action == "drop") * cranes[name].handover_s
        else:
            _assert_drivable(first, vehicles[name], line, at_crane, moves)


def _assert_drivable(first, vehicle, line, at_crane, moves):
    travel, places = first.travel, {vehicle.location}
    load = {move.id for move in first.moves if move.on_vehicle == vehicle.id}
    for step in line:
        for _ in travel.index:  # legs of no time are not listed
            places |= {end for start in places for end in travel.index if travel.seconds_between(start, end) == 0}
        if step.action == "drive":
            assert step.end_at - step.start_at >= min(travel.seconds_between(at, step.location) for at in places)
            places = {step.location}
            continue
        crane = at_crane[step.move, step.action]
        assert crane.place in places
        assert step.end_at - step.start_at >= crane.handover_s
        places, load = {crane.place}, (load ^ {step.move}) & moves.keys()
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
